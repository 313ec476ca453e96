"""Live proxies. Each has only the protocols that its JavaScript object has."""

from __future__ import annotations

from operator import index

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import AsyncIterator, Generator, Iterator
    from typing import Any, NoReturn

# The key under which JavaScript answers operations. NotImplemented is its word for "absent".
_OPERATIONS = 0.0


def _ask(proxy: object, operation: str, *args: object) -> Any:
    host, key = object.__getattribute__(proxy, "__dlpython__")
    return host.call(_OPERATIONS, (operation, float(key), *args), None)


def _require(answer: object, error: type[Exception], *args: object) -> Any:
    if answer is NotImplemented:
        raise error(*args)
    return answer


class JSObject:
    __slots__ = ("__dlpython__", "__weakref__")
    # Without this, Python would iterate by __getitem__.
    __iter__: Any = None

    def __getattr__(self, name: str) -> object:
        message = f"the JavaScript object has no attribute {name!r}"
        # Libraries probe for special names, and __proto__ is no attribute either.
        if name.startswith("__") and name.endswith("__"):
            raise AttributeError(message)
        return _require(_ask(self, "get", name), AttributeError, message)

    def __setattr__(self, name: str, value: object) -> None:
        _require(_ask(self, "set", name, value), AttributeError, f"{name!r} is read-only")

    def __delattr__(self, name: str) -> None:
        _require(_ask(self, "delete", name), AttributeError, f"cannot delete {name!r}")

    def __getitem__(self, key: object) -> object:
        return _require(_ask(self, "getItem", key), KeyError, key)

    def __setitem__(self, key: object, value: object) -> None:
        _require(_ask(self, "setItem", key, value), KeyError, key)

    def __delitem__(self, key: object) -> None:
        _require(_ask(self, "deleteItem", key), KeyError, key)

    def __contains__(self, item: object) -> bool:
        answer = _ask(self, "contains", item)
        if answer is NotImplemented:
            return any(member is item or member == item for member in self)
        return bool(answer)

    def __dir__(self) -> list[str]:
        return list(_ask(self, "dir"))

    def __repr__(self) -> str:
        return f"<JavaScript {_ask(self, 'repr')}>"

    def __str__(self) -> str:
        text = _ask(self, "str")
        return repr(self) if text is NotImplemented else str(text)

    def __reduce__(self) -> NoReturn:
        raise TypeError("a JavaScript object cannot be copied or pickled")


class Sized:
    __slots__ = ()

    def __len__(self) -> int:
        return int(_ask(self, "length"))


class Indexed:
    __slots__ = ()

    def __getitem__(self: Any, key: Any) -> object:
        if isinstance(key, slice):
            return [self[at] for at in range(len(self))[key]]
        return _require(_ask(self, "getItem", int(index(key))), IndexError, key)

    def __setitem__(self, key: Any, value: object) -> None:
        _require(_ask(self, "setItem", int(index(key)), value), IndexError, key)

    def __delitem__(self, key: Any) -> None:
        _require(_ask(self, "deleteItem", int(index(key))), IndexError, key)


class Iterable:
    __slots__ = ()

    def __iter__(self) -> Iterator[object]:
        iterator = _ask(self, "iterate")
        while (item := _ask(iterator, "next")) is not NotImplemented:
            try:
                yield item
            except GeneratorExit:
                _ask(iterator, "stop")
                raise


class Steppable:
    __slots__ = ()

    def __iter__(self) -> Steppable:
        return self

    def __next__(self) -> object:
        return _require(_ask(self, "next"), StopIteration)


class Resumable:
    """A generator, with Python's meaning for the methods that contextlib calls."""

    __slots__ = ()

    def send(self, value: object) -> object:
        return _require(_ask(self, "next", value), StopIteration)

    def throw(self, kind: Any, error: object = None, traceback: object = None) -> object:
        if error is None:
            error = kind() if isinstance(kind, type) else kind
        return _require(_ask(self, "throw", error), StopIteration)

    def close(self) -> None:
        _ask(self, "stop")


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


class AsyncIterable:
    __slots__ = ()

    async def __aiter__(self) -> AsyncIterator[object]:
        iterator = _ask(self, "iterateAsync")
        while (item := await _ask(iterator, "nextAsync")) is not NotImplemented:
            try:
                yield item
            except GeneratorExit:
                await _ask(iterator, "stopAsync")
                raise


class Callable:
    __slots__ = ()

    def __call__(self, /, *args: object, **kwargs: object) -> object:
        host, key = object.__getattribute__(self, "__dlpython__")
        return host.call(key, args, kwargs or None)


class Disposable:
    __slots__ = ()

    def __enter__(self) -> Disposable:
        return self

    def __exit__(self, *error: object) -> None:
        _ask(self, "dispose")


_classes: dict[str, type] = {}


def make_proxy(host: Any, key: int, protocols: str) -> object:
    if protocols not in _classes:
        bases = (*(globals()[name] for name in protocols.split()), JSObject)
        _classes[protocols] = type("JSObject", bases, {"__slots__": (), "__module__": "dlpython"})
    proxy: object = _classes[protocols]()
    object.__setattr__(proxy, "__dlpython__", (host, key))
    return proxy
