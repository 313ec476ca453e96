"""What is known of a class: its ancestors, its members and its fields."""

from __future__ import annotations

import ast
import functools
import inspect
from typing import Any, NamedTuple

from . import bodies, records
from .annotations import Annotations
from .functions import Functions
from .lookup import Library, is_stub, member_names, running
from .model import (
    ANY,
    NONE,
    SELF_VARIABLE,
    Parameter,
    Type,
    Variable,
    substitute,
    union,
    variables_in,
)
from .reading import expression_of, griffe, node_of
from .records import is_pydantic

# Bases that add no members.
MARKERS = ("Any", "Generic", "Protocol")


class Stored(NamedTuple):
    """An attribute that the class's methods set or its docstring lists, with no annotation."""

    type: Type


class Member(NamedTuple):
    # A list of overloads, a Stored, another of griffe's objects, or None if it could not be read.
    value: Any
    owner: Any


class Field(NamedTuple):
    name: str
    type: Type
    is_required: bool = True


class Classes:
    def __init__(self, annotations: Annotations, functions: Functions) -> None:
        self._annotations, self._functions = annotations, functions
        self._lineages: dict[Any, dict[Any, Type]] = {}
        self._bases = functools.cache(self._read_bases)
        self.members = functools.cache(self._members)
        self.variables = functools.cache(self._variables)

    def _read_bases(self, kind: Any) -> list[Type]:
        return [self._annotations.read(base, kind) for base in kind.bases]

    def _variables(self, kind: Any) -> list[Variable]:
        bases = self._bases(kind)
        listed = [base for base in bases if base.head in MARKERS and base.args]
        return self._annotations.declared_variables(kind) or variables_in(*listed or bases)

    def bindings(self, instance: Type) -> dict[Variable, Type]:
        return {v: instance.arg(index) for index, v in enumerate(self.variables(instance.head))}

    def generic(self, kind: Any) -> Type:
        """The class with its own variables for arguments."""
        return Type(kind, tuple(map(Type, self.variables(kind))))

    def lineage(self, kind: Any) -> dict[Any, Type]:
        """Itself and its bases by their heads, in terms of its own variables."""
        if kind not in self._lineages:
            found = self._lineages[kind] = {kind: self.generic(kind)}
            for base in self._bases(kind):
                is_class = isinstance(base.head, griffe.Class) and base.head is not kind
                more = self.lineage(base.head) if is_class else {base.head: base}
                values = self.bindings(base) if is_class else {}
                for head, ancestor in list(more.items()):
                    # A shared base goes after all that derive from it.
                    known = found.pop(head, None)
                    found[head] = known or substitute(ancestor, values)
        return self._lineages[kind]

    def names(self, kind: Any) -> list[str]:
        """The dotted names of itself and its bases."""
        heads = (head for head in self.lineage(kind) if head not in (*MARKERS, "Unknown"))
        known = (head for head in heads if isinstance(head, (str, griffe.Class)))
        return [f"builtins.{head}" if isinstance(head, str) else head.path for head in known]

    def inherit(self, subject: Type, owner: Any, kind: Any) -> Type:
        """Puts a type that `owner` has declared in terms of its subclass `kind`."""
        return substitute(subject, self.bindings(self.lineage(kind)[owner]))

    def is_protocol(self, kind: Any) -> bool:
        return any(base.head == "Protocol" for base in self._bases(kind))

    def is_open(self, kind: Any) -> bool:
        """Whether it has attributes that its source does not show."""
        heads = self.lineage(kind)
        if any(not isinstance(head, griffe.Class) and head not in MARKERS for head in heads):
            return True
        initializer = self.members(kind).get("__init__", Member(None, None)).value
        is_filled = isinstance(initializer, list) and bodies.sets_any_attribute(
            node_of(initializer[0])
        )
        return is_filled or records.setting(running(kind), "extra") == "allow"

    def _members(self, kind: Any) -> dict[str, Member]:
        found: dict[str, Member] = {}
        for owner in reversed([h for h in self.lineage(kind) if isinstance(h, griffe.Class)]):
            stored = self._stored(owner)
            for name in dict.fromkeys([*member_names(owner), *stored]):
                value = self._annotations.library.member(owner, name)
                value = _aliased_method(value, owner, self._annotations.library) or value
                is_bare = value is None or (
                    isinstance(value, griffe.Attribute)
                    and value.annotation is None
                    and not value.labels & {"class-attribute", "property"}
                )
                if not is_bare or name not in stored:
                    found[name] = Member(value, owner)
                elif name not in found or isinstance(found[name].value, Stored):
                    found[name] = Member(Stored(stored[name]), owner)
        return found

    def _stored(self, kind: Any) -> dict[str, Type]:
        if is_stub(kind):
            return {}
        annotated: dict[str, Type] = {}
        types: dict[str, set[Type]] = {}
        for name, statement, method in bodies.stored_attributes(node_of(kind)):
            if isinstance(statement, ast.AnnAssign):
                annotated[name] = self._read(statement.annotation, kind)
            types.setdefault(name, set()).add(self._assigned(statement, method, kind))
        found = {name: seen.pop() if len(seen) == 1 else ANY for name, seen in types.items()}
        for name, words in bodies.documented(kind.docstring, "Attributes").items():
            found[name] = self._functions.described(words)
        return {**{name: ANY if t == NONE else t for name, t in found.items()}, **annotated}

    def _read(self, annotation: ast.AST, kind: Any) -> Type:
        return self._annotations.read(expression_of(annotation, kind), kind)

    def _assigned(self, statement: ast.AST, method: Any, kind: Any) -> Type:
        function = kind.members.get(method.name)
        if not isinstance(statement, ast.Assign) or node_of(function) is not method:
            return ANY
        value = statement.value
        for parameter in (*method.args.args, *method.args.kwonlyargs):
            if getattr(value, "id", None) == parameter.arg and parameter.annotation:
                declared = self._read(parameter.annotation, kind)
                # The code may have ruled out some of a union's options by then.
                is_sure = declared.head != "Union" or statement in method.body
                is_none = function.parameters[parameter.arg].default == "None"
                if is_sure and not bodies.is_rebound(parameter.arg, method):
                    return union([declared, NONE]) if is_none else declared
        return self._functions.type_of(value, function, 0)

    def attribute_type(self, member: Member, kind: Any) -> Type:
        value, owner = member
        if isinstance(value, Stored):
            return self.inherit(value.type, owner, kind)
        if not isinstance(value, griffe.Attribute):
            return ANY
        found = self._functions.declared(value.annotation, value)
        found = union([found, NONE]) if value.value == "None" else found
        found = self._through_descriptor(found) if self.has_descriptor(member) else found
        return self.inherit(found, owner, kind) if owner else found

    def has_descriptor(self, member: Member) -> bool:
        value = member.value
        if (
            not member.owner
            or not isinstance(value, griffe.Attribute)
            or "property" in value.labels
        ):
            return False
        kind = self._annotations.read(value.annotation, value).head
        return isinstance(kind, griffe.Class) and "__get__" in self.members(kind)

    def _through_descriptor(self, attribute: Type) -> Type:
        group, owner = self.members(attribute.head)["__get__"]
        is_method = isinstance(group, list)
        found = self._functions.overloads(group, self.variables(owner)) if is_method else []
        results = {o.result for o in found if o.parameters and o.parameters[0].type != NONE}
        if len(results) != 1:
            return ANY
        values = {**self.bindings(attribute), SELF_VARIABLE: attribute}
        return substitute(self.inherit(results.pop(), owner, attribute.head), values)

    def fields(self, kind: Any) -> list[Field] | None:
        """Those of a TypedDict, a named tuple, a dataclass, an attrs class or a pydantic model."""
        real, members = running(kind), self.members(kind)
        if "TypedDict" in self.lineage(kind):
            return [
                Field(name, self.attribute_type(member, kind), _is_required_key(member))
                for name, member in members.items()
                if getattr(member.value, "annotation", None)
            ]
        names = records.field_names(real)
        if names is None:
            return None
        return [
            Field(name, self.attribute_type(members[name], kind) if name in members else ANY)
            for name in names
        ]

    def generated_parameters(self, kind: Any) -> tuple[Parameter, ...] | None:
        """Those of a constructor that is made from the fields, and so is in no source."""
        fields, real = self.fields(kind), running(kind)
        owner = self.members(kind).get("__init__", Member(None, None)).owner
        is_written = owner is kind or (is_pydantic(real) and owner and owner.name != "BaseModel")
        if fields is None or is_written or "TypedDict" in self.lineage(kind):
            return None
        types = {field.name: field.type for field in fields}
        found = []
        for p in inspect.signature(real).parameters.values():
            taken = types.get(p.name, ANY)
            taken = _coercible(taken) if is_pydantic(real) else taken
            taken = ANY if records.is_converted(real, p.name) else taken
            taken = union([taken, NONE]) if p.default is None else taken
            is_required = p.default is p.empty and not p.kind.name.startswith("VAR_")
            found.append(Parameter(p.name, p.kind.name.lower(), taken, is_required))
        if is_pydantic(real) and records.has_other_inputs(real):
            return (Parameter("data", "var_keyword", ANY, False),)
        return tuple(found)


def _aliased_method(value: Any, owner: Any, library: Library) -> Any:
    """In `agg = aggregate`, the method."""
    is_alias = isinstance(value, griffe.Attribute) and isinstance(value.value, griffe.ExprName)
    is_alias = is_alias and not value.annotation and "class-attribute" in value.labels
    target = library.member(owner, value.value.name) if is_alias else None
    return target if isinstance(target, list) else None


def _coercible(field: Type) -> Type:
    """pydantic makes a date of text, a model of a dict and a tuple of a list."""
    if field.head in ("Union", "list", "dict"):
        return Type(field.head, tuple(map(_coercible, field.args)))
    is_made = isinstance(field.head, griffe.Class) or field.head in ("bytes", "set", "tuple")
    return ANY if is_made else field


def _is_required_key(member: Member) -> bool:
    # Python itself misses these marks when annotations are postponed.
    annotation = str(member.value.annotation)
    is_total = not any(
        keyword.arg == "total" and ast.unparse(keyword.value) == "False"
        for keyword in node_of(member.owner).keywords
    )
    return "NotRequired[" not in annotation and ("Required[" in annotation or is_total)
