"""A pydantic model as data. Its own dump is used, so what it excludes or masks stays private."""

from __future__ import annotations

import sys
from weakref import WeakKeyDictionary

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

WRITTEN_AS_TEXT = (
    *("pydantic:_BaseUrl", "pydantic:_BaseMultiHostUrl", "pydantic:_SecretBase"),
    *("pydantic:_SecretField", "pydantic_core:Url", "pydantic_core:MultiHostUrl"),
)

_has_rules_for_json: WeakKeyDictionary[type, bool] = WeakKeyDictionary()


def _finds_rule_for_json(schema: object) -> bool:
    """Whether a schema has a serializer of its author's that runs for JSON alone."""
    if isinstance(schema, (list, tuple)):
        return any(map(_finds_rule_for_json, schema))
    if not isinstance(schema, dict):
        return False
    if str(schema.get("when_used")).startswith("json") and "function" in schema:
        return not str(getattr(schema["function"], "__module__", "")).startswith("pydantic.")
    return any(map(_finds_rule_for_json, schema.values()))


def _with_changes(value: Any, written: Any) -> object:
    """`value`, but for the parts that JSON does not write in the usual way."""
    if isinstance(value, dict) and isinstance(written, dict) and value.keys() == written.keys():
        return {key: _with_changes(item, written[key]) for key, item in value.items()}
    if type(value) is list and isinstance(written, list) and len(value) == len(written):
        return list(map(_with_changes, value, written))
    try:
        is_usual = sys.modules["pydantic_core"].to_jsonable_python(value) == written
    except ValueError:
        is_usual = False
    return value if is_usual else written


def _dump(model: Any, mode: str) -> object:
    if hasattr(type(model), "model_dump"):
        # A subclass may override it without taking a mode.
        return model.model_dump() if mode == "python" else model.model_dump(mode=mode)
    return model.__pydantic_serializer__.to_python(model, mode=mode)


def dump(model: Any) -> object:
    """Takes a model of pydantic 1 or 2, or a dataclass of pydantic 2."""
    kind = type(model)
    schema = getattr(kind, "__pydantic_core_schema__", None)
    if schema is None:
        return model.dict()
    if kind not in _has_rules_for_json:
        _has_rules_for_json[kind] = _finds_rule_for_json(schema)
    data = _dump(model, "python")
    return _with_changes(data, _dump(model, "json")) if _has_rules_for_json[kind] else data
