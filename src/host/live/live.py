"""Live proxies. Each has only the protocols that its JavaScript object has."""

from __future__ import annotations

from keyword import iskeyword

import dlpython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator
    from typing import Any, NoReturn


def ask(proxy: object, operation: str, *args: object) -> Any:
    """Run one of the operations of operations.ts. NotImplemented is its word for "absent"."""
    host, key = object.__getattribute__(proxy, "__dlpython__")
    return host.call(dlpython._OPERATIONS, (operation, float(key), *args), None)


def require(answer: object, error: type[Exception], *args: object) -> Any:
    if answer is NotImplemented:
        raise error(*args)
    return answer


def is_special(name: str) -> bool:
    return name.startswith("__") and name.endswith("__")


def _property(proxy: object, name: str) -> str:
    """`from_` stands for `from`, unless the object has a `from_`."""
    is_escaped = name.endswith("_") and iskeyword(name[:-1])
    return name[:-1] if is_escaped and not ask(proxy, "has", name) else name


def by_ref(proxy: Any) -> object:
    function = getattr(proxy, "__closure__", None) if type(proxy) is type(ask) else None
    if function and proxy.__globals__.get("__name__") == "dlpython.host":
        cells = dict(zip(proxy.__code__.co_freevars, function))
        host, key = cells["host"].cell_contents, cells["key"].cell_contents
    else:
        try:
            host, key = object.__getattribute__(proxy, "__dlpython__")
        except AttributeError:
            kind = type(proxy).__name__
            raise TypeError(
                f"by_ref() takes a live JavaScript value, not a {kind}. If that is a copy, use "
                "by_ref() on the object that it was read from."
            ) from None
    return host.call(dlpython._OPERATIONS, ("byRef", float(key)), None)


def exception_of(kind: Any, error: object = None, traceback: object = None) -> object:
    """The exception that the arguments of a generator's throw() mean."""
    if isinstance(error, BaseException) or not isinstance(kind, type):
        return error or kind
    return kind() if error is None else kind(error)


class JSObject:
    # Only a mixin that needs one fills the second.
    __slots__ = ("__dlpython__", "__dlpython_state__", "__weakref__")
    # Without this, Python would iterate by __getitem__.
    __iter__: Any = None

    def __getattr__(self, name: str) -> object:
        # Libraries probe for special names, and __proto__ is no attribute either.
        found = NotImplemented if is_special(name) else ask(self, "get", _property(self, name))
        return require(found, AttributeError, f"the JavaScript object has no attribute {name!r}")

    def __setattr__(self, name: str, value: object) -> None:
        require(
            ask(self, "set", _property(self, name), value), AttributeError, f"{name!r} is read-only"
        )

    def __delattr__(self, name: str) -> None:
        require(
            ask(self, "delete", _property(self, name)), AttributeError, f"cannot delete {name!r}"
        )

    def __getitem__(self, key: Any) -> object:
        return require(ask(self, "getItem", key), KeyError, key)

    def __setitem__(self, key: Any, value: Any) -> None:
        require(ask(self, "setItem", key, value), KeyError, key)

    def __delitem__(self, key: Any) -> None:
        require(ask(self, "deleteItem", key), KeyError, key)

    def __contains__(self, item: object) -> bool:
        answer = ask(self, "contains", item)
        if answer is NotImplemented:
            return any(member is item or member == item for member in self)
        return bool(answer)

    def __dir__(self) -> list[str]:
        return list(ask(self, "dir"))

    def __repr__(self) -> str:
        return f"<JavaScript {ask(self, 'repr')}>"

    def __str__(self) -> str:
        text = ask(self, "str")
        return repr(self) if text is NotImplemented else str(text)

    def __reduce__(self) -> NoReturn:
        raise TypeError("a JavaScript object cannot be copied or pickled")


class Sized:
    __slots__ = ()

    def __len__(self) -> int:
        return int(ask(self, "length"))

    def __bool__(self) -> bool:
        return len(self) > 0


class BigInt:
    """One that by_ref() has kept from becoming an int, so that it goes back as a bigint."""

    __slots__ = ()

    def __index__(self) -> int:
        return int(ask(self, "str"))

    def __bool__(self) -> bool:
        return bool(int(self))

    def __eq__(self, other: object) -> bool:
        return int(self) == (int(other) if isinstance(other, BigInt) else other)

    def __hash__(self) -> int:
        return hash(int(self))


def _returned(iterator: object) -> object:
    try:
        return ask(iterator, "returned")
    except dlpython.JSError:
        # Few loops look at this value, so one that cannot cross must not fail them all.
        return None


def _items_of(iterator: object) -> Generator[object, None, object]:
    while (item := ask(iterator, "next")) is not NotImplemented:
        try:
            yield item
        except GeneratorExit:
            ask(iterator, "stop")
            raise
    return _returned(iterator)


class Iterable:
    __slots__ = ()

    def __iter__(self) -> Iterator[object]:
        return _items_of(ask(self, "iterate"))


def _step(iterator: object, operation: str, *args: object) -> object:
    item = ask(iterator, operation, *args)
    if item is not NotImplemented:
        return item
    returned = _returned(iterator)
    raise StopIteration if returned is None else StopIteration(returned)


class Steppable:
    __slots__ = ()

    def __iter__(self) -> Iterator[object]:
        # A cursor may have a next() that is not an iterator's.
        iterator = ask(self, "iterate")
        return self if iterator is self else _items_of(iterator)

    def __next__(self) -> object:
        return _step(self, "next")


class Resumable:
    """A generator, with Python's meaning for the methods that contextlib calls."""

    __slots__ = ()

    def send(self, value: object) -> object:
        return _step(self, "next", value)

    def throw(self, *error: object) -> object:
        return _step(self, "throw", exception_of(*error))

    def close(self) -> None:
        ask(self, "stop")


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
        ask(self, "dispose")


class Buffer:
    """Python asks for this from 3.12."""

    __slots__ = ()

    def __buffer__(self, flags: int) -> memoryview:
        return memoryview(ask(self, "share"))


class Floats:
    """Before 3.12, numpy would take the items one by one, and whole ones for integers."""

    __slots__ = ()

    def __array__(self: Any, dtype: object = None, copy: bool | None = None) -> object:
        return dlpython._libraries.arrays().array_of_floats(self, dtype, copy)


def _member(name: str) -> object:
    """`own.x` is a member of the object's own, which a Python method of that name must not hide."""
    helper, _, member = name.rpartition(".")
    if helper == "own":
        own = property(lambda self: JSObject.__getattr__(self, member))
        return type("Own", (), {"__slots__": (), member: own})
    return getattr(dlpython._load(f"live_{helper}"), member) if helper else globals()[member]


_classes: dict[str, type] = {}


def make_proxy(host: Any, key: int, protocols: str) -> object:
    if protocols not in _classes:
        bases: Any = (*map(_member, protocols.split()), JSObject)
        _classes[protocols] = type("JSObject", bases, {"__slots__": (), "__module__": "dlpython"})
    proxy: object = _classes[protocols]()
    object.__setattr__(proxy, "__dlpython__", (host, key))
    return proxy
