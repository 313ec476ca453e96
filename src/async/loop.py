"""The one lasting asyncio loop, and awaiting from JavaScript."""

from __future__ import annotations

import asyncio
import collections
import concurrent.futures
import contextlib
import heapq
import os
import threading
from collections.abc import AsyncIterable, Awaitable, Callable
from typing import TYPE_CHECKING, Any

from dlpython import Status, _compat, _here

if TYPE_CHECKING:
    from asyncio import SelectorEventLoop as _Base
else:
    _Base = _compat.default_loop_class()


class Loop(_Base):
    """Runs on its own thread, and serves JavaScript's threads as their current loop.

    What they schedule starts once their call into Python has returned, as if they were on the loop.
    Code such as gather() goes on setting up after it has made its tasks.
    """

    def __init__(self) -> None:
        super().__init__()
        self._held: collections.deque[tuple[Status, int, asyncio.Handle]] = collections.deque()
        threading.Thread(target=self._run, name="dlpython-asyncio", daemon=True).start()

    def _run(self) -> None:
        while True:
            # A task that raises one of these stops the loop, besides failing.
            with contextlib.suppress(SystemExit, KeyboardInterrupt):
                self.run_forever()

    def call_soon(self, callback: Any, *args: Any, context: Any = None) -> Any:  # type: ignore[override]
        if asyncio._get_running_loop() is self:
            return super().call_soon(callback, *args, context=context)
        if _here.status is None:
            return self.call_soon_threadsafe(callback, *args, context=context)
        handle = asyncio.Handle(callback, args, self, context)
        self._held.append((_here.status, _here.status.call_count(), handle))
        if len(self._held) == 1:
            self.call_soon_threadsafe(self._release)
        return handle

    def call_at(self, when: float, callback: Any, *args: Any, context: Any = None) -> Any:  # type: ignore[override]
        if asyncio._get_running_loop() is self:
            return super().call_at(when, callback, *args, context=context)
        handle = asyncio.TimerHandle(float(when), callback, args, self, context)
        self.call_soon_threadsafe(self._add_timer, handle)
        return handle

    def _add_timer(self, handle: Any) -> None:
        """Only the loop's thread may touch the heap, as comparing timers can let another run."""
        if not handle.cancelled():
            heapq.heappush(vars(self)["_scheduled"], handle)
            handle._scheduled = True

    def _release(self, only: object = None) -> None:
        for _ in range(len(self._held)):
            status, count, handle = self._held[0]
            if status is only or status.call_count() != count or status.has_ended():
                vars(self)["_ready"].append(handle)
            else:
                self._held.append(self._held[0])
            self._held.popleft()
        if self._held and only is None:
            self.call_later(0.001, self._release)

    def run_until_complete(self, future: Any) -> Any:
        if asyncio._get_running_loop() is self:
            raise RuntimeError("This event loop is already running")
        self.call_soon_threadsafe(self._release, _here.status)
        return asyncio.run_coroutine_threadsafe(_capture(future), self).result()()

    def close(self) -> None:
        """Scripts close the loop that they were given, but this one is shared."""


_loop: Loop | None = None
_loop_lock = threading.Lock()
# The loop holds its tasks only weakly.
_tasks: set[asyncio.Future[Any]] = set()


def _lasting_loop() -> Loop:
    global _loop
    with _loop_lock:
        _loop = _loop or Loop()
        return _loop


def on_load() -> None:
    """Make the lasting loop the current one on JavaScript's threads."""
    policy = _compat.event_loop_policy()
    usual, pid = policy.get_event_loop, os.getpid()

    def get_event_loop() -> object:
        has_own = getattr(getattr(policy, "_local", None), "_loop", None)
        is_javascript = _here.status is not None and os.getpid() == pid
        return _lasting_loop() if is_javascript and not has_own else usual()

    policy.get_event_loop = get_event_loop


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


def _on_loop(loop: asyncio.AbstractEventLoop, work: Any) -> Callable[[], object]:
    """Start a coroutine from any thread, and give the way to cancel it."""
    started: list[asyncio.Future[Any]] = []

    def begin() -> None:
        task = loop.create_task(work)
        _tasks.add(task)
        task.add_done_callback(_tasks.discard)
        started.append(task)

    loop.call_soon_threadsafe(begin)
    # One turn later, so that the coroutine has begun and can see the cancellation.
    return lambda: loop.call_soon_threadsafe(lambda: loop.call_soon(started[0].cancel))


def start(host: Any, ticket: int, awaitable: Any) -> Callable[[], object]:
    """Settle the promise of a ticket with the outcome. Give the way to cancel."""

    def report(outcome: Callable[[], object]) -> None:
        host.inbox.settle(ticket, outcome)

    # Dask's futures have an __await__ too, which works only on an asynchronous client.
    if hasattr(type(awaitable), "add_done_callback") and not asyncio.isfuture(awaitable):
        future: concurrent.futures.Future[object] = awaitable
        future.add_done_callback(lambda done: report(done.result))
        return future.cancel
    loop: asyncio.AbstractEventLoop = _lasting_loop()
    if asyncio.isfuture(awaitable) and not awaitable.done() and awaitable.get_loop() is not loop:
        loop = awaitable.get_loop()
        if not loop.is_running():
            raise RuntimeError("this future belongs to an event loop that is not running")

    async def run() -> None:
        report(await _capture(awaitable))

    return _on_loop(loop, run())


class AsyncStepper:
    """Steps an async iterator within one task, as its timeouts and context variables expect."""

    def __init__(self, iterable: AsyncIterable[object]) -> None:
        self._iterator = iterable.__aiter__()
        self._steps: asyncio.Queue[Any] | None = None

    async def step(self, closing: bool) -> object:
        loop = asyncio.get_running_loop()
        if self._steps is None:
            self._steps = asyncio.Queue()
            _on_loop(loop, _take_steps(self._iterator, self._steps))
        answer = loop.create_future()
        self._steps.put_nowait((closing, answer))
        return (await answer)()

    def __del__(self) -> None:
        if getattr(self, "_steps", None) and _loop:
            _loop.call_soon_threadsafe(vars(self)["_steps"].put_nowait, None)


async def _take_steps(iterator: Any, steps: asyncio.Queue[Any]) -> None:
    async def advance(closing: bool, cancelled: BaseException | None) -> object:
        if closing:
            return await iterator.aclose() if hasattr(iterator, "aclose") else None
        if cancelled and hasattr(iterator, "athrow"):
            return await iterator.athrow(cancelled)
        return await iterator.__anext__()

    cancelled = None
    while True:
        try:
            step = await steps.get()
        except asyncio.CancelledError as error:
            # A timeout inside the generator fired between steps. The next step must hear of it.
            cancelled = error
            continue
        if step is None:
            return
        step[1].set_result(await _capture(advance(step[0], cancelled)))
        cancelled = None


async def run_with(manager: Any, body: Callable[[object], Awaitable[object]]) -> None:
    async with manager as value:
        await body(value)
