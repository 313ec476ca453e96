"""The members of a module or a class, and the interface of a class itself."""

from __future__ import annotations

import enum
import inspect
import json
import re
from collections.abc import Iterator
from typing import Any

from . import records
from .arguments import VALUE, Context
from .callables import callable_interface, function_type, known_class
from .classes import Member, Stored
from .comments import comment
from .declarations import Declarations
from .libraries import field_type
from .lookup import package_of, running
from .model import (
    ANY,
    ANY_ARGUMENTS,
    NONE,
    SELF_VARIABLE,
    Overload,
    Parameter,
    Type,
    substitute,
    union,
    walk,
)
from .names import Scope, block, reference_to
from .reading import griffe, is_by_platform
from .results import either


def is_public(name: str) -> bool:
    return name.isidentifier() and not name.startswith("_")


def _attribute_text(
    shared: Declarations, name: str, declared: Type, scope: Scope, kind: Any
) -> str:
    """What reading an attribute of the class `kind` gives."""
    real, text = running(kind), shared.results.text(declared, scope)
    if "TypedDict" in shared.classes.lineage(kind):
        if name in dir(dict):
            # An attribute wins over a key.
            return "any"
        required = [field.name for field in shared.classes.fields(kind) or () if field.is_required]
        return text if name in required else either([text, "undefined"])
    if records.setting(real, "use_enum_values"):
        classes = (part.head for part in walk(declared) if isinstance(part.head, griffe.Class))
        if any(isinstance(running(found), enum.EnumMeta) for found in classes):
            return "any"
    if text != "any" or inspect.isfunction(inspect.getattr_static(real, name, None)):
        return text
    return shared.results.text(known_class(shared, kind, name), scope)


def _attribute(
    shared: Declarations, name: str, member: Member, scope: Scope, kind: Any
) -> list[str]:
    value, key = member.value, json.dumps(name)
    declared = shared.classes.attribute_type(member, kind)
    if field := kind and field_type(running(kind), name):
        # It takes expressions too, and text for a number.
        held = union([Type(field[0]), *[NONE] * field[1]])
        return [
            f"get {key}(): {shared.results.text(held, scope)};",
            f"set {key}(value: {VALUE.text});",
        ]
    if kind is None:
        arrives = shared.results.text(declared, scope)
    else:
        arrives = _attribute_text(shared, name, declared, scope, kind)
    if arrives == "any":
        return [f"{key}: any;"]
    labels = getattr(value, "labels", ())
    if "property" in labels and "writable" not in labels and declared != ANY:
        return [f"readonly {key}: {arrives};"]
    if setter := getattr(value, "setter", None):
        taken = shared.annotations.read(list(setter.parameters)[-1].annotation, setter)
        declared = shared.classes.inherit(taken, member.owner, kind)
    is_guessed = isinstance(value, Stored) or shared.classes.has_descriptor(member)
    written = VALUE.text if is_guessed else shared.arguments.text(declared, Context(scope))
    return [f"get {key}(): {arrives};", f"set {key}(value: {written});"]


def member_lines(
    shared: Declarations, name: str, member: Member, scope: Scope, kind: Any = None
) -> list[str]:
    """The lines for an attribute of a module, or of the class `kind`."""
    value, key = member.value, json.dumps(name)
    if isinstance(value, list):
        return [f"{key}: {function_type(shared, value, kind, scope) or 'any'};"]
    if isinstance(value, griffe.Class):
        if not shared.library.depends_on(scope.package, package_of(value)):
            return [f"{key}: any;"]
        shared.instances_of(value)
        reference = shared.mention(
            f"{reference_to(value)}$", lambda n: _class_interface(shared, n, value)
        )
        return [f"{key}: {reference};"]
    return _attribute(shared, name, member, scope, kind)


def members_of(shared: Declarations, kind: Any, scope: Scope, of_class: bool) -> Iterator[str]:
    real, members = running(kind), shared.classes.members(kind)
    is_real = isinstance(real, type)
    # Decorators and metaclasses add members that the source does not show.
    unseen = [*dir(real), *(dir(type(real)) if of_class else ())] if is_real else []
    for name in filter(is_public, dict.fromkeys([*members, *unseen])):
        member = members.get(name, Member(None, kind))
        value = inspect.getattr_static(real, name, None) if is_real else None
        value = getattr(real, "_member_map_", {}).get(name, value)
        first = member.value[0] if isinstance(member.value, list) else member.value
        labels = set(getattr(first, "labels", ()))
        is_shared = bool(labels & {"staticmethod", "classmethod"}) or (
            value is not None and not hasattr(type(value), "__get__") and "property" not in labels
        )
        if is_by_platform(member.value):
            yield f"{json.dumps(name)}: any;"
        elif isinstance(value, enum.Enum) and type(value) is real:
            yield f"readonly {json.dumps(name)}: {shared.instances_of(kind)};"
        elif is_shared or not of_class:
            yield from comment(value, member.value, is_brief=member.owner is not kind and of_class)
            yield from member_lines(shared, name, member, scope, kind)
        elif name in unseen or "class-attribute" in labels or first is not member.value:
            yield f"{json.dumps(name)}: any;"


def _constructor(shared: Declarations, kind: Any) -> list[tuple[Parameter, ...]]:
    if (generated := shared.classes.generated_parameters(kind)) is not None:
        return [generated]
    real, members = running(kind), shared.classes.members(kind)
    # A metaclass such as Enum's, or a base that was not read, takes what it likes.
    if isinstance(real, type) and type(real).__call__ is not type.__call__:
        return [ANY_ARGUMENTS]
    order = list(shared.classes.lineage(kind))
    makers = [members[name] for name in ("__init__", "__new__") if name in members]
    if not makers:
        is_bare = getattr(real, "__init__", None) is object.__init__
        return [() if is_bare and not shared.classes.is_open(kind) else ANY_ARGUMENTS]
    group, owner = min(makers, key=lambda maker: order.index(maker.owner))
    values = shared.classes.bindings(shared.classes.lineage(kind)[owner])
    return [
        tuple(p._replace(type=substitute(p.type, values)) for p in overload.parameters)
        for overload in (shared.overloads_of(group) if isinstance(group, list) else ())
    ] or [ANY_ARGUMENTS]


def _class_interface(shared: Declarations, name: str, kind: Any) -> list[str]:
    instance = shared.instances_of(kind)
    scope = Scope(package_of(kind), {SELF_VARIABLE: instance})
    makers = _constructor(shared, kind)
    # Overloads set the arguments of a generic class in ways of their own.
    made = shared.classes.generic(kind) if len(makers) == 1 else Type(kind)
    overloads = [Overload(parameters, made) for parameters in makers]
    opening, calls, aliases = callable_interface(shared, name, overloads, scope, [], kind)
    lines = [
        *calls,
        *(re.sub(r"^(/\*\*.*?\*/ )?", r"\1new ", call) for call in calls),
        f'readonly "~makes": {instance};',
    ]
    metaclasses = [
        m for m in type(running(kind)).__mro__ if m.__module__ not in ("abc", "builtins")
    ]
    if metaclasses:
        names = "; ".join(f'"{m.__module__}.{m.__qualname__}": true' for m in metaclasses)
        lines.append(f'readonly "~is": {{ {names} }};')
    if hasattr(type(running(kind)), "__iter__"):
        lines.append(f"[Symbol.iterator](): Iterator<{instance}>;")
    if shared.classes.variables(kind) or hasattr(type(running(kind)), "__getitem__"):
        lines.append("[key: symbol]: any;")
    return [*block(opening, [*lines, *members_of(shared, kind, scope, of_class=True)]), *aliases]
