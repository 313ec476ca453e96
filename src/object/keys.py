"""What a library's objects say about a key that JavaScript has turned into text."""

from __future__ import annotations

from itertools import islice

from dlpython import _values

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any

_SAMPLE = 100


def _is_a(value: object, *names: str) -> bool:
    return not set(names).isdisjoint(_values.class_names(value))


def may_be_item(value: object, name: str) -> bool:
    """To a worksheet, `row` is a column far to the right, and looking at it would create it."""
    return not (name.isalpha() and name.islower() and _is_a(value, "openpyxl:Worksheet"))


def names_are_items(value: object) -> bool:
    """Whether a new name that is written to it means an item, though it has no keys()."""
    return _is_a(value, "bs4:Tag", "polars:DataFrame")


def reading_makes_items(mapping: object) -> bool:
    """Whether reading a missing key is how its items are meant to be made."""
    return _is_a(mapping, "openpyxl:BoundDictionary")


def index_names_column(table: Any, key: str) -> bool:
    """Whether text that spells an index is the name of a column, which the index is not."""
    if _is_a(table, "polars:DataFrame"):
        return key in table.columns
    if _is_a(table, "sqlite3:Row"):
        names = table.keys()
    elif _is_a(table, "pyarrow:Table", "pyarrow:RecordBatch", "pyarrow:Schema"):
        names = getattr(table, "schema", table).names
    else:
        return False
    return key in names and str(names.index(key)) != key


def _labels(owner: Any) -> Iterable[object]:
    """Its first keys, which stand for the rest."""
    if _is_a(owner, "pandas:_LocIndexer"):
        keys = owner.obj.index
    else:
        keys = owner.keys() if _values.defines(type(owner), "keys") else ()
    return keys[:_SAMPLE] if _is_a(keys, "pandas:Index") else islice(keys, _SAMPLE)


def takes_digits_as_text(indexer: object) -> bool:
    """Whether its labels are dates, or years and the like that are written as strings."""
    first = next(iter(_labels(indexer)), None)
    is_date = _is_a(first, "datetime:date", "pandas:Period")
    return is_date or (isinstance(first, str) and first.isdigit())


def has_boolean_keys(owner: object) -> bool:
    """A lookup cannot tell, since True equals 1."""
    return any(type(key).__name__ in ("bool", "bool_") for key in _labels(owner))


def has_float_keys(mapping: object) -> bool:
    return any(isinstance(key, float) for key in _labels(mapping))


def has_times_as_keys(mapping: object) -> bool:
    times = (key for key in _labels(mapping) if isinstance(key, str) and ":" in key)
    return any(key.replace(":", "").isdigit() for key in times)
