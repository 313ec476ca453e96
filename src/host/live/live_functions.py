"""Callables that a real Python function cannot stand for: those with static members, and those that
inspect must take for coroutine or generator functions though calling them runs JavaScript at once.
"""

from __future__ import annotations

from types import FunctionType, MethodType

from dlpython import JSError, _live

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_CODE_FLAGS = {"GeneratorFunction": 0x20, "AsyncFunction": 0x80, "AsyncGeneratorFunction": 0x200}
_get = object.__getattribute__


class Function:
    """Passes for the function that it wraps, but for a flag in the code, which is never run."""

    __slots__ = ("__function", "__code__", "__dlpython__", "__weakref__")

    def __init__(self, function: Any, kind: str) -> None:
        code = function.__code__
        flags = code.co_flags | _CODE_FLAGS.get(kind, 0)
        object.__setattr__(self, "_Function__function", function)
        object.__setattr__(self, "__code__", code.replace(co_flags=flags))

    def __call__(self, /, *args: object, **kwargs: object) -> object:
        return self.__function(*args, **kwargs)

    def __get__(self, instance: object, owner: object = None) -> object:
        return self if instance is None else MethodType(self, instance)

    def __getattribute__(self, name: str) -> Any:
        if name == "__class__":
            return FunctionType
        if name in ("__doc__", "__module__", "__annotations__"):
            return getattr(self.__function, name)
        return _get(self, name)

    def __getattr__(self, name: str) -> object:
        return getattr(self.__function, name)

    def __setattr__(self, name: str, value: object) -> None:
        setattr(self.__function, name, value)

    def __delattr__(self, name: str) -> None:
        delattr(self.__function, name)

    def __repr__(self) -> str:
        return repr(self.__function)

    def __reduce_ex__(self, protocol: object) -> str:
        """As with any function, copy gives it back and pickle looks for it by name."""
        return str(self.__qualname__)


class WithStatics(Function):
    """A class, or a function with properties, which are read and written in place."""

    __slots__ = ()

    def __getattr__(self, name: str) -> object:
        if _live.is_special(name):
            return super().__getattr__(name)
        return _live.JSObject.__getattr__(self, name)  # type: ignore[arg-type]

    def __setattr__(self, name: str, value: object) -> None:
        owner: Any = Function if _live.is_special(name) else _live.JSObject
        owner.__setattr__(self, name, value)

    def __delattr__(self, name: str) -> None:
        owner: Any = Function if _live.is_special(name) else _live.JSObject
        owner.__delattr__(self, name)

    def __dir__(self) -> list[str]:
        return list(_live.ask(self, "dir"))

    def __instancecheck__(self, value: object) -> bool:
        is_javascript = isinstance(value, (_live.JSObject, JSError))
        return is_javascript and bool(_live.ask(self, "hasInstance", value))


def adapt(
    function: Any, host: object, key: object, kind: str, has_statics: bool, takes_nothing: bool
) -> object:
    adapted = (WithStatics if has_statics else Function)(function, kind)
    object.__setattr__(adapted, "__dlpython__", (host, key))
    if takes_nothing:
        # FastAPI would take *args and **kwargs for parameters of the request.
        code = (lambda: None).__code__
        flags = code.co_flags | _CODE_FLAGS[kind]
        object.__setattr__(adapted, "__code__", code.replace(co_flags=flags))
    return adapted


def like(target: Any, function: Any) -> object:
    """`function`, made to look as async as the `target` that it calls."""
    flags = target.__code__.co_flags if isinstance(target, FunctionType) else 0
    kind = next((kind for kind, flag in _CODE_FLAGS.items() if flags & flag), None)
    return Function(function, kind) if kind else function
