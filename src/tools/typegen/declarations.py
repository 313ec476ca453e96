"""Keeps track of the shared declarations. Each is written once it has been mentioned."""

from __future__ import annotations

import collections
import json
from collections.abc import Callable, Iterator
from typing import Any

from .annotations import Annotations
from .arguments import Arguments, Context
from .classes import Classes
from .functions import Functions
from .libraries import NOT_GENERIC
from .lookup import Library, package_of
from .model import (
    SELF_VARIABLE,
    Overload,
    Type,
)
from .names import Scope, block, last_name, reference_to
from .results import Results


class Declarations:
    def __init__(
        self, library: Library, write_instance: Callable[[Declarations, Any, str], list[str]]
    ) -> None:
        self._write_instance = write_instance
        self.library = library
        self.annotations = Annotations(library)
        self.functions = Functions(self.annotations)
        self.classes = Classes(self.annotations, self.functions)
        self.results = Results(library, self.classes, self.instances_of)
        self.arguments = Arguments(self.annotations, self.classes, self.results, self._entries_of)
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

    def instances_of(self, kind: Any) -> str:
        self.generics[reference_to(kind)] = self.variable_names(kind)
        return self.mention(reference_to(kind), lambda name: self._write_instance(self, kind, name))

    def _entries_of(self, kind: Any) -> str:
        def write(name: str) -> list[str]:
            context = Context(Scope(package_of(kind), {}))
            entries = []
            for key, value, is_required in self.classes.fields(kind) or ():
                text = self.arguments.text(value, context)
                entries.append(f"{json.dumps(key)}{'?' * (not is_required)}: {text};")
            return block(f"export type {name} = py.NonScalar &", entries)

        return self.mention(f"{reference_to(kind)}$$entries", write)

    def variable_names(self, kind: Any) -> list[str]:
        variables = [] if kind.path in NOT_GENERIC else self.classes.variables(kind)
        return [f"{variable.name}$" for variable in variables]

    def scope_of(self, kind: Any, receiver: str) -> Scope:
        variables, outside = self.classes.variables(kind), Scope(package_of(kind), {})
        bounds = (self.results.text(self.annotations.bound(v), outside) for v in variables)
        names = dict(zip(variables, self.variable_names(kind) or bounds))
        return Scope(package_of(kind), {**names, SELF_VARIABLE: receiver})

    def overloads_of(self, group: list[Any]) -> list[Overload]:
        first = group[0]
        if first not in self._overloads:
            variables = self.classes.variables(first.parent) if first.parent.is_class else []
            self._overloads[first] = self.functions.overloads(group, variables)
        return self._overloads[first]

    def argument_texts(self, instance: Type, scope: Scope) -> list[str]:
        return [self.results.text(arg, scope) for arg in instance.args]
