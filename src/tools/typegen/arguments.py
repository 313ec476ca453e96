"""A Python type as the TypeScript types that an argument may have."""

from __future__ import annotations

import datetime
import json
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from .annotations import Annotations
from .classes import Classes
from .libraries import PANDAS_OBJECT
from .model import (
    ANY,
    ELLIPSIS,
    ITERABLES,
    MAPPINGS,
    SELF_VARIABLE,
    SEQUENCES,
    UNKNOWN,
    Literal,
    Type,
    Variable,
    union,
)
from .names import VARIABLE, Scope
from .reading import griffe
from .results import Results


class Choice(NamedTuple):
    """One option of an argument's type."""

    text: str
    # Two choices can hold the same value if one's sort starts with the other's.
    sort: str
    # Set if TypeScript lets in more than Python does. It is the type that Python means.
    meant: Type | None = None


class Context(NamedTuple):
    scope: Scope
    # A strict type only chooses among overloads, and so may leave out what it is unsure of.
    is_strict: bool = False
    # The names of the function's own variables, which this argument reveals.
    inferred: dict[Variable, str] | None = None


VALUE = Choice("py.Value", "")
ANY_FUNCTION = "py.Callback"
UNTYPED = Choice("py.Untyped", "untyped")
_NONE = Choice("null | undefined", "null")
_INTEGER = Choice("number | bigint", "number", Type("int"))

_LENIENT = {
    "bool": "py.Bool",
    "int": "py.Int",
    "float": "py.Float",
    "complex": 'py.Float | py.Of<"builtins.complex">',
    "str": "py.Str",
    "bytes": 'Uint8Array | ArrayBuffer | DataView | py.Of<"builtins.bytes">',
    "bytearray": 'py.Of<"builtins.bytearray">',
    "SupportsIndex": "number | bigint | boolean | py.NonScalar",
    "PandasObject": PANDAS_OBJECT,
}
_STRICT = {
    "bool": Choice("boolean", "boolean"),
    "int": _INTEGER,
    "float": Choice("number | bigint", "number"),
    "complex": Choice("number | bigint", "number"),
    "str": Choice("string", "string"),
    "bytes": Choice("Uint8Array | ArrayBuffer | DataView", "bytes"),
    "SupportsIndex": _INTEGER,
}
# What each JavaScript value becomes, and so which protocols it meets.
_BECOMES: dict[type, Choice] = {
    bool: _STRICT["bool"],
    int: _INTEGER,
    float: _STRICT["float"],
    str: _STRICT["str"],
    bytes: _STRICT["bytes"],
    list: Choice("ReadonlyArray<unknown>", "array"),
    datetime.datetime: Choice("Date", "date"),
}


def text_of(choices: Iterable[Choice]) -> str:
    texts = list(dict.fromkeys(choice.text for choice in choices))
    functions = [text for text in texts if text.startswith("((") or text == ANY_FUNCTION]
    if len(functions) > 1:
        # Among several, TypeScript would give a callback's parameters no type.
        texts = [*(text for text in texts if text not in functions), ANY_FUNCTION]
    if VALUE.text in texts:
        # Only what reveals a variable still says something.
        texts = [VALUE.text, *(t for t in texts if VARIABLE.search(t) and t not in functions)]
    return " | ".join(texts) or "never"


def _python(name: str, meant: Type | None = None) -> Choice:
    return Choice(f"py.Is<{json.dumps(name)}>", f"python {name} ", meant)


def _built_in(name: str, meant: Type | None, context: Context) -> Choice:
    if context.is_strict:
        return _python(f"builtins.{name}", meant)
    return Choice(f'py.Of<"builtins.{name}">', "")


class Arguments:
    def __init__(
        self,
        annotations: Annotations,
        classes: Classes,
        results: Results,
        declare_entries: Callable[[Any], str],
    ) -> None:
        """`declare_entries` gives the name of the plain object that passes for a TypedDict."""
        self._declare_entries = declare_entries
        self._annotations, self._classes, self._results = annotations, classes, results

    def text(self, subject: Type, context: Context) -> str:
        return text_of(self.choices(subject, context))

    def choices(self, subject: Type, context: Context) -> list[Choice]:
        head = subject.head
        if head == "Union":
            return [choice for arg in subject.args for choice in self.choices(arg, context)]
        if head == "None":
            return [_NONE]
        if isinstance(head, Variable):
            return self._variable(head, context)
        if isinstance(head, Literal):
            literal = Choice(head.json, f"{_STRICT[head.base].sort} {head.json}")
            return [literal] if context.is_strict else [literal, UNTYPED]
        if isinstance(head, griffe.Class):
            return self._instance(subject, context)
        if head in _LENIENT:
            return self._scalar(subject) if context.is_strict else [Choice(_LENIENT[head], "")]
        if head == "Callable":
            return self._callable(subject, context)
        if head == "type":
            made = (context.inferred or {}).get(subject.arg(0).head, "unknown")
            kind = Choice(f'{{ readonly "~makes": {made} }}', "class", subject)
            return [kind] if context.is_strict else [kind, VALUE]
        if head == "Hashable" and context.is_strict:
            scalars = [_STRICT[name] for name in ("bool", "float", "str")]
            return [*scalars, _NONE, _python("builtins.tuple")]
        if head == "Never":
            return []
        return self._container(subject, context) or [
            VALUE._replace(meant=None if subject == ANY else subject)
        ]

    def _scalar(self, subject: Type) -> list[Choice]:
        head = subject.head
        if head == "SupportsIndex":
            return [_INTEGER, _python("builtins.int"), _python("numpy.integer")]
        return [*([_STRICT[head]] if head in _STRICT else []), _python(f"builtins.{head}")]

    def _variable(self, variable: Variable, context: Context) -> list[Choice]:
        bounds = self.choices(self._annotations.bound(variable), context._replace(inferred=None))
        if name := (context.inferred or {}).get(variable):
            return [choice._replace(text=name) for choice in bounds]
        name = context.scope.names.get(variable, "any")
        if name == "any" or variable is SELF_VARIABLE or variable.limits:
            return [choice._replace(meant=choice.meant or Type(variable)) for choice in bounds]
        return [Choice(f"py.Accepts<{name}>", "", Type(variable))]

    def _callable(self, subject: Type, context: Context) -> list[Choice]:
        if context.is_strict:
            plain = Choice(f'({ANY_FUNCTION} & {{ readonly "~is"?: undefined }})', "function")
            return [plain._replace(meant=subject), _python("__call__", subject)]
        parameters, returns = subject.arg(0), subject.arg(1)
        inputs = [
            f"arg{index}: {self._results.text(part, context.scope)}"
            for index, part in enumerate(parameters.args)
        ]
        taken = ", ".join(inputs) if parameters.head == "Parameters" else "...args: any[]"
        answer = self.text(returns, context)
        is_free = answer == VALUE.text or returns.head == "None"
        return [Choice(f"(({taken}) => {'unknown' if is_free else answer})", ""), UNTYPED]

    def _container(self, subject: Type, context: Context) -> list[Choice]:
        """TypeScript checks the items of JavaScript's containers, but not those of Python's."""
        head = subject.head
        if head not in ("dict", "frozenset", "list", "set", "tuple", *ITERABLES, *MAPPINGS):
            return []
        is_mapping = head == "dict" or head in MAPPINGS
        parts = [self.choices(subject.arg(index), context) for index in range(1 + is_mapping)]
        first, last = text_of(parts[0]), text_of(parts[-1])
        meant = subject if any(choice.meant for part in parts for choice in part) else None
        if (is_mapping or head == "set") and '<"builtins.tuple">' in first:
            # As a key or a member, an Array does arrive as a tuple.
            first += " | ReadonlyArray<unknown>"
        name = "dict" if is_mapping else "list" if head in SEQUENCES else head
        own = _built_in(name, subject if subject.args else None, context)
        array = Choice(f"ReadonlyArray<{first}>", "array", meant)
        if is_mapping:
            record = f"({{ readonly [key: string]: {last} }} & py.NonScalar)"
            if context.is_strict:
                record = f"({record} & {{ [Symbol.iterator]?: undefined; getTime?: undefined }})"
            has_text_keys = any(text in first for text in ("py.Str", "string", '"', "Value", "$"))
            found = [Choice(f"ReadonlyMap<{first}, {last}>", "object", meant), own]
            found += [Choice(record, "object", meant)] * has_text_keys
            is_any_mapping = head != "dict" and not context.is_strict
            return [*found, Choice("py.Is<never>", "")] if is_any_mapping else found
        if head == "list":
            return [array, own, *self._revealing(own, first, context)]
        if head == "set":
            return [Choice(f"ReadonlySet<{first}>", "set", meant), own]
        if head in ("tuple", "frozenset"):
            is_uniform = subject.arg(1) == ELLIPSIS or head == "frozenset"
            found = [own, *self._revealing(own, first if is_uniform else "", context)]
            if head == "tuple" and not context.is_strict:
                # An Array arrives as a list, which most code that names a tuple takes as well.
                items = [item for item in subject.args if item != ELLIPSIS] or [ANY]
                found.append(Choice(f"ReadonlyArray<{self.text(union(items), context)}>", "array"))
            return found
        if head not in SEQUENCES:
            return [Choice(f"Iterable<{first}>", "", meant)]
        if context.is_strict:
            return [array, own, _python("builtins.tuple", subject)]
        return [Choice(f"(Iterable<{first}> & ({{ length: number }} | Disposable))", "")]

    def _revealing(self, container: Choice, item: str, context: Context) -> list[Choice]:
        is_variable = item in (context.inferred or {}).values()
        return [container._replace(text=f"({container.text} & Iterable<{item}>)")] * is_variable

    def _instance(self, subject: Type, context: Context) -> list[Choice]:
        kind, lineage = subject.head, self._classes.lineage(subject.head)
        if "TypedDict" in lineage:
            record = Choice(self._declare_entries(kind), "object", subject)
            return [record, _built_in("dict", subject, context)]
        if self._classes.is_protocol(kind):
            return self._protocol(subject, context)
        if kind.path.startswith("numbers.") or UNKNOWN.head in lineage:
            # Classes are registered with these, and so need not derive from them.
            return [VALUE._replace(meant=subject)]
        ancestors = " ".join(reversed(self._classes.names(kind)))
        has_arguments = any(arg != ANY for arg in subject.args)
        test = f"py.{'Is' if context.is_strict else 'Of'}<{json.dumps(kind.path)}>"
        found = [Choice(test, f"python {ancestors} ", subject if has_arguments else None)]
        revealed = [(context.inferred or {}).get(arg.head) for arg in subject.args]
        if any(revealed):
            places = "; ".join(f"{index}: {name}" for index, name in enumerate(revealed) if name)
            text = f'{{ readonly "~of": {{ {json.dumps(kind.path)}: {{ {places} }} }} }}'
            found.append(found[0]._replace(text=text))
        is_date = kind.path in ("datetime.datetime", "datetime.date")
        return [*found, _BECOMES[datetime.datetime]] if is_date else found

    def _protocol(self, subject: Type, context: Context) -> list[Choice]:
        members = self._classes.members(subject.head)
        needed = members.keys() - {"__slots__", "__class_getitem__", "__hash__"}
        fitting = [(real, found) for real, found in _BECOMES.items() if needed <= set(dir(real))]
        if not context.is_strict:
            scalars = [found for real, found in fitting if real in (bool, int, float, str)]
            return [*scalars, Choice("py.NonScalar", ""), Choice(ANY_FUNCTION, "")]
        special = sorted(json.dumps(name) for name in needed if name.startswith("__"))
        public = "; ".join(f"{name}: unknown" for name in sorted(needed) if name[0] != "_")
        text = f"(py.Is<{' | '.join(special) or 'never'}> & {{ {public} }})"
        meant = subject if any(arg != ANY for arg in subject.args) else None
        natives = [found._replace(meant=found.meant or meant) for _, found in fitting]
        built_in = [_python("builtins.list", meant)] * (needed <= set(dir(list)))
        functions = self._callable(subject, context)[:1] * ("__call__" in needed)
        return [*natives, *built_in, *functions, Choice(text, "python", meant)]
