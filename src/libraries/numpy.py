"""numpy's arrays and scalars."""

from __future__ import annotations

import sys

from dlpython import _answers

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from libraries.answers import Answer

# Below this size, listing an array is as fast as reading its memory.
_MANY_NUMBERS = 256


def _has_times(dtype: Any) -> bool:
    """item() and tolist() would turn them into bare integers."""
    return dtype.kind in "mM" or any(_has_times(dtype[name].base) for name in dtype.names or ())


def _scalar(value: Any) -> Answer:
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


def _array(value: Any) -> Answer:
    if value.size >= _MANY_NUMBERS and (doubles := _as_doubles(value)) is not None:
        return "numbers", (doubles, doubles.__array_interface__["data"][0], *doubles.shape)
    if _has_times(value.dtype) and not isinstance(value, sys.modules["numpy"].matrix):
        return "same", list(value) if value.ndim else value[()]
    items = value.tolist()
    # An array of no dimensions can hold itself.
    return (
        ("opaque", None)
        if issubclass(type(items), sys.modules["numpy"].ndarray)
        else ("same", items)
    )


_SECONDS_IN = {"W": 604_800, "D": 86_400, "h": 3600, "m": 60, "s": 1}
_PER_SECOND = {"ms": 10**3, "us": 10**6, "ns": 10**9, "ps": 10**12, "fs": 10**15, "as": 10**18}


def _timedelta64(value: Any) -> Answer:
    if value != value:
        return "value", None
    unit, step = sys.modules["numpy"].datetime_data(value.dtype)
    amount = int(value.astype("int64")) * step
    if unit in ("Y", "M"):
        return "value", f"{'-' if amount < 0 else ''}P{abs(amount)}{unit}"
    if unit == "generic":
        return "refused", "The timedelta64 has no unit"
    return _answers.duration(amount * _SECONDS_IN.get(unit, 1), _PER_SECOND.get(unit, 1))


def _in_one_unit(first: Any, second: Any) -> tuple[object, object]:
    """tolist() gives a bare count for a time that is finer than a microsecond."""
    if first.dtype.kind not in "mM":
        return first, second
    unit = sys.modules["numpy"].promote_types(first.dtype, second.dtype)
    return first.astype(unit), second.astype(unit)


TO_JS = {"numpy:generic": _scalar, "numpy:ndarray": _array}
SINGLE_VALUE = {"numpy:timedelta64": _timedelta64}
CONTAINER = {"numpy:generic": _answers.opaque}
COMPARABLE = dict.fromkeys(("numpy:generic", "numpy:ndarray"), _in_one_unit)


def scalar_types() -> tuple[tuple[type, ...], ...] | None:
    """The booleans, the integers, and the floats that a double holds exactly."""
    dtype = getattr(sys.modules.get("numpy"), "dtype", None)
    if not isinstance(dtype, type):
        return None
    return tuple(tuple(dtype(code).type for code in codes) for codes in ("?", "bhilqBHILQ", "efd"))


def array_of_floats(items: Any, dtype: object, copy: bool | None) -> object:
    if copy is False:
        raise ValueError("before Python 3.12, only share() gives numpy this memory")
    return __import__("numpy").array(list(items), dtype or float)


def array_holding(item: object) -> object:
    array = __import__("numpy").empty((), object)
    array[()] = item
    return array


def half_floats(memory: Any) -> memoryview:
    try:
        numpy = __import__("numpy")
    except ImportError:
        raise TypeError("sharing this Float16Array needs numpy, or Python 3.12 or later") from None
    return memoryview(numpy.frombuffer(memory, "e"))
