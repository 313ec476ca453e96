"""A pydantic model as data. Its own dump is used, so what it excludes or masks stays private."""

from __future__ import annotations

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def _has_rule_for_json(schema: object) -> bool:
    """Whether a schema has a serializer of its author's that runs for JSON alone."""
    if isinstance(schema, (list, tuple)):
        return any(map(_has_rule_for_json, schema))
    if not isinstance(schema, dict):
        return False
    if str(schema.get("when_used")).startswith("json") and "function" in schema:
        return not str(getattr(schema["function"], "__module__", "")).startswith("pydantic.")
    return any(map(_has_rule_for_json, schema.values()))


def _is_usual(value: object, written: object) -> bool:
    if isinstance(value, float) and value - value != 0:
        # JSON has no infinity and no NaN.
        return written is None or isinstance(written, float)
    try:
        return bool(sys.modules["pydantic_core"].to_jsonable_python(value) == written)
    except ValueError:
        return False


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


def dump(model: Any) -> object:
    """Takes a model of pydantic 1 or 2, or a dataclass of pydantic 2."""
    schema = getattr(type(model), "__pydantic_core_schema__", None)
    if schema is None:
        return model.dict()
    if hasattr(type(model), "_sa_class_manager"):
        # A commit empties a row of SQLModel, and only reading a field fills it again.
        for name in getattr(type(model), "model_fields", ()):
            getattr(model, name, None)
    data = _dump(model)
    try:
        written = _dump(model, mode="json")
    except (TypeError, ValueError):
        # As for bytes or an array. The first dump would show what such a rule hides.
        if _has_rule_for_json(schema):
            raise
        return data
    return _with_changes(data, written)
