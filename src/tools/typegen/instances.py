"""The interface of the instances of a class."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any

from .arguments import Context
from .callables import function_type
from .classes import Member
from .comments import comment
from .copies import copies_of
from .declarations import Declarations
from .libraries import CALLS_THROUGH, CLOSED, ITEM_CLASSES
from .lookup import running
from .members import members_of
from .model import (
    ANY,
    SELF_VARIABLE,
    Type,
    join,
)
from .names import Scope, block, reference_to, with_arguments
from .reading import griffe

_SLICE_KEYS = "`${string}:${string}` | `${string},${string}` | `${string}...${string}`"


def _special_result(shared: Declarations, kind: Any, name: str, key: Type | None = None) -> Type:
    """What a special method gives, in the overloads that take `key` as their argument."""
    group, owner = shared.classes.members(kind).get(name, Member(None, kind))
    found = shared.overloads_of(group) if isinstance(group, list) else []
    if key is not None:
        takers = [o for o in found if o.parameters and key in o.parameters[0].type.options]
        found = takers or found
    result = join(overload.result for overload in found) if found else ANY
    return shared.classes.inherit(result, owner, kind)


def _protocols(shared: Declarations, kind: Any, scope: Scope) -> Iterator[str]:
    members = shared.classes.members(kind)

    def gives(name: str) -> str:
        return shared.results.text(_special_result(shared, kind, name), scope)

    if "__len__" in members and "length" not in members:
        yield "readonly length: number;"
    if "__iter__" in members:
        item = gives("__next__") if "__next__" in members else f"py.ItemOf<{gives('__iter__')}>"
        yield f"[Symbol.iterator](): Iterator<{item}>;"
    if "__aiter__" in members:
        is_iterator = "__anext__" in members
        item = (
            f"py.Settled<{gives('__anext__')}>"
            if is_iterator
            else f"py.AsyncItemOf<{gives('__aiter__')}>"
        )
        yield f"[Symbol.asyncIterator](): AsyncIterator<{item}>;"
    if "__await__" in members:
        result = _special_result(shared, kind, "__await__")
        # One that gives itself would make TypeScript await it for ever.
        is_plain = result.head == "Generator" and result.arg(2).head not in (
            kind,
            SELF_VARIABLE,
        )
        awaited = shared.results.text(result.arg(2), scope) if is_plain else "any"
        for name in ("then", "catch", "finally", "~awaited"):
            yield from [f'"{name}": py.Awaitable<{awaited}>["{name}"];'] * (name not in members)
    entered = [gives("__enter__")] * ("__enter__" in members)
    entered += [f"py.Settled<{gives('__aenter__')}>"] * ("__aenter__" in members)
    if entered:
        key = "~with" if "__enter__" in members else "~asyncWith"
        yield f'readonly "{key}": py.Same<{entered[0]}, {entered[-1]}>;'


def _named_item(shared: Declarations, kind: Any, scope: Scope) -> str | None:
    """The type of a name that is no attribute, or None if there can be no such name."""
    members = shared.classes.members(kind)
    if kind.path in CLOSED:
        return None
    path = next(filter(None, map(ITEM_CLASSES.get, shared.classes.names(kind))), None)
    if path and isinstance(known := shared.library.find(path), griffe.Class):
        return shared.results.text(Type(known), scope)
    group = members["__getitem__"].value if "__getitem__" in members else []
    getters = shared.overloads_of(group) if group and isinstance(group, list) else []
    keys = [
        choice.sort
        for getter in getters
        for parameter in getter.parameters[:1]
        for choice in shared.arguments.choices(parameter.type, Context(scope, is_strict=True))
    ]
    takes_names = group != [] and (not keys or any(k == "" or "string" in k for k in keys))
    is_open = takes_names or "__getattr__" in members or shared.classes.is_open(kind)
    return "any" if is_open else None


def _items(shared: Declarations, kind: Any, scope: Scope, named: str | None) -> Iterator[str]:
    members = shared.classes.members(kind)
    if named not in (None, "any"):
        yield f"[name: string]: {named};"
    if "__getitem__" in members:
        # An index signature has one type for reading and writing.
        is_fixed = "__setitem__" not in members and named is None
        item = _special_result(shared, kind, "__getitem__", Type("int")) if is_fixed else ANY
        yield f"[index: number]: {shared.results.text(item, scope)};"
        yield f"[slices: {_SLICE_KEYS}]: any;"


def instance_interface(shared: Declarations, kind: Any, name: str) -> list[str]:
    variables = shared.variable_names(kind)
    scope = shared.scope_of(kind, with_arguments(reference_to(kind), variables))
    members, lineage = shared.classes.members(kind), shared.classes.lineage(kind)
    names = ["builtins.dict"] if "TypedDict" in lineage else shared.classes.names(kind)
    names += ["builtins.tuple"] * ("NamedTuple" in lineage)
    names += [special for special in members if special.startswith("__")]
    named = _named_item(shared, kind, scope)
    bases = [f"py.{'Open' if named else 'Instance'}<{' | '.join(map(json.dumps, names))}>"]
    lines = [*copies_of(shared, kind, scope), *_protocols(shared, kind, scope)]
    if "__call__" in members:
        group, owner = members["__call__"]
        if (method := members.get(CALLS_THROUGH.get(owner.path, ""))) and method.owner is not owner:
            group = method.value
        called = isinstance(group, list) and function_type(shared, group, kind, scope)
        bases.insert(0, called or "py.AnyFunction")
    generic = [t for t in lineage.values() if t.args and isinstance(t.head, griffe.Class)]
    if generic:
        places = [
            f"{json.dumps(t.head.path)}: [{', '.join(shared.argument_texts(t, scope))}]"
            for t in generic
        ]
        lines.append(f'readonly "~of": {{ {"; ".join(places)} }};')
    lines += [*_items(shared, kind, scope, named), *members_of(shared, kind, scope, of_class=False)]
    declared = with_arguments(name, [f"{variable} = any" for variable in variables])
    opening = f"export interface {declared} extends {', '.join(bases)}"
    return [*comment(running(kind), kind), *block(opening, lines)]
