"""What a PythonError works out only when it is asked."""

from __future__ import annotations

import builtins
import traceback

# The frame that stands for JavaScript as a caller.
_CALLER = "<JavaScript>"


def format_traceback(error: BaseException) -> str:
    frames = error.__traceback__
    if frames and frames.tb_frame.f_code.co_filename == _CALLER:
        frames = frames.tb_next
    text = "".join(traceback.format_exception(type(error), error, frames))
    lines = text.splitlines(keepends=True)
    return "".join(line for line in lines if not line.startswith(f'  File "{_CALLER}"'))


def format_frames(error: BaseException) -> str:
    """The frames in the form and order of a JavaScript stack."""
    lines = [
        f"\n    at {frame.f_code.co_name} ({frame.f_code.co_filename}:{line}:1)"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if not frame.f_code.co_filename.startswith(("<dlpython", _CALLER, "<frozen importlib"))
    ]
    return "".join(reversed(lines))


def format_notes(error: BaseException) -> str:
    notes = getattr(error, "__notes__", ())
    return "\n".join(map(str, notes)) if isinstance(notes, (list, tuple)) else ""


def format_members(error: BaseException, depth: int = 0) -> str:
    """Those of a group, with their notes and frames. Python prints no more than this either."""
    found, lines = members(error) or (), []
    for member in found[:15] if depth < 10 else ():
        heading = ": ".join(filter(None, (type(member).__name__, str(member))))
        frames = format_frames(member).lstrip("\n").replace("    at ", "  in ")
        parts = (heading, format_notes(member), frames, format_members(member, depth + 1))
        first, *rest = "\n".join(filter(None, parts)).splitlines()
        lines += [f"  + {first}", *(f"  | {line}" for line in rest)]
    return "\n".join([*lines, *[f"  + and {len(found) - 15} more"] * (len(found) > 15)])


def cause(error: BaseException) -> BaseException | None:
    if error.__cause__ is not None or error.__suppress_context__:
        return error.__cause__
    return error.__context__


def members(error: BaseException) -> tuple[BaseException, ...] | None:
    # By name, because before 3.11 the class comes from the exceptiongroup package.
    if not matches(error, "BaseExceptionGroup"):
        return None
    return tuple(getattr(error, "exceptions", ()))


def matches(error: BaseException, kind: str | type | tuple[type, ...]) -> bool:
    if not isinstance(kind, str):
        return isinstance(error, kind)
    # An alias such as IOError names a class that is called something else.
    return any(
        kind in (base.__name__, f"{base.__module__}.{base.__qualname__}")
        or base is getattr(builtins, kind, None)
        for base in type(error).__mro__
    )
