"""The rules that toPlain and JSON.stringify add to those of toJS.

A library's class is known by its package and name, so that knowing it never imports it.
"""

from __future__ import annotations

from collections.abc import Mapping, MappingView, Sequence, Set

import dlpython
from dlpython import _values

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from typing import Any

    from values import Answer

_MAX_ARRAY_LENGTH = 2**32 - 1
_OPAQUE: Answer = ("opaque", None)


def _table(names: Iterable[object], columns: list[list[object]], length: int) -> Answer:
    labels = tuple(str(name) for name in names)
    if len(set(labels)) < len(labels):
        twice = next(label for label in labels if labels.count(label) > 1)
        return "refused", f"Two columns are named {twice!r}. Rename or drop one"
    return "table", (labels, tuple(columns), length)


def _pandas_table(frame: Any) -> Answer:
    index = frame.index
    levels = [at for at, name in enumerate(index.names) if name is not None]
    # By position, since a level's name may itself be an integer.
    unnamed = index.set_names([None] * index.nlevels)
    columns = [unnamed.get_level_values(at).tolist() for at in levels]
    columns += [column.tolist() for _, column in frame.items()]
    return _table([*(index.names[at] for at in levels), *frame.columns], columns, len(frame))


def _polars_table(frame: Any) -> Answer:
    return _table(frame.columns, [column.to_list() for column in frame.get_columns()], len(frame))


def _arrow_table(table: Any) -> Answer:
    return _table(table.schema.names, [column.to_pylist() for column in table.columns], len(table))


def _pydantic_model(model: Any) -> Answer:
    return "value", dlpython._pydantic.dump(model)


def _duration(amount: int, per_second: int) -> Answer:
    """ISO 8601 text for `amount / per_second` seconds, where `per_second` is a power of ten."""
    seconds, fraction = divmod(abs(amount), per_second)
    minutes, seconds = divmod(seconds, 60)
    hours, minutes = divmod(minutes, 60)
    days, hours = divmod(hours, 24)
    decimals = f".{str(per_second + fraction)[1:]}".rstrip("0.")
    time = (f"{hours}H" if hours else "") + (f"{minutes}M" if minutes else "")
    if seconds or fraction or not (days or time):
        time += f"{seconds}{decimals}S"
    return "value", ("-P" if amount < 0 else "P") + (f"{days}D" if days else "") + (
        time and f"T{time}"
    )


def _timedelta(value: Any) -> Answer:
    microseconds = (value.days * 86_400 + value.seconds) * 10**6 + value.microseconds
    return _duration(microseconds * 1000 + getattr(value, "nanoseconds", 0), 10**9)


_SECONDS_IN = {"W": 604_800, "D": 86_400, "h": 3600, "m": 60, "s": 1}
_PER_SECOND = {"ms": 10**3, "us": 10**6, "ns": 10**9, "ps": 10**12, "fs": 10**15, "as": 10**18}


def _timedelta64(value: Any) -> Answer:
    if value != value:
        return "value", None
    unit, step = __import__("numpy").datetime_data(value.dtype)
    amount = int(value.astype("int64")) * step
    if unit in ("Y", "M"):
        return "value", f"{'-' if amount < 0 else ''}P{abs(amount)}{unit}"
    if unit == "generic":
        return "refused", "The timedelta64 has no unit"
    return _duration(amount * _SECONDS_IN.get(unit, 1), _PER_SECOND.get(unit, 1))


def _text(value: object) -> Answer:
    return "value", str(value)


_CONTAINERS: dict[str, Callable[[Any], Answer]] = {
    "pandas:DataFrame": _pandas_table,
    "polars:DataFrame": _polars_table,
    "pyarrow:Table": _arrow_table,
    "pyarrow:RecordBatch": _arrow_table,
    "polars:Series": lambda series: ("same", series.to_list()),
    "pyarrow:Array": lambda array: ("same", array.to_pylist()),
    "pyarrow:ChunkedArray": lambda array: ("same", array.to_pylist()),
    "pyarrow:Tensor": lambda tensor: ("value", tensor.to_numpy()),
    "pydantic:BaseModel": _pydantic_model,
    "types:SimpleNamespace": lambda namespace: ("record", vars(namespace)),
    # These have a length and can be iterated, but their items are not what they are.
    "bs4:PageElement": lambda _: _OPAQUE,
    "lxml:_Element": lambda _: _OPAQUE,
    "xml:Element": lambda _: _OPAQUE,
    "email:Message": lambda _: _OPAQUE,
    "networkx:Graph": lambda _: _OPAQUE,
    "scipy:_spbase": lambda _: _OPAQUE,
    "pyarrow:Scalar": lambda _: _OPAQUE,
    "collections:UserString": _text,
    "enum:Enum": lambda _: _OPAQUE,
    "numpy:generic": lambda _: _OPAQUE,
}

# JSON.stringify writes these with str().
_SINGLE_VALUES: dict[str, Callable[[Any], Answer]] = {
    "enum:Enum": lambda member: ("value", member.value),
    "decimal:Decimal": _text,
    "uuid:UUID": _text,
    "pathlib:PurePath": _text,
    # The text of a secret is its mask.
    **dict.fromkeys(("pydantic:_SecretBase", "pydantic:SecretField"), _text),
    **dict.fromkeys(
        ("pydantic:_BaseUrl", "pydantic:_BaseMultiHostUrl", "pydantic_core:Url"), _text
    ),
    "datetime:date": lambda date: ("value", date.isoformat()),
    "datetime:time": lambda time: ("value", time.isoformat()),
    "datetime:timedelta": _timedelta,
    "numpy:timedelta64": _timedelta64,
    "pyarrow:Scalar": lambda scalar: ("value", scalar.as_py()),
}


def _mapping(mapping: Any) -> Answer:
    # A web framework's query or headers can have several values under one key.
    pairs = list(
        mapping.multi_items() if hasattr(type(mapping), "multi_items") else mapping.items()
    )
    unique = dict(pairs)
    if len(unique) < len(pairs):
        return "refused", f"The {type(mapping).__name__} has a key twice. Pass a list of its items"
    return "same", unique


def _dict_subclass(value: Any) -> Answer | None:
    """For those whose items are not all that they hold."""
    if "http:Morsel" in _values.class_names(value):
        return "record", {"value": value.value, **value}
    if _values.defines(type(value), "getlist") and any(len(value.getlist(k)) > 1 for k in value):
        return "refused", f"The {type(value).__name__} has a key twice. Pass dict(it.lists())"
    return None


def _items(value: Any) -> Answer:
    items = list(value)
    # A lazy translation has the methods of a str and gives characters, but is no str.
    if hasattr(value, "casefold") and items == list(str(value)):
        return _text(value)
    is_set = isinstance(value, Set) and not isinstance(value, MappingView)
    return "members" if is_set else "same", items


def _by_protocol(value: Any) -> Answer:
    kind = type(value)
    # A lazy proxy has every method, and names the class of what it stands for.
    if _values.defines(kind, "__len__", "__iter__") and isinstance(value.__class__, type):
        kind = value.__class__
    if hasattr(kind, "__next__") or isinstance(value, type):
        return _OPAQUE
    if isinstance(getattr(kind, "__attrs_attrs__", None), tuple):
        return "record", {field.name: getattr(value, field.name) for field in kind.__attrs_attrs__}
    is_keyed = _values.defines(kind, "keys", "items", "__getitem__") and not hasattr(kind, "shape")
    if issubclass(kind, Mapping) or (is_keyed and not issubclass(kind, Sequence)):
        return _mapping(value)
    if _values.defines(kind, "shape", "tolist"):
        return "value", value.tolist()
    if _values.defines(kind, "shape", "__array__"):
        return "value", value.__array__()
    if not (issubclass(kind, Sequence) or _values.defines(kind, "__len__", "__iter__")):
        return _OPAQUE
    if len(value) > _MAX_ARRAY_LENGTH:
        return "refused", f"The {kind.__name__} is too long for an Array"
    return _items(value)


def _by_class(value: object, names: list[str], rules: dict[str, Any]) -> Answer | None:
    return next((rules[name](value) for name in names if name in rules), None)


def simplify_for_json(value: object, naive_is_utc: bool) -> Answer:
    answer = _values.simplify(value, naive_is_utc)
    if answer[0] == "record" and _values.defines(type(value), "__pydantic_serializer__"):
        return _pydantic_model(value)
    if answer[0] == "same" and issubclass(type(value), dict):
        return _dict_subclass(value) or answer
    if answer[0] != "opaque":
        return answer
    return _by_class(value, _values.class_names(value), _CONTAINERS) or _by_protocol(value)


def simplify(value: object, naive_is_utc: bool) -> Answer:
    names = _values.class_names(value)
    # A datetime is a date too, and an Enum may also be a str with another value.
    is_single = "datetime:datetime" not in names
    answer = _by_class(value, names, _SINGLE_VALUES) if is_single else None
    return answer or simplify_for_json(value, naive_is_utc)
