"""The conversions that the C API has no stable functions for."""

from __future__ import annotations

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    import array
    import datetime
    from typing import Any

    # How the value is to be copied, and what from.
    Answer = tuple[str, object]

# Below this size, listing an array is as fast as reading its memory.
_MANY_NUMBERS = 256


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


def class_names(value: object) -> list[str]:
    """The value's class and its bases, each as "package:Name"."""
    bases = type(value).__mro__
    return [f"{str(getattr(b, '__module__', '')).partition('.')[0]}:{b.__name__}" for b in bases]


def defines(kind: type, *names: str) -> bool:
    """Whether a class has all these members. Unlike hasattr(), this ignores its metaclass."""
    return all(any(vars(base).get(name) is not None for base in kind.__mro__) for name in names)


def is_sequence(value: object) -> bool:
    return issubclass(type(value), sys.modules["_collections_abc"].Sequence)


def numpy_scalar_types() -> tuple[tuple[type, ...], ...] | None:
    """The booleans, the integers, and the floats that a double holds exactly."""
    dtype = getattr(sys.modules.get("numpy"), "dtype", None)
    if not isinstance(dtype, type):
        return None
    return tuple(tuple(dtype(code).type for code in codes) for codes in ("?", "bhilqBHILQ", "efd"))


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


def _has_times(dtype: Any) -> bool:
    """item() and tolist() would turn them into bare integers."""
    return dtype.kind in "mM" or any(_has_times(dtype[name].base) for name in dtype.names or ())


def _numpy_scalar(value: Any) -> Answer:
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


def _as_doubles(value: Any) -> Any:
    """The array as contiguous doubles, or None if those would not give what tolist() does."""
    numpy, kind = sys.modules["numpy"], value.dtype.kind
    if type(value) is not numpy.ndarray or kind not in "iuf" or value.itemsize > 8:
        return None
    if kind != "f" and value.itemsize == 8 and max(int(value.max()), -int(value.min())) >= 2**53:
        return None
    with numpy.errstate(invalid="ignore"):
        return numpy.require(value, "=f8", "CA")


def list_of(value: Any) -> object:
    return value.tolist()


def _numpy_array(value: Any) -> Answer:
    if value.size >= _MANY_NUMBERS and (doubles := _as_doubles(value)) is not None:
        return "numbers", (doubles, doubles.__array_interface__["data"][0], *doubles.shape)
    if _has_times(value.dtype) and not _is(value, "numpy", "matrix"):
        return "same", list(value) if value.ndim else value[()]
    items = value.tolist()
    # An array of no dimensions can hold itself.
    return ("opaque", None) if _is(items, "numpy", "ndarray") else ("same", items)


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
