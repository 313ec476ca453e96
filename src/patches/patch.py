"""The one way in which dlpython changes Python's own modules. docs/patches.md lists each change."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


def replace(owner: object, name: str, value: object) -> None:
    setattr(owner, name, value)


def route(owner: object, name: str, through: Callable[..., object]) -> Callable[[], None]:
    """Replace a function by `through(original, *args)`, and give a function that undoes that.

    The routes of one function can be undone in any order, even beneath someone else's patch.
    """
    original = getattr(owner, name)
    routes = [through]

    def replacement(*args: object, **kwargs: object) -> object:
        for current in routes:
            return current(original, *args, **kwargs)
        return original(*args, **kwargs)

    def undo() -> None:
        routes.clear()
        top: Any = getattr(owner, name)
        while getattr(top, "__dlpython_routes__", None) == []:
            top = top.__wrapped__
        replace(owner, name, top)

    replacement.__name__ = replacement.__qualname__ = name
    replacement.__module__ = getattr(original, "__module__", "")
    replacement.__doc__ = original.__doc__
    vars(replacement).update(__wrapped__=original, __dlpython_routes__=routes)
    replace(owner, name, replacement)
    return undo
