"""The one lasting asyncio loop, which is the current loop on every JavaScript thread."""

from __future__ import annotations

import asyncio
import collections
import contextlib
import heapq
import os
from _queue import Empty, SimpleQueue
from collections.abc import Awaitable, Callable
from contextvars import Context
from typing import TYPE_CHECKING, Any

from dlpython import (
    Status,
    _allocate_lock,
    _callers,
    _compat,
    _here,
    _jobs,
    _libraries,
    _load,
    _ThreadLocal,
)

if TYPE_CHECKING:
    from asyncio import SelectorEventLoop as _Base
else:
    _Base = _compat.default_loop_class()

_PID = os.getpid()


class Loop(_Base):
    """Runs on its own thread for good, and lets any other thread use it as if it were theirs.

    What JavaScript's threads schedule starts once their call into Python has returned, as if they
    were on the loop. Code such as gather() goes on setting up after it has made its tasks.

    A script may run, stop, shut down and close the loop that it was given. Here each of those
    concerns that script alone.
    """

    def __init__(self) -> None:
        self._held: collections.deque[tuple[Status, int, asyncio.Handle]] = collections.deque()
        self._held_lock = _allocate_lock()
        # One for each thread that waits in run_forever() or run_until_complete().
        self._waiters: list[SimpleQueue[Callable[[], object]]] = []
        # As with any loop, a stop() that comes first ends the next run_forever() at once.
        self._is_stop_pending = False
        # The id of each generator that JavaScript is iterating.
        self.spared: set[int] = set()
        super().__init__()
        # On the instance, since nest_asyncio replaces the methods of the class.
        vars(self).update(run_forever=self._run_for_script, run_until_complete=self._run_until)

    def run_for_good(self) -> None:
        while True:
            try:
                _Base.run_forever(self)
            except (SystemExit, KeyboardInterrupt) as error:
                # A task that raises one of these ends the script's run, besides failing.
                self._release_waiters(_raiser(error))

    def _is_inside(self) -> bool:
        return asyncio._get_running_loop() is self

    def _waits_for_us(self) -> bool:
        """Whether a task has called the JavaScript that is now calling Python."""
        return vars(self)["_thread_id"] in _here.answering

    def call_soon(self, callback: Any, *args: Any, context: Any = None) -> Any:  # type: ignore[override]
        if asyncio._get_running_loop() is self:
            return super().call_soon(callback, *args, context=context)
        if _here.status is None or _thread.is_starting:
            return super().call_soon_threadsafe(callback, *args, context=context)
        handle = asyncio.Handle(callback, args, self, _with_caller(context))
        self._held.append((_here.status, _here.status.call_count(), handle))
        if self._held_lock.acquire(False):
            self.call_soon_threadsafe(self._release_held, context=Context())
        return handle

    def create_task(self, coro: Any, **options: Any) -> Any:
        create: Any = super().create_task
        if _here.status is None or options.get("context") is not None:
            return create(coro, **options)
        return _callers.context_for_work().run(create, coro, **options)

    def call_soon_threadsafe(self, callback: Any, *args: Any, context: Any = None) -> Any:  # type: ignore[override]
        return super().call_soon_threadsafe(callback, *args, context=_with_caller(context))

    def can_start_now(self) -> bool:
        """A task must not overtake those that are held, and a factory may run it at once."""
        return not self._held and self.get_task_factory() is None

    def start_now(self, work: Any) -> asyncio.Task[None]:
        """Make a task from a JavaScript thread, which saves the loop a turn."""
        _thread.is_starting = True
        try:
            return asyncio.Task(work, loop=self)
        finally:
            _thread.is_starting = False

    def call_at(self, when: float, callback: Any, *args: Any, context: Any = None) -> Any:  # type: ignore[override]
        if self._is_inside():
            return super().call_at(when, callback, *args, context=context)
        handle = asyncio.TimerHandle(float(when), callback, args, self, _with_caller(context))
        self.call_soon_threadsafe(self._add_timer, handle)
        return handle

    def _add_timer(self, handle: Any) -> None:
        """Only the loop's thread may touch the heap, as comparing timers can let another run."""
        if not handle.cancelled():
            heapq.heappush(vars(self)["_scheduled"], handle)
            handle._scheduled = True

    def _release_held(self) -> None:
        """`_held_lock` is taken for as long as a call of this is scheduled."""
        self._held_lock.release()
        self._release(None)
        if self._held and self._held_lock.acquire(False):
            self.call_later(0.001, self._release_held)

    def _release(self, waiting: Status | None) -> None:
        for _ in range(len(self._held)):
            entry = status, count, handle = self._held.popleft()
            if status is waiting or status.call_count() != count or status.has_ended():
                vars(self)["_ready"].append(handle)
            else:
                self._held.append(entry)

    def _wait(self, begin: Callable[[SimpleQueue[Callable[[], object]]], object]) -> object:
        if os.getpid() != _PID:
            raise RuntimeError("This event loop is the parent process's. Use asyncio.run()")
        if self._waits_for_us():
            raise RuntimeError("This event loop is already running")
        waiter: SimpleQueue[Callable[[], object]] = SimpleQueue()
        status = _here.status

        def on_loop() -> None:
            self._release(status)
            self._waiters.append(waiter)
            begin(waiter)

        self.call_soon_threadsafe(on_loop)
        try:
            while True:
                try:
                    return waiter.get(timeout=0.002 if status else None)()
                except Empty:
                    # Under plain Python the tasks would run on this thread, and could call it.
                    _here.serve()
                    if self._held:
                        self.call_soon_threadsafe(self._release, status)
        finally:
            self.call_soon_threadsafe(self._forget, waiter)

    def _forget(self, waiter: SimpleQueue[Callable[[], object]]) -> None:
        self._waiters = [other for other in self._waiters if other is not waiter]

    def _release_waiters(self, outcome: Callable[[], object]) -> None:
        waiters, self._waiters = self._waiters, []
        for waiter in waiters:
            waiter.put(outcome)

    def _run_for_script(self) -> None:
        if self._is_inside():
            raise RuntimeError("This event loop is already running")
        self._wait(lambda _: self._is_stop_pending and self.call_soon(self._stop_waiters))

    def _run_until(self, future: Any) -> Any:
        if self._is_inside():
            # This raises, unless nest_asyncio has replaced it.
            return type(self).run_until_complete(self, future)
        is_nested = self._waits_for_us() and _libraries.rule_by_mark("NESTS", type(self))
        # A forked child does not have the loop's thread.
        if (is_nested or os.getpid() != _PID) and not asyncio.isfuture(future):
            with contextlib.closing(_Base()) as spare:
                return spare.run_until_complete(future)
        outcomes: list[Callable[[], object]] = []

        def finish(waiter: SimpleQueue[Callable[[], object]], get: Callable[[], object]) -> None:
            outcomes.append(get)
            self._forget(waiter)
            waiter.put(lambda: None)

        async def run(waiter: SimpleQueue[Callable[[], object]]) -> None:
            finish(waiter, await _capture(future))

        if asyncio.isfuture(future) and future.get_loop() is self:
            # A task of ours would be among all_tasks(), for which the script's task may wait.
            self._wait(
                lambda waiter: future.add_done_callback(lambda done: finish(waiter, done.result))
            )
        else:
            tasks = []
            self._wait(lambda waiter: tasks.append(self.create_task(run(waiter))))
        if not outcomes:
            raise RuntimeError("Event loop stopped before Future completed.")
        return outcomes.pop()()

    def stop(self) -> None:
        self.call_soon(self._stop_waiters)

    def _stop_waiters(self) -> None:
        self._is_stop_pending = not self._waiters
        self._release_waiters(lambda: None)

    def is_running(self) -> bool:
        """To JavaScript's threads it is idle, so that scripts which ask go on to run it."""
        return (_here.status is None or bool(self._waiters)) and super().is_running()

    def run_in_executor(self, executor: Any, func: Any, *args: Any) -> Any:  # type: ignore[override]
        if getattr(vars(self)["_default_executor"], "_shutdown", False):
            # A script has shut down the one that it set.
            vars(self)["_default_executor"] = None
        if executor is not None or not _jobs.threads_are_simulated():
            return super().run_in_executor(executor, func, *args)
        # The default executor would start greenlets here, which the exit could not join.
        future = self.create_future()

        def run() -> None:
            try:
                report = future.set_result, func(*args)
            except BaseException as error:
                report = future.set_exception, error
            self.call_soon_threadsafe(lambda: future.done() or report[0](report[1]))

        _jobs.start_thread("threaded", run)
        return future

    async def shutdown_asyncgens(self) -> None:
        generators = [one for one in list(vars(self)["_asyncgens"]) if id(one) not in self.spared]
        await asyncio.gather(*(one.aclose() for one in generators), return_exceptions=True)

    async def shutdown_default_executor(self, timeout: float | None = None) -> None:
        # The next call that needs an executor makes a new one.
        executor, vars(self)["_default_executor"] = vars(self)["_default_executor"], None
        if executor:
            await self.run_in_executor(None, executor.shutdown)

    def close(self) -> None:
        """Scripts close the loop that they were given, but this one is shared."""
        self.call_soon(setattr, self, "_is_stop_pending", False)


def _with_caller(context: Context | None) -> Context | None:
    """What a plain call from JavaScript schedules belongs to that call."""
    return _callers.context_for_work() if context is None and _here.status else context


def _raiser(error: BaseException) -> Callable[[], object]:
    def fail() -> None:
        raise error

    return fail


async def _capture(awaitable: Awaitable[object]) -> Callable[[], object]:
    """A function that gives the result or raises, since SystemExit must not reach the loop."""
    try:
        result = await awaitable
    except GeneratorExit:
        raise
    except BaseException as error:
        errors = [error]

        def fail() -> None:
            raise errors.pop()

        return fail
    return lambda: result


_loop: Loop | None = None
_loop_lock = _allocate_lock()


def _start_loop() -> Loop:
    """The loop is made on its own thread, as gevent ties a selector to the one that makes it."""
    made: SimpleQueue[Callable[[], Any]] = SimpleQueue()

    def run() -> None:
        try:
            loop = Loop()
        except BaseException as error:
            return made.put(_raiser(error))
        loop.call_soon_threadsafe(made.put, lambda: loop)
        loop.run_for_good()

    _jobs.start_thread("asyncio", run)
    loop: Loop = made.get()()
    return loop


def lasting_loop() -> Loop:
    global _loop
    if _loop is None:
        with _loop_lock:
            _loop = _loop or _start_loop()
    return _loop


class _Starting(_ThreadLocal):
    # Whether this thread is within Loop.start_now().
    is_starting = False


_thread = _Starting()


def on_load() -> None:
    _load("patches.asyncio").apply(lasting_loop)
