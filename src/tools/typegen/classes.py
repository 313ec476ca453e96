"""What is known of a class: its ancestry, its fields, and how its instances cross."""

from __future__ import annotations

import dataclasses
import inspect
import json
from typing import Any

from .annotations import DYNAMIC, VALUE, Annotations, Result, union
from .functions import Parameter
from .lookup import member_names, running
from .reading import griffe

# Bases that add no members.
_MARKERS = {"object", "Generic", "Protocol"}
_SCALARS = {bool: "boolean", int: "number | bigint", float: "number", str: "string"}

# An interface must not take a name that the generated file uses.
_TAKEN = set(
    "Array ArrayBuffer AsyncIterator DataView Date Disposable Iterable Iterator Map Module Promise "
    "PromiseLike PropertyKey PyObject ReadonlyArray ReadonlyMap ReadonlySet Record Set Symbol URL "
    "Uint8Array any bigint boolean default delete enum function interface module never new null "
    "number object py python string super symbol this undefined unknown var void".split()
)


class Classes:
    def __init__(self, types: Annotations, package: str) -> None:
        self._types, self._package = types, package
        self._copying: set[str] = set()
        # Each class that has been mentioned, with its name in TypeScript, in order.
        self.named: dict[str, tuple[str, Any]] = {}
        # Set while a class of another package is written. What it mentions is not followed.
        self.is_abroad = False

    def ancestry(self, kind: Any) -> list[Any]:
        """Itself and its bases. A base that is not a class is a special form's name, or None."""
        found = [kind]
        for base in kind.bases:
            head = self._types.form(base).head
            is_readable = isinstance(head, griffe.Class) and head is not kind
            more = self.ancestry(head) if is_readable else [head if isinstance(head, str) else None]
            # A shared base goes after all that derive from it.
            found = [known for known in found if known not in more] + more
        return found

    def members(self, kind: Any) -> dict[str, Any]:
        readable = [base for base in self.ancestry(kind) if isinstance(base, griffe.Class)]
        return {
            name: self._types.library.member(base, name)
            for base in reversed(readable)
            for name in member_names(base)
        }

    def is_open(self, kind: Any) -> bool:
        """Whether it has members that its source does not show."""
        unread = (base for base in self.ancestry(kind) if not isinstance(base, griffe.Class))
        return any(base not in _MARKERS for base in unread) or not {
            "__getattr__",
            "__getitem__",
        }.isdisjoint(self.members(kind))

    def is_foreign(self, kind: Any) -> bool:
        return bool(kind.path.partition(".")[0].lstrip("_") != self._package.lstrip("_"))

    def identity(self, kind: Any) -> str:
        """The names of its classes, as a union."""
        bases = [base for base in self.ancestry(kind) if base is not None and base not in _MARKERS]
        return union(json.dumps(getattr(base, "path", f"builtins.{base}")) for base in bases)

    def name_of(self, kind: Any) -> str:
        if kind.path not in self.named:
            name = kind.name
            while name in _TAKEN or any(name == taken for taken, _ in self.named.values()):
                name += "_"
            self.named[kind.path] = name, kind
        return self.named[kind.path][0]

    def fields(self, kind: Any) -> list[Parameter] | None:
        """The parameters of a dataclass or a named tuple, which its source does not show."""
        real, members = running(kind.path), self.members(kind)
        is_generated = dataclasses.is_dataclass(real) or "NamedTuple" in self.ancestry(kind)
        if not (is_generated and isinstance(real, type)) or "__init__" in kind.members:
            return None
        return [
            Parameter(
                p.name,
                p.kind.name.lower(),
                getattr(members.get(p.name), "annotation", None),
                p.default is p.empty,
                p.default is None,
            )
            for p in inspect.signature(real).parameters.values()
        ]

    def _annotated(self, kind: Any) -> dict[str, Any]:
        members = self.members(kind).items()
        return {
            name: m.annotation
            for name, m in members
            if isinstance(m, griffe.Attribute) and m.annotation and "property" not in m.labels
        }

    def _entries(self, kind: Any) -> list[tuple[str, Any]]:
        """The keys of a TypedDict, as TypeScript writes them, with their annotations."""
        required = getattr(running(kind.path), "__required_keys__", ())

        def is_required(name: str, annotation: str) -> bool:
            # Python itself misses these marks when annotations are postponed.
            return "NotRequired[" not in annotation and (
                "Required[" in annotation or name in required
            )

        return [
            (json.dumps(name) + "?" * (not is_required(name, str(annotation))), annotation)
            for name, annotation in self._annotated(kind).items()
        ]

    def copied(self, kind: Any) -> str:
        """What `toJS` gives for an instance."""
        ancestry, real = self.ancestry(kind), running(kind.path)
        if any(getattr(base, "path", "") == "datetime.datetime" for base in ancestry):
            return "Date"
        if kind.path in self._copying:
            return "any"
        self._copying.add(kind.path)
        try:
            if "TypedDict" in ancestry:
                return self._record(self._entries(kind))
            annotated = self._annotated(kind)
            if dataclasses.is_dataclass(real):
                names = [field.name for field in dataclasses.fields(real)]
                return self._record([(json.dumps(name), annotated.get(name)) for name in names])
            if "NamedTuple" not in ancestry:
                return "any"
            items = ", ".join(self._types.result(part).copied for part in annotated.values())
            named = [(json.dumps(n), part) for n, part in annotated.items() if n != "length"]
            return f"([{items}] & {self._record(named)})"
        finally:
            self._copying.discard(kind.path)

    def _record(self, entries: list[tuple[str, Any]]) -> str:
        fields = (f"{key}: {self._types.result(part).copied}" for key, part in entries)
        return f"{{ {'; '.join(fields)} }}"

    def result(self, kind: Any) -> Result:
        if "TypedDict" in self.ancestry(kind):
            copied = self.copied(kind)
            return Result(f'py.Items<"builtins.dict", string, {copied}>', copied)
        is_protocol = any(self._types.form(base).head == "Protocol" for base in kind.bases)
        may_be_scalar = is_protocol and "__call__" not in self.members(kind)
        if may_be_scalar or (self.is_abroad and kind.path not in self.named):
            return DYNAMIC
        return Result(self.name_of(kind), self.copied(kind))

    def argument(self, kind: Any) -> str:
        ancestry = self.ancestry(kind)
        if "TypedDict" in ancestry:
            entries = "; ".join(
                f"{key}: {self._types.argument(part)}" for key, part in self._entries(kind)
            )
            return f'({{ {entries} }} & py.NonScalar) | py.Of<"builtins.dict">'
        if any(self._types.form(base).head == "Protocol" for base in kind.bases):
            self._types.widened = True
            needed = self.members(kind).keys() - {"__slots__", "__class_getitem__"}
            fitting = [text for scalar, text in _SCALARS.items() if needed <= set(dir(scalar))]
            return union([*fitting, "py.NonScalar"])
        if kind.path.startswith("numbers.") or None in ancestry:
            # Classes are registered with these, and so need not derive from them.
            self._types.widened = True
            return VALUE
        own = f"py.Of<{json.dumps(kind.path)}>"
        return f"Date | {own}" if kind.path in ("datetime.datetime", "datetime.date") else own
