"""Equality as a test means it."""

from __future__ import annotations

from dlpython import _libraries

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def _are_equal_items(first: Any, second: Any) -> bool:
    """As a container compares them, unless == would answer for each element of an array."""
    if first is second:
        return True
    is_array = any(getattr(type(one), "shape", None) and one.shape for one in (first, second))
    is_nested = type(first) is type(second) and isinstance(first, (list, tuple, dict))
    return _are_equal(first, second) if is_array or is_nested else bool(first == second)


def _are_equal(first: Any, second: Any) -> bool:
    kind = type(first)
    if kind is not type(second):
        return False
    compare: object = kind.__eq__
    if compare in (list.__eq__, tuple.__eq__):
        return len(first) == len(second) and all(map(_are_equal_items, first, second))
    if compare is dict.__eq__:
        return first.keys() == second.keys() and all(
            _are_equal_items(item, second[key]) for key, item in first.items()
        )
    if hasattr(kind, "shape") and hasattr(kind, "equals"):
        # equals() overlooks names, and in polars types, which the text shows.
        return first.equals(second) is True and repr(first) == repr(second)
    if hasattr(kind, "shape") and hasattr(kind, "tolist"):
        first, second = _libraries.ask("COMPARABLE", first, second) or (first, second)
        # The text of the lists makes NaN equal to itself.
        first, second = (first.shape, first.tolist()), (second.shape, second.tolist())
        return first == second or ("nan" in repr(first) and repr(first) == repr(second))
    # For a column of an ORM, == gives an expression.
    return (first == second) is True


def are_equal(first: object, second: object) -> bool:
    try:
        return _are_equal(first, second)
    except Exception:
        # As for a dataclass that holds arrays. What cannot be shown to be equal must fail a test.
        return False
