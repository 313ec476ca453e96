"""The conversions that the C API has no stable functions for."""

from __future__ import annotations

import sys

from dlpython import _libraries

TYPE_CHECKING = False
if TYPE_CHECKING:
    import array
    import datetime
    from typing import Any

    from libraries.answers import Answer


def make_array(code: str, data: bytes) -> array.array[Any]:
    import array

    return array.array(code, data)


def make_datetime(milliseconds: int) -> datetime.datetime:
    from datetime import datetime, timedelta, timezone

    return datetime(1970, 1, 1, tzinfo=timezone.utc) + timedelta(milliseconds=milliseconds)


def _is(value: object, module: str, name: str) -> bool:
    """isinstance() that imports nothing and trusts no __class__."""
    kind = getattr(sys.modules.get(module), name, None)
    return isinstance(kind, type) and issubclass(type(value), kind)


def defines(kind: type, *names: str) -> bool:
    """Whether a class has all these members. Unlike hasattr(), this ignores its metaclass."""
    return all(any(vars(base).get(name) is not None for base in kind.__mro__) for name in names)


def is_sequence(value: object) -> bool:
    return issubclass(type(value), sys.modules["_collections_abc"].Sequence)


def is_mutable_sequence(value: object) -> bool:
    return issubclass(type(value), sys.modules["_collections_abc"].MutableSequence)


def list_of(value: Any) -> object:
    return value.tolist()


def _date(value: datetime.datetime, naive_is_utc: bool) -> Answer:
    from datetime import datetime, timezone

    # Beyond those years, pandas keeps a made-up one in the base class.
    if value.year != datetime.date(value).year:
        return "refused", f"The time {value} is outside Python's years 1 to 9999"
    if naive_is_utc and datetime.utcoffset(value) is None:
        value = datetime.combine(datetime.date(value), datetime.time(value), timezone.utc)
    try:
        # The base class's method, because that of pandas takes a naive time for UTC.
        seconds = round(datetime.timestamp(value) - value.microsecond / 1e6)
    except (OSError, OverflowError, ValueError):
        return "refused", f"The local time of {value} is unknown. Give it a time zone"
    return "date", seconds * 1000 + value.microsecond // 1000


def _tuple(value: tuple[object, ...]) -> Answer:
    kind = type(value)
    members = vars(kind)
    # Only C can give a tuple type members of its own.
    names = tuple(name for name, member in members.items() if _is_member_of(kind, member))
    if names and "n_fields" in members:
        return "struct", (members["n_fields"], names)
    fields = [name for name in getattr(kind, "_fields", ()) if isinstance(name, str)]
    return "named", (tuple(value), {name: getattr(value, name) for name in fields})


def _is_member_of(kind: type, candidate: Any) -> bool:
    return type(candidate).__name__ == "member_descriptor" and candidate.__objclass__ is kind


def _buffer(value: Any) -> Answer:
    try:
        return "same", value.tolist()
    except NotImplementedError:
        return "refused", f"Python cannot list a memoryview of format {value.format!r}. Use view()"


def simplify(value: Any, naive_is_utc: bool) -> Answer:
    """Say how toJS treats an object that is not exactly of a built-in type, and with what."""
    kind = type(value)
    if kind is sys.modules["dlpython"].to_js:
        return "value", value.value
    if issubclass(kind, int):
        return "same", int.__add__(value, 0)
    if issubclass(kind, float):
        return "same", float.__float__(value)
    if issubclass(kind, str):
        return "same", str.__str__(value)
    if issubclass(kind, (bytes, bytearray)):
        return "same", bytes(memoryview(value))
    answer: Answer | None = _libraries.ask("TO_JS", value)
    if answer:
        return answer
    if kind is memoryview or _is(value, "array", "array"):
        return _buffer(value)
    if _is(value, "datetime", "datetime"):
        return _date(value, naive_is_utc)
    if issubclass(kind, tuple):
        return _tuple(value)
    if issubclass(kind, list):
        return "same", list(value)
    if issubclass(kind, dict) or _is(value, "builtins", "frozendict"):
        return "same", dict(value.items())
    if issubclass(kind, (set, frozenset)):
        return "same", set(value)
    if isinstance(getattr(kind, "__dataclass_fields__", None), dict):
        from dataclasses import fields

        return "record", {field.name: getattr(value, field.name) for field in fields(value)}
    return "opaque", None
