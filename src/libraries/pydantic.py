"""A pydantic model as data. Its own dump is used, so what it excludes or masks stays private."""

from __future__ import annotations

import sys
from weakref import WeakKeyDictionary

from dlpython import _answers

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

_FOR_JSON, _MAY_BE = "for JSON", "may be"
_rules_by_class: WeakKeyDictionary[type, set[str]] = WeakKeyDictionary()


def _rules(schema: object) -> Iterator[str]:
    """The parts of a schema that its author writes to JSON in another way, or that may be so."""
    if isinstance(schema, dict):
        rule = schema.get("serialization")
        function = rule.get("function") if isinstance(rule, dict) else None
        if function and not str(getattr(function, "__module__", "")).startswith("pydantic."):
            yield _FOR_JSON if "json" in schema["serialization"].get("when_used", "") else _MAY_BE
        elif schema.get("type") == "any":
            yield _MAY_BE
        schema = list(schema.values())
    if isinstance(schema, (list, tuple)):
        for part in schema:
            yield from _rules(part)


def _is_usual(value: object, written: object) -> bool:
    if isinstance(value, float) and value - value != 0:
        # JSON has no infinity and no NaN.
        return written is None or isinstance(written, float)
    try:
        usual = sys.modules["pydantic_core"].to_jsonable_python(value)
    except ValueError:
        return False
    if isinstance(value, (set, frozenset)) and isinstance(written, list):
        return sorted(map(repr, usual)) == sorted(map(repr, written))
    return bool(usual == written)


def _with_changes(value: Any, written: Any) -> object:
    """`value`, but for the parts that the model writes to JSON in a way of its own."""
    if _is_usual(value, written):
        return value
    if type(value) in (list, tuple) and type(written) is list and len(value) == len(written):
        return list(map(_with_changes, value, written))
    if type(value) is type(written) is dict and _is_usual(
        dict.fromkeys(value), dict.fromkeys(written)
    ):
        names = sys.modules["pydantic_core"].to_jsonable_python(dict.fromkeys(value))
        return {key: _with_changes(value[key], written[name]) for key, name in zip(value, names)}
    return written


def _dump(model: Any, **mode: str) -> object:
    if hasattr(type(model), "model_dump"):
        return model.model_dump(**mode)
    return model.__pydantic_serializer__.to_python(model, **mode)


def _data(model: Any) -> object:
    """Takes a model of pydantic 1 or 2, or a dataclass of pydantic 2."""
    schema = getattr(type(model), "__pydantic_core_schema__", None)
    if schema is None:
        return model.dict()
    if hasattr(type(model), "_sa_class_manager"):
        # A commit empties a row of SQLModel, and only reading a field fills it again.
        for name in getattr(type(model), "model_fields", ()):
            getattr(model, name, None)
    if (rules := _rules_by_class.get(type(model))) is None:
        rules = _rules_by_class[type(model)] = set(_rules(schema))
    data = _dump(model)
    if not rules:
        return data
    try:
        written = _dump(model, mode="json")
    except (TypeError, ValueError):
        # As for bytes or an array. The first dump would show what such a rule hides.
        if _FOR_JSON in rules:
            raise
        return data
    return _with_changes(data, written)


CONTAINER = {"pydantic:BaseModel": lambda model: ("value", _data(model))}
DATACLASS = {"__pydantic_serializer__": CONTAINER["pydantic:BaseModel"]}
# The text of a secret is its mask.
_SECRETS = ("pydantic:_SecretBase", "pydantic:SecretField")
_URLS = ("pydantic:_BaseUrl", "pydantic:_BaseMultiHostUrl", "pydantic_core:Url")
SINGLE_VALUE = dict.fromkeys((*_SECRETS, *_URLS), _answers.text)
