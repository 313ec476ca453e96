"""What the running class says of a dataclass, a named tuple, an attrs class or a pydantic model."""

from __future__ import annotations

import dataclasses
import inspect
from typing import Any


def _own(real: object, name: str) -> Any:
    """A metaclass may answer to any name."""
    return inspect.getattr_static(real, name, None) if isinstance(real, type) else None


def is_dataclass(real: object) -> bool:
    return _own(real, "__dataclass_fields__") is not None


def is_pydantic(real: object) -> bool:
    has_config = isinstance(_own(real, "model_config"), dict)
    return has_config and _own(real, "__pydantic_decorators__") is not None


def setting(real: Any, name: str) -> object:
    """An entry of a pydantic model's configuration."""
    return real.model_config.get(name) if is_pydantic(real) else None


def field_names(real: Any) -> list[str] | None:
    if is_dataclass(real):
        return [field.name for field in dataclasses.fields(real)]
    if (fields := _own(real, "__attrs_attrs__")) is not None:
        return [field.name for field in fields]
    if is_pydantic(real):
        return list(real.model_fields)
    is_named_tuple = isinstance(_own(real, "_field_defaults"), dict) and issubclass(real, tuple)
    return list(real._fields) if is_named_tuple else None


def is_converted(real: object, name: str) -> bool:
    """Whether an attrs class passes this argument through a converter."""
    return any(f.name == name and f.converter for f in _own(real, "__attrs_attrs__") or ())


def has_other_inputs(model: Any) -> bool:
    """Whether a pydantic model takes names or values that its signature does not show."""
    hooks = model.__pydantic_decorators__
    validators = (*hooks.model_validators.values(), *hooks.field_validators.values())
    has_aliases = any(field.validation_alias for field in model.model_fields.values())
    is_settings = any(base.__name__ == "BaseSettings" for base in model.__mro__)
    return has_aliases or is_settings or any(v.info.mode != "after" for v in validators)


def is_reshaped(model: Any) -> bool:
    """Whether the dump of a pydantic model is anything other than its fields."""
    if not is_pydantic(model):
        return False
    hooks = model.__pydantic_decorators__
    marks = [type(mark).__name__ for f in model.model_fields.values() for mark in f.metadata]
    return bool(
        hooks.computed_fields
        or hooks.field_serializers
        or hooks.model_serializers
        or model.__pydantic_root_model__
        or setting(model, "serialize_by_alias")
        or setting(model, "extra") == "allow"
        or any(field.exclude for field in model.model_fields.values())
        or any(mark.endswith("Serializer") for mark in marks)
    )
