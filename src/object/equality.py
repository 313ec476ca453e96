"""Equality as a test means it."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def _are_equal(first: Any, second: Any) -> bool:
    kind = type(first)
    if kind is not type(second):
        return False
    if hasattr(kind, "shape") and hasattr(kind, "equals"):
        # equals() overlooks names, and in polars types, which the text shows.
        return first.equals(second) is True and repr(first) == repr(second)
    if hasattr(kind, "shape") and hasattr(kind, "tolist"):
        # The text of the lists makes NaN equal to itself.
        first, second = (first.shape, first.tolist()), (second.shape, second.tolist())
        return first == second or ("nan" in repr(first) and repr(first) == repr(second))
    # For a column of an ORM, == gives an expression.
    return (first == second) is True


def are_equal(first: object, second: object) -> bool:
    try:
        return _are_equal(first, second)
    except Exception:
        # As for lists that hold arrays. What cannot be shown to be equal must fail a test.
        return False
