"""The shared declarations of classes and functions. Each is written once it has been mentioned."""

from __future__ import annotations

import collections
import enum
import inspect
import json
from collections.abc import Callable, Iterator
from typing import Any

from . import records
from .annotations import Annotations
from .arguments import VALUE, Arguments, Context
from .classes import Classes, Member, Stored
from .comments import comment
from .functions import Functions, is_cached
from .libraries import COPIES, ITEM_CLASSES, MEMBER_CLASSES, NOT_GENERIC, PLAIN_FORMS
from .lookup import Library, package_of, running
from .model import (
    ANY,
    ANY_ARGUMENTS,
    SELF_VARIABLE,
    Overload,
    Parameter,
    Type,
    join,
    substitute,
    walk,
)
from .names import Scope, block, last_name, reference_to, with_arguments
from .reading import griffe
from .results import Results
from .signatures import Signatures

_SLICE_KEYS = "`${string}:${string}` | `${string},${string}` | `${string}...${string}`"


def is_public(name: str) -> bool:
    return name.isidentifier() and not name.startswith("_")


class Declarations:
    def __init__(self, library: Library) -> None:
        self._library = library
        self._annotations = Annotations(library)
        self._functions = Functions(self._annotations)
        self._classes = Classes(self._annotations, self._functions)
        self._results = Results(library, self._classes, self._instances_of)
        self._arguments = Arguments(
            self._annotations, self._classes, self._results, self._entries_of
        )
        self._waiting: collections.deque[tuple[str, Callable[[], list[str]]]] = collections.deque()
        self._mentioned: set[str] = set()
        self._overloads: dict[Any, list[Overload]] = {}
        # The names of the variables of each class that has been mentioned.
        self.generics: dict[str, list[str]] = {}

    def write_mentioned(self) -> Iterator[tuple[str, list[str]]]:
        """Writing one declaration can mention more."""
        while self._waiting:
            reference, write = self._waiting.popleft()
            yield reference, write()

    def mention(self, reference: str, write: Callable[[str], list[str]]) -> str:
        if reference not in self._mentioned:
            self._mentioned.add(reference)
            self._waiting.append((reference, lambda: write(last_name(reference))))
        return reference

    def _instances_of(self, kind: Any) -> str:
        self.generics[reference_to(kind)] = self._variable_names(kind)
        return self.mention(reference_to(kind), lambda name: self._instance(name, kind))

    def _entries_of(self, kind: Any) -> str:
        def write(name: str) -> list[str]:
            context = Context(Scope(package_of(kind), {}))
            entries = []
            for key, value, is_required in self._classes.fields(kind) or ():
                text = self._arguments.text(value, context)
                entries.append(f"{json.dumps(key)}{'?' * (not is_required)}: {text};")
            return block(f"export type {name} = py.NonScalar &", entries)

        return self.mention(f"{reference_to(kind)}$$entries", write)

    def _variable_names(self, kind: Any) -> list[str]:
        variables = [] if kind.path in NOT_GENERIC else self._classes.variables(kind)
        return [f"{variable.name}$" for variable in variables]

    def _scope(self, kind: Any, receiver: str) -> Scope:
        variables, outside = self._classes.variables(kind), Scope(package_of(kind), {})
        bounds = (self._results.text(self._annotations.bound(v), outside) for v in variables)
        names = dict(zip(variables, self._variable_names(kind) or bounds))
        return Scope(package_of(kind), {**names, SELF_VARIABLE: receiver})

    def _overloads_of(self, group: list[Any]) -> list[Overload]:
        first = group[0]
        if first not in self._overloads:
            variables = self._classes.variables(first.parent) if first.parent.is_class else []
            self._overloads[first] = self._functions.overloads(group, variables)
        return self._overloads[first]

    def _callable(
        self, name: str, overloads: list[Overload], scope: Scope, variables: list[str]
    ) -> tuple[str, list[str], list[str]]:
        """The opening of its interface, the signatures, and the aliases that those use."""
        tools = (self._annotations, self._classes, self._arguments, self._results)
        writer = Signatures(*tools, scope, name)
        lines = writer.lines(overloads)
        declared = with_arguments(name, ['Mode$ = "call"', *(f"{v} = any" for v in variables)])
        threaded = with_arguments(name, ['"thread"', *variables])
        aliases = [f"export type {alias} = {text};" for text, alias in writer.aliases.items()]
        return f"export interface {declared} extends py.Function<{threaded}>", lines, aliases

    def _function(self, name: str, group: list[Any], overloads: list[Overload]) -> list[str]:
        owner = group[0].parent
        scope = self._scope(owner, "Self$") if owner.is_class else Scope(package_of(owner), {})
        variables = ["Self$", *self._variable_names(owner)] if owner.is_class else []
        opening, lines, aliases = self._callable(name, overloads, scope, variables)
        lines += ["cache_clear(): null;", "cache_info(): any;"] * is_cached(group[0])
        return [*block(opening, lines), *aliases]

    def _function_type(self, group: list[Any], kind: Any, scope: Scope) -> str | None:
        """That of a function, or of a method as the class `kind` has it."""
        first, overloads = group[0], self._overloads_of(group)
        owner = first.parent
        if not overloads or (owner.is_class != (kind is not None)):
            return None
        if kind is None:
            reference = f"{reference_to(first)}$"
            return self.mention(reference, lambda name: self._function(name, group, overloads))
        if owner not in self._classes.lineage(kind):
            return None
        reference = f"{reference_to(owner)}${first.name}"
        knower = kind if self._known_class(kind, first.name) != ANY else owner
        known = self._known_class(knower, first.name)
        if known != ANY and all(self._results.text(o.result, scope) == "any" for o in overloads):
            reference = f"{reference_to(knower)}${first.name}"
            overloads = [overload._replace(result=known) for overload in overloads]
        self.mention(reference, lambda name: self._function(name, group, overloads))
        arguments = self._texts(self._classes.lineage(kind)[owner], scope)
        arguments = arguments[: len(self._variable_names(owner))]
        return with_arguments(reference, ['"call"', scope.names[SELF_VARIABLE], *arguments])

    def _texts(self, instance: Type, scope: Scope) -> list[str]:
        return [self._results.text(arg, scope) for arg in instance.args]

    def _known_class(self, kind: Any, name: str) -> Type:
        path = MEMBER_CLASSES.get(kind.path, {}).get(name)
        found = path and self._library.find(path)
        return Type(found) if found else ANY

    def member(self, name: str, member: Member, scope: Scope, kind: Any = None) -> list[str]:
        """The lines for an attribute of a module, or of the class `kind`."""
        value, key = member.value, json.dumps(name)
        if isinstance(value, list):
            return [f"{key}: {self._function_type(value, kind, scope) or 'any'};"]
        if isinstance(value, griffe.Class):
            if not self._library.depends_on(scope.package, package_of(value)):
                return [f"{key}: any;"]
            self._instances_of(value)
            reference = self.mention(f"{reference_to(value)}$", lambda n: self._class(n, value))
            return [f"{key}: {reference};"]
        declared = self._classes.attribute_type(member, kind)
        arrives = self._results.text(declared, scope)
        if kind is not None and "TypedDict" in self._classes.lineage(kind):
            required = [f.name for f in self._classes.fields(kind) or () if f.is_required]
            # An attribute wins over a key.
            arrives = (
                "any" if name in dir(dict) else arrives + " | undefined" * (name not in required)
            )
        if kind is not None and records.setting(running(kind), "use_enum_values"):
            classes = (part.head for part in walk(declared) if isinstance(part.head, griffe.Class))
            arrives = (
                "any" if any(isinstance(running(c), enum.EnumMeta) for c in classes) else arrives
            )
        is_method = kind is not None and inspect.isfunction(
            inspect.getattr_static(running(kind), name, None)
        )
        if arrives == "any" and kind is not None and not is_method:
            declared, arrives = ANY, self._results.text(self._known_class(kind, name), scope)
        labels = getattr(value, "labels", ())
        if "property" in labels and "writable" not in labels and declared != ANY:
            return [f"readonly {key}: {arrives};"]
        if arrives == "any":
            return [f"{key}: any;"]
        if setter := getattr(value, "setter", None):
            taken = self._annotations.read(list(setter.parameters)[-1].annotation, setter)
            declared = self._classes.inherit(taken, member.owner, kind)
        is_guessed = isinstance(value, Stored) or self._classes.has_descriptor(member)
        written = VALUE.text if is_guessed else self._arguments.text(declared, Context(scope))
        return [f"get {key}(): {arrives};", f"set {key}(value: {written});"]

    def _members(self, kind: Any, scope: Scope, of_class: bool) -> Iterator[str]:
        real, members = running(kind), self._classes.members(kind)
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
                value is not None
                and not hasattr(type(value), "__get__")
                and "property" not in labels
            )
            if isinstance(value, enum.Enum) and type(value) is real:
                yield f"readonly {json.dumps(name)}: {self._instances_of(kind)};"
            elif is_shared or not of_class:
                yield from comment(
                    value, member.value, is_brief=member.owner is not kind and of_class
                )
                yield from self.member(name, member, scope, kind)
            elif name in unseen or "class-attribute" in labels or first is not member.value:
                yield f"{json.dumps(name)}: any;"

    def _special_result(self, kind: Any, name: str, key: Type | None = None) -> Type:
        """What a special method gives, in the overloads that take `key` as their argument."""
        group, owner = self._classes.members(kind).get(name, Member(None, kind))
        found = self._overloads_of(group) if isinstance(group, list) else []
        if key is not None:
            takers = [o for o in found if o.parameters and key in o.parameters[0].type.options]
            found = takers or found
        result = join(overload.result for overload in found) if found else ANY
        return self._classes.inherit(result, owner, kind)

    def _protocols(self, kind: Any, scope: Scope) -> Iterator[str]:
        members = self._classes.members(kind)

        def gives(name: str) -> str:
            return self._results.text(self._special_result(kind, name), scope)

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
            result = self._special_result(kind, "__await__")
            # One that gives itself would make TypeScript await it for ever.
            is_plain = result.head == "Generator" and result.arg(2).head not in (
                kind,
                SELF_VARIABLE,
            )
            awaited = self._results.text(result.arg(2), scope) if is_plain else "any"
            for name in ("then", "catch", "finally", "~awaited"):
                yield from [f'"{name}": py.Awaitable<{awaited}>["{name}"];'] * (name not in members)
        entered = [gives("__enter__")] * ("__enter__" in members)
        entered += [f"py.Settled<{gives('__aenter__')}>"] * ("__aenter__" in members)
        if entered:
            key = "~with" if "__enter__" in members else "~asyncWith"
            yield f'readonly "{key}": py.Same<{entered[0]}, {entered[-1]}>;'

    def _named_item(self, kind: Any, scope: Scope) -> str | None:
        """The type of a name that is no attribute, or None if there can be no such name."""
        members = self._classes.members(kind)
        path = next(filter(None, map(ITEM_CLASSES.get, self._classes.names(kind))), None)
        if path and isinstance(known := self._library.find(path), griffe.Class):
            return self._results.text(Type(known), scope)
        group = members["__getitem__"].value if "__getitem__" in members else []
        getters = self._overloads_of(group) if group and isinstance(group, list) else []
        keys = [
            choice.sort
            for getter in getters
            for parameter in getter.parameters[:1]
            for choice in self._arguments.choices(parameter.type, Context(scope, is_strict=True))
        ]
        takes_names = group != [] and (not keys or any(k == "" or "string" in k for k in keys))
        is_open = takes_names or "__getattr__" in members or self._classes.is_open(kind)
        return "any" if is_open else None

    def _items(self, kind: Any, scope: Scope, named: str | None) -> Iterator[str]:
        members = self._classes.members(kind)
        if named not in (None, "any"):
            yield f"[name: string]: {named};"
        if "__getitem__" in members:
            # An index signature has one type for reading and writing.
            is_fixed = "__setitem__" not in members and named is None
            item = self._special_result(kind, "__getitem__", Type("int")) if is_fixed else ANY
            yield f"[index: number]: {self._results.text(item, scope)};"
            yield f"[slices: {_SLICE_KEYS}]: any;"

    def _copies(self, kind: Any, scope: Scope) -> Iterator[str]:
        """What `toJS` and `toPlain` give for an instance."""
        real, lineage = running(kind), self._classes.lineage(kind)
        names, fields = self._classes.names(kind), self._classes.fields(kind)
        is_copied = records.is_dataclass(real) or bool({"TypedDict", "NamedTuple"} & lineage.keys())
        is_reshaped = records.is_reshaped(real)
        for key, copy, table in (("~js", "py.JS", COPIES), ("~plain", "py.Plain", PLAIN_FORMS)):
            text = next(filter(None, ({**COPIES, **table}.get(name) for name in names)), None)

            if (
                not text
                and fields is not None
                and (is_copied or key == "~plain")
                and not is_reshaped
            ):
                types = [f"{copy}<{self._results.text(field.type, scope)}>" for field in fields]
                is_tuple = "NamedTuple" in lineage
                entries = [
                    f"{json.dumps(field.name)}{'?' * (not field.is_required)}: {part}"
                    for field, part in zip(fields, types)
                    if not (is_tuple and field.name == "length")
                ]
                text = f"[{', '.join(types)}] & " * is_tuple + f"{{ {'; '.join(entries)} }}"
            elif key == "~plain" and isinstance(real, enum.EnumMeta):
                values = [member.value for member in vars(real)["_member_map_"].values()]
                is_text = values and all(type(value) is str for value in values)
                text = " | ".join(map(json.dumps, dict.fromkeys(values))) if is_text else None
            if text:
                yield f'readonly "{key}": {text};'

    def _instance(self, name: str, kind: Any) -> list[str]:
        variables = self._variable_names(kind)
        scope = self._scope(kind, with_arguments(reference_to(kind), variables))
        members, lineage = self._classes.members(kind), self._classes.lineage(kind)
        names = ["builtins.dict"] if "TypedDict" in lineage else self._classes.names(kind)
        names += ["builtins.tuple"] * ("NamedTuple" in lineage)
        names += [special for special in members if special.startswith("__")]
        named = self._named_item(kind, scope)
        bases = [f"py.{'Open' if named else 'Instance'}<{' | '.join(map(json.dumps, names))}>"]
        lines = [*self._copies(kind, scope), *self._protocols(kind, scope)]
        if "__call__" in members:
            group = members["__call__"].value
            called = isinstance(group, list) and self._function_type(group, kind, scope)
            bases.insert(0, called or "py.AnyFunction")
        generic = [t for t in lineage.values() if t.args and isinstance(t.head, griffe.Class)]
        if generic:
            places = [
                f"{json.dumps(t.head.path)}: [{', '.join(self._texts(t, scope))}]" for t in generic
            ]
            lines.append(f'readonly "~of": {{ {"; ".join(places)} }};')
        lines += [*self._items(kind, scope, named), *self._members(kind, scope, of_class=False)]
        declared = with_arguments(name, [f"{variable} = any" for variable in variables])
        opening = f"export interface {declared} extends {', '.join(bases)}"
        return [*comment(running(kind), kind), *block(opening, lines)]

    def _constructor(self, kind: Any) -> list[tuple[Parameter, ...]]:
        if (generated := self._classes.generated_parameters(kind)) is not None:
            return [generated]
        real, members = running(kind), self._classes.members(kind)
        # A metaclass such as Enum's, or a base that was not read, takes what it likes.
        if isinstance(real, type) and type(real).__call__ is not type.__call__:
            return [ANY_ARGUMENTS]
        order = list(self._classes.lineage(kind))
        makers = [members[name] for name in ("__init__", "__new__") if name in members]
        if not makers:
            is_bare = getattr(real, "__init__", None) is object.__init__
            return [() if is_bare and not self._classes.is_open(kind) else ANY_ARGUMENTS]
        group, owner = min(makers, key=lambda maker: order.index(maker.owner))
        values = self._classes.bindings(self._classes.lineage(kind)[owner])
        return [
            tuple(p._replace(type=substitute(p.type, values)) for p in overload.parameters)
            for overload in (self._overloads_of(group) if isinstance(group, list) else ())
        ] or [ANY_ARGUMENTS]

    def _class(self, name: str, kind: Any) -> list[str]:
        instance = self._instances_of(kind)
        scope = Scope(package_of(kind), {SELF_VARIABLE: instance})
        makers = self._constructor(kind)
        # Overloads set the arguments of a generic class in ways of their own.
        made = self._classes.generic(kind) if len(makers) == 1 else Type(kind)
        overloads = [Overload(parameters, made) for parameters in makers]
        opening, calls, aliases = self._callable(name, overloads, scope, [])
        lines = [*calls, *(f"new {call}" for call in calls), f'readonly "~makes": {instance};']
        metaclasses = [
            m for m in type(running(kind)).__mro__ if m.__module__ not in ("abc", "builtins")
        ]
        if metaclasses:
            names = "; ".join(f'"{m.__module__}.{m.__qualname__}": true' for m in metaclasses)
            lines.append(f'readonly "~is": {{ {names} }};')
        if hasattr(type(running(kind)), "__iter__"):
            lines.append(f"[Symbol.iterator](): Iterator<{instance}>;")
        if self._classes.variables(kind) or hasattr(type(running(kind)), "__getitem__"):
            lines.append("[key: symbol]: any;")
        return [*block(opening, [*lines, *self._members(kind, scope, of_class=True)]), *aliases]
