"""What JavaScript awaits, as tasks on the lasting loop."""

from __future__ import annotations

import asyncio
import collections
from collections.abc import AsyncIterable, Awaitable, Callable
from contextvars import Context, copy_context
from typing import Any

from dlpython import _allocate_lock, _jobs, _loop

# The loop holds its tasks only weakly.
_tasks: set[object] = set()


class Awaiting:
    """Settles the promise of a ticket with the outcome of an awaitable."""

    _task: asyncio.Task[None]

    def __init__(self, loop: Any, inbox: Any, ticket: int, awaitable: Awaitable[object]) -> None:
        self._loop = loop
        work = self._run(inbox, ticket, awaitable)
        _tasks.add(self)
        if type(loop) is _loop.Loop and loop.can_start_now():
            self._task = loop.start_now(work)
        else:
            loop.call_soon_threadsafe(self._begin, work, context=copy_context())

    def _begin(self, work: Any) -> None:
        self._task = self._loop.create_task(work)

    async def _run(self, inbox: Any, ticket: int, awaitable: Awaitable[object]) -> None:
        try:
            inbox.settle(ticket, inbox.RETURNED, await awaitable)
        except GeneratorExit:
            raise
        except BaseException as error:
            inbox.settle(ticket, inbox.RAISED, error)
        finally:
            _tasks.discard(self)
            _jobs.unwinding.pop(self, None)

    def cancel(self) -> None:
        _jobs.unwinding[self] = _jobs.CLEAN_UP_SECONDS
        if self not in _tasks:
            _jobs.unwinding.pop(self, None)
        # One turn later, so that the coroutine has begun and can see the cancellation.
        self._loop.call_soon_threadsafe(
            self._loop.call_soon, lambda: self._task.cancel(), context=Context()
        )


_driven: dict[int, Any] = {}


def _drive(loop: Any, future: asyncio.Future[object]) -> None:
    """Run a loop that a script has made and left idle, until a future of it is done."""
    turn = _driven.setdefault(id(loop), _allocate_lock())

    def run() -> None:
        with turn:
            if not loop.is_running():
                # The second wait lets the task that reports the outcome finish.
                loop.run_until_complete(asyncio.wait([future]))
                loop.run_until_complete(asyncio.sleep(0))

    _jobs.start_thread("asyncio", run)


def _report(inbox: Any, ticket: int, future: Any) -> None:
    try:
        inbox.settle(ticket, inbox.RETURNED, future.result())
    except BaseException as error:
        # The error's traceback holds this frame, and the future holds the error.
        del future
        inbox.settle(ticket, inbox.RAISED, error)


def start(host: Any, ticket: int, awaitable: Any) -> object:
    """Settle the promise of a ticket with the outcome. Give an object that has cancel()."""
    loop = _loop.lasting_loop()
    if hasattr(type(awaitable), "add_done_callback"):
        # Dask's futures have an __await__ too, which works only on an asynchronous client.
        if not asyncio.isfuture(awaitable):
            awaitable.add_done_callback(lambda done: _report(host.inbox, ticket, done))
            return awaitable
        if not awaitable.done() and awaitable.get_loop() is not loop:
            awaiting = Awaiting(awaitable.get_loop(), host.inbox, ticket, awaitable)
            _drive(awaitable.get_loop(), awaitable)
            return awaiting
    return Awaiting(loop, host.inbox, ticket, awaitable)


class _Steps:
    """Steps an async iterator within one task, as its timeouts and context variables expect."""

    def __init__(self, inbox: Any, iterator: Any) -> None:
        self._inbox, self._iterator = inbox, iterator
        self.loop = _loop.lasting_loop()
        self._requests: collections.deque[Any] = collections.deque()
        self._wake: asyncio.Future[None] | None = None
        self._task: asyncio.Task[None] | None = None

    def request(self, step: tuple[int, str, object] | None) -> None:
        """Runs on the loop. None ends the task."""
        self._requests.append(step)
        if self._task is None:
            self._task = self.loop.create_task(self._run())
            _tasks.add(self)
        elif self._wake and not self._wake.done():
            self._wake.set_result(None)

    async def _run(self) -> None:
        tasks: Any = asyncio.tasks
        cancelled = None
        self.loop.spared.add(id(self._iterator))
        try:
            while True:
                while not self._requests:
                    self._wake = self.loop.create_future()
                    # A script that cancels and awaits all tasks must not wait for this one.
                    tasks._unregister_task(self._task)
                    try:
                        await self._wake
                    except asyncio.CancelledError as error:
                        # A timeout inside the generator fired. The next step must hear of it.
                        cancelled = error
                    tasks._register_task(self._task)
                if self._requests[0] is None:
                    return
                await self._step(cancelled, *self._requests.popleft())
                cancelled = None
        finally:
            self.loop.spared.discard(id(self._iterator))
            _tasks.discard(self)

    async def _step(self, cancelled: Any, ticket: int, action: str, value: Any) -> None:
        inbox, iterator = self._inbox, self._iterator
        if cancelled and action == "next" and hasattr(iterator, "athrow"):
            action, value = "throw", cancelled
        try:
            if action == "return":
                await iterator.aclose() if hasattr(iterator, "aclose") else None
                return inbox.settle(ticket, inbox.DONE, None)  # type: ignore[no-any-return]
            if action == "throw" and not hasattr(iterator, "athrow"):
                raise value
            if action == "throw":
                item = await iterator.athrow(value)
            elif value is not None and hasattr(iterator, "asend"):
                item = await iterator.asend(value)
            else:
                item = await iterator.__anext__()
            inbox.settle(ticket, inbox.RETURNED, item)
        except StopAsyncIteration:
            inbox.settle(ticket, inbox.DONE, None)
        except GeneratorExit:
            raise
        except BaseException as error:
            # The error's traceback holds this frame.
            del value
            inbox.settle(ticket, inbox.RAISED, error)


class AsyncStepper:
    """What JavaScript holds of an async iterator. Losing it ends the task."""

    _steps: _Steps | None = None

    def __init__(self, host: Any, iterable: AsyncIterable[object]) -> None:
        self._context = copy_context()
        self._steps = _Steps(host.inbox, iterable.__aiter__())

    def step(self, ticket: int, action: str, value: object) -> None:
        self._request((ticket, action, value))

    def _request(self, step: tuple[int, str, object] | None) -> None:
        if self._steps:
            self._steps.loop.call_soon_threadsafe(self._steps.request, step, context=self._context)

    def __del__(self) -> None:
        self._request(None)


async def run_with(manager: Any, body: Callable[[object, object], Awaitable[object]]) -> None:
    async with manager as value:
        await body(value, copy_context())
