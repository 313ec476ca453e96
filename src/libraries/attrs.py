"""The classes that attrs makes."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from libraries.answers import Answer


def _fields(value: Any) -> Answer | None:
    fields = value.__class__.__attrs_attrs__
    if not isinstance(fields, tuple):
        return None
    return "record", {field.name: getattr(value, field.name) for field in fields}


FIELDS = {"__attrs_attrs__": _fields}
