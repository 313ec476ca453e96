"""A Python function as TypeScript call signatures, one for each way to pass its arguments."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import NamedTuple

from .annotations import Annotations
from .arguments import UNTYPED, VALUE, Arguments, Choice, Context, text_of
from .classes import Classes
from .model import (
    ANY,
    ITERABLES,
    MAPPINGS,
    Literal,
    Overload,
    Parameter,
    Type,
    Variable,
    join,
    substitute,
    union,
    variables_in,
)
from .names import RESERVED, VARIABLE, Scope
from .reading import griffe
from .results import Results

# The keys of `*args` and `**kwargs` among a call's slots. A position's key is its number.
_REST, _MORE = "*", "**"
_REVEALING = {"Union", "dict", "frozenset", "list", "set", "tuple", "type", *ITERABLES, *MAPPINGS}
# A longer type gets a name, so that it is written once.
_LONG = 100


class Call(NamedTuple):
    """One way to call one overload: how many arguments go by position, and whether any by name."""

    slots: dict[int | str, Parameter]
    has_keywords: bool
    result: Type
    is_restricted: bool = False

    @property
    def shape(self) -> tuple[int, bool, bool]:
        positions = sum(isinstance(key, int) for key in self.slots)
        return positions, _REST in self.slots, self.has_keywords

    def slot(self, key: int | str) -> Parameter | None:
        return self.slots.get(key) or (self.slots.get(_MORE) if isinstance(key, str) else None)


def _calls(overload: Overload) -> Iterator[Call]:
    """No parameter is optional, since `undefined` would reach Python as None."""
    parameters, result, is_restricted = overload
    positional = [p for p in parameters if p.kind.startswith("positional")]
    rest = [(_REST, p) for p in parameters if p.kind == "var_positional"]
    more = [(_MORE, p) for p in parameters if p.kind == "var_keyword"]
    for count in range(len(positional) + 1):
        left = positional[count:]
        if any(p.is_required and p.kind == "positional_only" for p in left):
            continue
        given: dict[int | str, Parameter] = {
            index: p._replace(is_required=True) for index, p in enumerate(positional[:count])
        }
        given.update([] if left else rest)
        named = [p for p in left if p.kind != "positional_only"]
        named += [p for p in parameters if p.kind == "keyword_only"]
        if not any(p.is_required for p in named):
            yield Call(given, False, result, is_restricted)
        if named or more:
            slots = dict(given)
            slots.update([*((p.name, p) for p in named), *more])
            yield Call(slots, True, result, is_restricted)


def _merge(calls: list[Call], result: Type) -> Call:
    """One call that takes whatever any of these does."""
    slots = {}
    for key in dict.fromkeys(key for call in calls for key in call.slots):
        found = [slot for call in calls if (slot := call.slot(key))]
        is_required = len(found) == len(calls) and all(slot.is_required for slot in found)
        slots[key] = found[0]._replace(type=union(s.type for s in found), is_required=is_required)
    return Call(slots, calls[0].has_keywords, result)


def _has_literal(subject: Type) -> bool:
    return any(isinstance(option.head, Literal) for option in subject.options)


def _overlap(a: Choice, b: Choice) -> bool:
    if a.sort.startswith("python ") and b.sort.startswith("python "):
        return a.sort.split()[-1] in b.sort.split() or b.sort.split()[-1] in a.sort.split()
    return a.sort.startswith(b.sort) or b.sort.startswith(a.sort)


def _is_revealed(variable: Variable, subject: Type, classes: Classes) -> bool:
    """Whether TypeScript can infer a variable wherever it stands in an argument's type."""
    head, args = subject
    if head is variable or variable not in variables_in(subject):
        return True
    if head == "Callable":
        return _is_revealed(variable, subject.arg(1), classes)
    if isinstance(head, griffe.Class):
        is_direct = all(arg.head is variable or variable not in variables_in(arg) for arg in args)
        return is_direct and not classes.is_protocol(head)
    is_fixed = head == "tuple" and subject.arg(1).head != "..."
    is_known = head in _REVEALING and not is_fixed
    return is_known and all(_is_revealed(variable, arg, classes) for arg in args)


class Signatures:
    """Writes those of one function. `name` is its interface's, and starts those of its aliases."""

    def __init__(
        self,
        annotations: Annotations,
        classes: Classes,
        arguments: Arguments,
        results: Results,
        scope: Scope,
        name: str,
    ) -> None:
        self._annotations, self._classes = annotations, classes
        self._arguments, self._results = arguments, results
        self._scope, self._name = scope, name
        self._strict: dict[Type, list[Choice]] = {}
        self.aliases: dict[str, str] = {}

    def lines(self, overloads: list[Overload]) -> list[str]:
        groups: dict[object, list[Call]] = {}
        for overload in overloads:
            for call in _calls(self._with_keywords_unpacked(overload)):
                groups.setdefault(call.shape, []).append(call)
        found: dict[str, str] = {}
        # An argument with no type would pass for `kw(...)`, so those signatures come last.
        for calls in sorted(groups.values(), key=lambda calls: calls[0].has_keywords):
            for parameters, result in self._alternatives(calls):
                found.setdefault(parameters, result)
        return [f"{parameters}: py.Gives<Mode$, {result}>;" for parameters, result in found.items()]

    def _with_keywords_unpacked(self, overload: Overload) -> Overload:
        """`**options: Unpack[Options]` stands for the keys of a TypedDict."""
        parameters: list[Parameter] = []
        for p in overload.parameters:
            kind = (
                p.type.arg(0).head if (p.kind, p.type.head) == ("var_keyword", "Unpack") else None
            )
            fields = self._classes.fields(kind) if isinstance(kind, griffe.Class) else None
            keys = (Parameter(f.name, "keyword_only", f.type, f.is_required) for f in fields or ())
            parameters += keys if fields else [p]
        return overload._replace(parameters=tuple(parameters))

    def _alternatives(self, calls: list[Call]) -> Iterator[tuple[str, str]]:
        """TypeScript takes the first signature that fits, so each must be sure of its result."""
        if len(calls) == 1:
            yield self._write(calls[0])
            return
        merged = _merge(calls, self._join([call.result for call in calls]))
        precise = {self._results.text(call.result, self._scope) for call in calls}
        has_variables = any(self._own_variables(call) for call in calls)
        if has_variables or precise != {self._results.text(merged.result, self._scope)}:
            deciding = [
                key
                for key in merged.slots
                if len({getattr(call.slot(key), "type", None) for call in calls}) > 1
            ]
            # An argument with no type fits every overload, and must not be taken for the first's.
            untyped = [UNTYPED, Choice("ReadonlyArray<py.Untyped>", "")]
            for key in [key for key in deciding if isinstance(key, int)][:2]:
                takes_arrays = any(_overlap(c, Choice("", "array")) for c in self._of(merged, key))
                yield self._write(merged, {key: untyped[: 1 + takes_arrays]})
            flags = [key for key in deciding if isinstance(key, str) and key not in (_REST, _MORE)]
            for flag in [key for key in flags if _has_literal(merged.slots[key].type)][:3]:
                slots = {**merged.slots, flag: merged.slots[flag]._replace(is_required=True)}
                yield self._write(merged._replace(slots=slots), {flag: [UNTYPED]})
            for index, call in enumerate(calls):
                yield from self._decided(call, calls[index + 1 :], deciding)
        yield self._write(merged)

    def _of(self, call: Call, key: int | str) -> list[Choice]:
        slot = call.slot(key)
        if slot and slot.type not in self._strict:
            self._strict[slot.type] = self._arguments.choices(slot.type, Context(self._scope, True))
        return self._strict[slot.type] if slot else []

    def _decided(
        self, call: Call, later: list[Call], deciding: list[int | str]
    ) -> Iterator[tuple[str, str]]:
        """One signature for the arguments that surely mean this overload, one for the doubtful."""
        keys = [key for key in deciding if key in call.slots]
        if later and ANY in later[-1].result.options:
            # A stub ends with such an overload for whatever its author did not foresee.
            later = later[:-1]
        rivals = [
            r for r in later if r.result != call.result and self._may_share(call, r, deciding)
        ]
        doubtful = {
            key: {
                mine.meant
                for mine in self._of(call, key)
                for rival in rivals
                for theirs in self._of(rival, key)
                if mine.meant and mine.meant != theirs.meant and _overlap(mine, theirs)
            }
            for key in keys
        }
        if not call.is_restricted or not rivals:
            sure = {
                key: [choice for choice in self._of(call, key) if choice.meant not in doubtful[key]]
                for key in keys
            }
            if all(sure[key] or not call.slots[key].is_required for key in keys):
                yield self._write(call, strict=doubtful)
        if rivals and (call.is_restricted or any(doubtful.values())):
            result = self._join([call.result, *(rival.result for rival in rivals)])
            yield self._write(call._replace(result=result), strict={key: set() for key in keys})

    def _may_share(self, a: Call, b: Call, deciding: list[int | str]) -> bool:
        """Whether one list of arguments could fit both."""
        needed = [
            k for k in deciding if any(k in c.slots and c.slots[k].is_required for c in (a, b))
        ]
        return all(
            any(_overlap(x, y) for x in self._of(a, key) for y in self._of(b, key))
            for key in needed
        )

    def _join(self, results: list[Type]) -> Type:
        """A variable that is not the same in all of them counts as its bound."""
        if len(set(results)) == 1:
            return results[0]
        own = [v for v in variables_in(*results) if v not in self._scope.names]
        bounds = {variable: self._annotations.bound(variable) for variable in own}
        return join(substitute(result, bounds) for result in results)

    def _own_variables(self, call: Call) -> list[Variable]:
        """Those of the result that the arguments reveal."""
        takers = [(key, slot.type) for key, slot in call.slots.items()]
        return [
            variable
            for variable in variables_in(call.result)
            if variable not in self._scope.names
            and any(variable in variables_in(taken) for _, taken in takers)
            and all(
                variable not in variables_in(taken)
                if key in (_REST, _MORE)
                else _is_revealed(variable, taken, self._classes)
                for key, taken in takers
            )
        ]

    def _write(
        self,
        call: Call,
        given: dict[int | str, list[Choice]] | None = None,
        strict: dict[int | str, set[Type]] | None = None,
    ) -> tuple[str, str]:
        """The slots in `strict` get strict types, less the choices that mean the listed types."""
        own = [] if given else self._own_variables(call)
        texts: dict[int | str, str] = {}
        declared: list[str] = []
        sources: dict[Variable, list[str]] = {variable: [] for variable in own}
        for index, (key, slot) in enumerate(call.slots.items()):
            # Each argument has variables of its own, since two need not agree in Python.
            inferred = {v: f"{v.name}${index}" for v in own if v in variables_in(slot.type)}
            context = Context(self._scope, key in (strict or {}), inferred)
            left_out = (strict or {}).get(key, set())
            choices = (given or {}).get(key) or self._arguments.choices(slot.type, context)
            texts[key] = text_of(choice for choice in choices if choice.meant not in left_out)
            for variable, name in inferred.items():
                if re.search(rf"{re.escape(name)}\b", texts[key]):
                    bounds = self._arguments.choices(
                        Type(variable), context._replace(inferred=None)
                    )
                    bound = text_of(choice for choice in bounds if choice.meant not in left_out)
                    declared.append(
                        f"{name} extends {self._named(bound, variable.name)} | void = any"
                    )
                    sources[variable].append(name)
            texts[key] = self._named(texts[key], slot.name)
        arrivals = {v: f"py.Back<{' | '.join(names)}>" for v, names in sources.items() if names}
        scope = self._scope._replace(names={**self._scope.names, **arrivals})
        generics = f"<{', '.join(declared)}>" if declared else ""
        return f"{generics}({_parameters(call, texts)})", self._results.text(call.result, scope)

    def _named(self, text: str, parameter: str) -> str:
        if len(text) < _LONG or VARIABLE.search(text):
            return text
        return self.aliases.setdefault(text, f"{self._name}${parameter}{len(self.aliases)}_")


def _parameters(call: Call, texts: dict[int | str, str]) -> str:
    names = {key: slot.name for key, slot in call.slots.items() if isinstance(key, int)}
    given = []
    for key, name in names.items():
        is_taken = name in RESERVED or name in [*names.values()][:key]
        given.append(f"{name}{f'_{key}' * is_taken}: {texts[key]}")
    spread = f"Array<{texts[_REST]}>" if _REST in texts else None
    if not call.has_keywords:
        return ", ".join([*given, f"...rest$: {spread}"] if spread else given)
    named = [key for key in call.slots if isinstance(key, str) and key not in (_REST, _MORE)]
    fields = [f"{json.dumps(k)}{'?' * (not call.slots[k].is_required)}: {texts[k]}" for k in named]
    keywords = f"py.Keywords<{{ {'; '.join(fields)} }}>"
    if _MORE in texts:
        others = " | ".join(dict.fromkeys(texts[key] for key in (_MORE, *named)))
        fields.append(
            f"[name: string]: {'any' if VALUE.text in others else others + ' | undefined'}"
        )
        keywords = f"py.Keywords<{{ {'; '.join(fields)} }}, PropertyKey>"
    last = f"...rest$: [...{spread}, {keywords}]" if spread else f"keywords: {keywords}"
    return ", ".join([*given, last])
