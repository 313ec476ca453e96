"""What `toJS` and `toPlain` give for an instance of a class."""

from __future__ import annotations

import enum
import json
from collections.abc import Iterator
from typing import Any

from . import records
from .declarations import Declarations
from .libraries import COPIES, PLAIN_FORMS
from .lookup import running
from .names import Scope


def _record(shared: Declarations, kind: Any, scope: Scope, copy: str) -> str | None:
    """`copy` is the type of the prelude that copies each field."""
    fields = shared.classes.fields(kind)
    if fields is None or records.is_reshaped(running(kind)):
        return None
    is_tuple = "NamedTuple" in shared.classes.lineage(kind)
    types = [f"{copy}<{shared.results.text(field.type, scope)}>" for field in fields]
    entries = [
        f"{json.dumps(field.name)}{'?' * (not field.is_required)}: {part}"
        for field, part in zip(fields, types)
        if not (is_tuple and field.name == "length")
    ]
    record = f"{{ {'; '.join(entries)} }}"
    return f"[{', '.join(types)}] & {record}" if is_tuple else record


def _enum_values(real: Any) -> str | None:
    members: Any = real.__members__.values() if isinstance(real, enum.EnumMeta) else ()
    values = [member.value for member in members]
    is_text = values and all(type(value) is str for value in values)
    return " | ".join(map(json.dumps, dict.fromkeys(values))) if is_text else None


def copies_of(shared: Declarations, kind: Any, scope: Scope) -> Iterator[str]:
    real, names = running(kind), shared.classes.names(kind)

    def known(table: dict[str, str]) -> str | None:
        return next(filter(None, map(table.get, names)), None)

    is_built_in = {"builtins.TypedDict", "builtins.NamedTuple"} & set(names)
    is_copied = is_built_in or records.is_dataclass(real)
    if copy := known(COPIES) or (is_copied and _record(shared, kind, scope, "py.JS")):
        yield f'readonly "~js": {copy};'
    plain = known({**COPIES, **PLAIN_FORMS}) or _record(shared, kind, scope, "py.Plain")
    if plain := plain or _enum_values(real):
        yield f'readonly "~plain": {plain};'
