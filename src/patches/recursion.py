"""Gives a Worker its share of the recursion limit. See recursion.ts."""

from __future__ import annotations

import sys

import dlpython
from dlpython import _get_ident, _here, _patch, _workers

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_USUAL_LIMIT = 1000
_MAX_WITHHELD = 500_000
# The word of a thread's status that counts the levels which it has entered for good.
_WITHHELD = 1


def _withhold(levels: int) -> None:
    from ctypes import c_char_p, c_int

    assert _here.status
    words = _here.status.words
    enter = dlpython._native.function("Py_EnterRecursiveCall", c_int, c_char_p)
    leave = dlpython._native.function("Py_LeaveRecursiveCall", None)
    for _ in range(levels, words[_WITHHELD]):
        leave()
    for _ in range(words[_WITHHELD], levels):
        enter(b"")
    words[_WITHHELD] = levels


def _levels_to_withhold(limit: int) -> int:
    """A Worker has half the stack of a main thread, so it gets half of a raised limit."""
    return min(limit - max(limit // 2, min(limit, _USUAL_LIMIT)), _MAX_WITHHELD)


def _set_limit(original: Callable[[int], None], limit: int, /) -> None:
    status = _here.status
    if not status or _get_ident() not in _workers or not isinstance(limit, int):
        return original(limit)
    levels = _levels_to_withhold(limit)
    if levels < status.words[_WITHHELD]:
        _withhold(levels)
    original(limit)
    if levels > status.words[_WITHHELD]:
        _withhold(levels)


def on_load() -> None:
    _patch.route(sys, "setrecursionlimit", _set_limit)


def follow_limit() -> None:
    if levels := _levels_to_withhold(sys.getrecursionlimit()):
        _withhold(levels)
