"""The mixins of live proxies that Python awaits."""

from __future__ import annotations

from dlpython import _live

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import AsyncIterator, Generator
    from typing import Any

_ask = _live.ask


async def _wait_for(promise: object) -> object:
    import asyncio

    host = object.__getattribute__(promise, "__dlpython__")[0]
    if host.is_here():
        raise RuntimeError(
            "a JavaScript promise cannot settle during a synchronous Python call. "
            "Await the coroutine from JavaScript, or make the call through threaded()."
        )
    loop = asyncio.get_running_loop()
    settled = loop.create_future()
    results, errors = [], []

    def settle(outcome: Any) -> None:
        try:
            results.append(outcome())
        except BaseException as error:
            errors.append(error)
        if not loop.is_closed():
            loop.call_soon_threadsafe(settled.set_result, None)

    _ask(promise, "subscribe", settle)
    # A traceback holds this frame, and must not hold the promise that holds its error.
    del promise
    check = host.inbox.watchdog()
    while not (await asyncio.wait([settled], timeout=0.25))[0]:
        check()
    if errors:
        raise errors.pop()
    return results.pop()


class Awaitable:
    __slots__ = ()

    def __await__(self) -> Generator[Any, None, object]:
        return _wait_for(self).__await__()


async def _items_of(iterator: object) -> AsyncIterator[object]:
    while (item := await _ask(iterator, "nextAsync")) is not NotImplemented:
        try:
            yield item
        except GeneratorExit:
            await _ask(iterator, "stopAsync")
            raise


class AsyncIterable:
    __slots__ = ()

    def __aiter__(self) -> object:
        iterator = _ask(self, "iterateAsync")
        is_own = iterator is self and isinstance(self, AsyncSteppable)
        return self if is_own else _items_of(iterator)


async def _step(iterator: object, operation: str, *args: object) -> object:
    return _live.require(await _ask(iterator, operation, *args), StopAsyncIteration)


class AsyncSteppable:
    __slots__ = ()

    def __anext__(self) -> object:
        return _step(self, "nextAsync")

    async def aclose(self) -> None:
        await _ask(self, "stopAsync")


class AsyncResumable:
    __slots__ = ()

    def asend(self, value: object) -> object:
        return _step(self, "nextAsync", value)

    def athrow(self, *error: object) -> object:
        return _step(self, "throwAsync", _live.exception_of(*error))


class AsyncDisposable:
    __slots__ = ()

    async def __aenter__(self) -> AsyncDisposable:
        return self

    async def __aexit__(self, *error: object) -> None:
        await _ask(self, "disposeAsync")


def _waits_of(promise: object) -> tuple[dict[object, Any], object]:
    """The coroutine through which each task waits for a promise, and the current task."""
    import asyncio

    if not hasattr(promise, "__dlpython_state__"):
        object.__setattr__(promise, "__dlpython_state__", {})
    task = asyncio._get_running_loop() and asyncio.current_task()
    return object.__getattribute__(promise, "__dlpython_state__"), task


def _resume(promise: object, method: str, *args: object) -> object:
    waits, task = _waits_of(promise)
    wait = waits.pop(task, None) or _wait_for(promise)
    # As in _wait_for, a traceback must not hold the promise.
    del promise
    suspended = getattr(wait, method)(*args)
    if method != "close":
        waits[task] = wait
    return suspended


class Coroutine:
    """Lets a task run a promise, as whoever has called a coroutine function may want."""

    __slots__ = ()
    # What anyio asks of a task's coroutine. A promise has always begun.
    cr_running, cr_suspended, cr_frame, cr_await = False, True, None, None

    def send(self, value: object) -> object:
        promise = [self]
        del self
        return _resume(promise.pop(), "send", value)

    def throw(self, *error: object) -> object:
        return _resume(self, "throw", *error)

    def close(self) -> None:
        _resume(self, "close")
