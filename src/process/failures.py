"""Copies an exception to another process, with its class, its chain and its frames.

Pickle would lose the frames, fail on a class with a constructor of its own, and import the class's
module. So a class that is neither loaded nor standard has a stand-in of the same name and bases.
"""

from __future__ import annotations

import contextlib
import functools
import importlib.util
import sys
from types import FunctionType, TracebackType

from dlpython import _parcels, _project

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

_MAX_DEPTH = 10
# By this attribute, an error that a callback has thrown is known when it comes back.
ORIGIN = "__dlpython_origin__"


def _describe_class(kind: type) -> tuple[Any, ...]:
    bases = tuple(_describe_class(b) for b in kind.__bases__ if issubclass(b, BaseException))
    return kind.__module__, kind.__qualname__, bases


def _packed(value: object) -> list[bytes] | None:
    try:
        return [bytes(part) for part in _parcels.pack(value, "")]
    except TypeError:
        return None


def _text(value: object) -> str:
    try:
        # marshal refuses a subclass.
        return str.__str__(str(value))
    except Exception:
        return "<str() failed>"


def portable(value: object) -> tuple[list[bytes] | None, str]:
    """A value for `restored`, which gives its text if it cannot be copied."""
    return _packed(value), _text(value)


def describe(error: BaseException, depth: int = 0) -> dict[str, Any]:
    """As data that marshal can write."""
    frames, at = [], error.__traceback__
    while at:
        code = at.tb_frame.f_code
        if not code.co_filename.startswith("<dlpython"):
            frames.append((code.co_filename, code.co_name, at.tb_lineno or 0))
        at = at.tb_next
    chained = error.__cause__ or (None if error.__suppress_context__ else error.__context__)
    is_group = any(kind.__name__ == "BaseExceptionGroup" for kind in type(error).__mro__)
    members = getattr(error, "exceptions", ()) if is_group and depth < _MAX_DEPTH else ()
    return {
        "class": _describe_class(type(error)),
        "text": _text(error),
        "whole": None if members else _packed(error),
        "args": [portable(arg) for arg in error.args[: 1 if members else None]],
        "attributes": {name: _packed(value) for name, value in vars(error).items()},
        "frames": frames,
        "chained": describe(chained, depth + 1) if chained and depth < _MAX_DEPTH else None,
        "is_cause": error.__cause__ is not None,
        "members": [describe(member, depth + 1) for member in members],
        "origin": vars(error).get(ORIGIN),
    }


def _real_class(module: str, name: str) -> Any:
    with contextlib.suppress(ImportError, ValueError):
        top = None if module in sys.modules else importlib.util.find_spec(module.partition(".")[0])
        file = (top and top.origin) or ""
        if file.startswith(_project.STANDARD_LIBRARY) and not _project.is_in_site(file):
            importlib.import_module(module)
    found = _parcels.loaded(module, name)
    return found if isinstance(found, type) and issubclass(found, BaseException) else None


@functools.cache
def _stand_in(module: str, name: str, bases: tuple[type, ...]) -> type:
    def text(self: BaseException) -> str:
        return str(vars(self).get("__dlpython_text__", ""))

    members = {"__module__": module, "__qualname__": name, "__str__": text}
    try:
        return type(name.rpartition(".")[2], bases, members)
    except TypeError:
        # A class written in C may refuse subclasses.
        return type(name.rpartition(".")[2], (Exception,), members)


def _class(module: str, name: str, bases: tuple[Any, ...]) -> Any:
    return _real_class(module, name) or _stand_in(module, name, tuple(_class(*b) for b in bases))


def restored(module: str | None, parts: Any, fallback: object = None) -> Any:
    try:
        return _parcels.unpack(parts, module) if parts else fallback
    except Exception:
        return fallback


def _instance(about: dict[str, Any], module: str | None, members: list[Any]) -> BaseException:
    kind = _class(*about["class"])
    whole = _real_class(*about["class"][:2]) and restored(module, about["whole"])
    if type(whole) is kind and _text(whole) == about["text"]:
        return whole  # type: ignore[no-any-return]
    args = [restored(module, *arg) for arg in about["args"]]
    values = {name: restored(module, parts) for name, parts in about["attributes"].items() if parts}
    for one in (kind, _stand_in(*about["class"][:2], (kind,))):
        with contextlib.suppress(Exception):
            error: Any = one.__new__(one, *args, *[members] * bool(members))
            error.args = (*args, *[members] * bool(members))
            vars(error).update(values, __dlpython_text__=about["text"])
            if _text(error) == about["text"]:
                return error  # type: ignore[no-any-return]
    plain: BaseException = _stand_in(*about["class"][:2], (Exception,))(*args)
    vars(plain).update(values, __dlpython_text__=about["text"])
    return plain


def _unstarted() -> Iterator[None]:
    yield


def rebuild(about: dict[str, Any], module: str | None, originals: dict[int, Any]) -> BaseException:
    if about["origin"] in originals:
        return originals.pop(about["origin"])  # type: ignore[no-any-return]
    members = [rebuild(member, module, originals) for member in about["members"]]
    error = _instance(about, module, members)
    if about["chained"]:
        link = "__cause__" if about["is_cause"] else "__context__"
        setattr(error, link, rebuild(about["chained"], module, originals))
    frames = None
    for file, name, line in reversed(about["frames"]):
        code = _unstarted.__code__.replace(co_filename=file, co_name=name, co_firstlineno=line)
        frames = TracebackType(frames, FunctionType(code, {})().gi_frame, -1, line)
    return error.with_traceback(frames)
