"""Buffers on JavaScript's memory."""

from __future__ import annotations

import array
import ctypes

from dlpython import _compat, _libraries

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def exporter(key: int, address: int, length: int, owner: memoryview | None) -> object:
    """An object that every slice and cast will hold. They would not hold a bare memoryview."""
    kind = ctypes.c_ubyte * length
    memory = kind.from_address(address) if length else kind()
    # The key keeps the JavaScript array, should a __del__ bring this object back to life.
    vars(memory).update(key=key, owner=owner)
    return memory


def typed_view(memory: Any, code: Any) -> memoryview:
    if code == "e" and not (_compat.HAS_HALF_FLOAT_VIEWS and memory):
        view: memoryview = _libraries.arrays().half_floats(memory)
    elif memory:
        view = memoryview(memory).cast("B").cast(code)
    else:
        # memoryview refuses to cast nothing.
        view = memoryview(array.array(code))
    return view.toreadonly() if memory.owner is not None and memory.owner.readonly else view
