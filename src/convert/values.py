"""The conversions that the C API has no stable functions for."""

from __future__ import annotations

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    import array
    import datetime
    from typing import Any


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


def _date(value: datetime.datetime) -> tuple[str, object]:
    from datetime import datetime

    # Beyond those years, pandas keeps a made-up one in the base class.
    if value.year != datetime.date(value).year:
        return "refused", f"The time {value} is outside Python's years 1 to 9999"
    try:
        # The base class's method, because that of pandas takes a naive time for UTC.
        seconds = round(datetime.timestamp(value) - value.microsecond / 1e6)
    except (OSError, OverflowError, ValueError):
        return "refused", f"The local time of {value} is unknown. Give it a time zone"
    return "date", seconds * 1000 + value.microsecond // 1000


def _tuple(value: tuple[object, ...]) -> tuple[str, object]:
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


def _has_times(dtype: Any) -> bool:
    """item() and tolist() would turn them into bare integers."""
    return dtype.kind in "mM" or any(_has_times(dtype[name].base) for name in dtype.names or ())


def _numpy_scalar(value: Any) -> tuple[str, object]:
    if value.dtype.names and _has_times(value.dtype):
        return "same", [value[name] for name in value.dtype.names]
    if value.dtype.kind == "M":
        # Days first, since microseconds overflow silently.
        if isinstance(value.astype("datetime64[D]").item(), int):
            return "refused", f"The datetime64 {value} is outside Python's years 1 to 9999"
        return "same", value.astype("datetime64[us]").item()
    item = value.item()
    # item() loses the unit of a duration, and a long double has no Python type to become.
    if value.dtype.kind in "mc" or type(item) is type(value):
        return "opaque", None
    return "same", item


def _numpy_array(value: Any) -> tuple[str, object]:
    if _has_times(value.dtype) and not _is(value, "numpy", "matrix"):
        return "same", list(value) if value.ndim else value[()]
    items = value.tolist()
    # An array of no dimensions can hold itself.
    return ("opaque", None) if _is(items, "numpy", "ndarray") else ("same", items)


def _buffer(value: Any) -> tuple[str, object]:
    try:
        return "same", value.tolist()
    except NotImplementedError:
        return "refused", f"Python cannot list a memoryview of format {value.format!r}. Use view()"


def simplify(value: Any) -> tuple[str, object]:
    """Say how toJS treats an object that is not exactly of a built-in type, and with what."""
    kind = type(value)
    pandas = sys.modules.get("pandas")
    if pandas and any(value is getattr(pandas, name, None) for name in ("NaT", "NA")):
        return "same", None
    if issubclass(kind, int):
        return "same", int.__add__(value, 0)
    if issubclass(kind, float):
        return "same", float.__float__(value)
    if issubclass(kind, str):
        return "same", str.__str__(value)
    if issubclass(kind, (bytes, bytearray)):
        return "same", bytes(memoryview(value))
    if _is(value, "numpy", "generic"):
        return _numpy_scalar(value)
    if _is(value, "numpy", "ndarray"):
        return _numpy_array(value)
    if kind is memoryview or _is(value, "array", "array"):
        return _buffer(value)
    if _is(value, "datetime", "datetime"):
        return _date(value)
    if issubclass(kind, tuple):
        return _tuple(value)
    if issubclass(kind, list):
        return "same", list(value)
    if issubclass(kind, dict):
        return "same", dict(value.items())
    if issubclass(kind, (set, frozenset)):
        return "same", set(value)
    if isinstance(getattr(kind, "__dataclass_fields__", None), dict):
        from dataclasses import fields

        return "record", {field.name: getattr(value, field.name) for field in fields(value)}
    return "opaque", None
