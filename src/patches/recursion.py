"""Gives a thread with a small stack its share of the recursion limit. See workers/recursion.ts."""

from __future__ import annotations

import sys

import dlpython
from dlpython import _here, _patch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_USUAL_LIMIT = 1000
_USUAL_STACK = 8 * 2**20
_SPARE_BYTES = 192 * 1024
# Through the key of sorted(), which is the hungriest recursion in the standard library.
_BYTES_PER_LEVEL = 2560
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
    fitting = min(limit, _USUAL_LIMIT, (_here.stack_bytes - _SPARE_BYTES) // _BYTES_PER_LEVEL)
    share = limit * _here.stack_bytes // _USUAL_STACK
    return min(limit - max(share, fitting), _MAX_WITHHELD)


def _set_limit(original: Callable[[int], None], limit: int, /) -> None:
    status = _here.status
    if not status or not _here.stack_bytes or not isinstance(limit, int):
        return original(limit)
    levels = _levels_to_withhold(limit)
    if levels < status.words[_WITHHELD]:
        _withhold(levels)
    original(limit)
    if levels > status.words[_WITHHELD]:
        _withhold(levels)


def on_load() -> None:
    _patch.route(sys, "setrecursionlimit", _set_limit)


def follow_limit(stack_bytes: str) -> int:
    _here.stack_bytes = int(stack_bytes)
    return _levels_to_withhold(sys.getrecursionlimit())
