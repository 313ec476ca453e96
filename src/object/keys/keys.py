"""What a library's objects say about a key that JavaScript has turned into text."""

from __future__ import annotations

from itertools import islice

from dlpython import _libraries, _values

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any

_SAMPLE = 100


def may_be_item(value: object, name: str) -> bool:
    return not _libraries.ask("IS_NO_ITEM", value, name)


def names_are_items(value: object) -> bool:
    return bool(_libraries.rule("NAMES_ARE_ITEMS", value))


def reading_makes_items(mapping: object) -> bool:
    return bool(_libraries.rule("READING_MAKES_ITEMS", mapping))


def index_names_column(table: object, key: str) -> bool:
    return bool(_libraries.ask("NAMES_COLUMN", table, key))


def _labels(owner: Any) -> Iterable[object]:
    """Its first keys, which stand for the rest."""
    keys = _libraries.ask("LABELS", owner)
    if keys is None:
        keys = owner.keys() if _values.defines(type(owner), "keys") else ()
    first: Iterable[object] = (_libraries.rule("FIRST_KEYS", keys) or islice)(keys, _SAMPLE)
    return first


def takes_digits_as_text(indexer: object) -> bool:
    """Whether its labels are dates, or years and the like that are written as strings."""
    first = next(iter(_labels(indexer)), None)
    is_date = bool(_libraries.rule("IS_DATE", first))
    return is_date or (isinstance(first, str) and first.isdigit())


def has_boolean_keys(owner: object) -> bool:
    """A lookup cannot tell, since True equals 1."""
    return any(type(key).__name__ in ("bool", "bool_") for key in _labels(owner))


def has_float_keys(mapping: object) -> bool:
    return any(isinstance(key, float) for key in _labels(mapping))


def has_times_as_keys(mapping: object) -> bool:
    times = (key for key in _labels(mapping) if isinstance(key, str) and ":" in key)
    return any(key.replace(":", "").isdigit() for key in times)
