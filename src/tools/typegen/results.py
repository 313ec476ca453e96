"""A Python type as the TypeScript type of a value that arrives from Python."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from .classes import Classes
from .libraries import NOT_GENERIC
from .lookup import Library, package_of
from .model import ELLIPSIS, ITERABLES, MAPPINGS, SCALARS, Literal, Type, Variable
from .names import Scope, with_arguments
from .reading import griffe

# The types of the prelude, and how many of Python's arguments each takes.
_GENERICS = {
    "list": ("py.List", 1),
    "set": ("py.Set", 1),
    "frozenset": ("py.FrozenSet", 1),
    "dict": ("py.Dict", 2),
    "Awaitable": ("py.Awaitable", 1),
    "ContextManager": ("py.Manager", 1),
    "AsyncContextManager": ("py.AsyncManager", 1),
    "MaybeNumpy": ("py.MaybeNumpy", 1),
    "IfNumeric": ("py.IfNumeric", 2),
    **dict.fromkeys(("AsyncIterable", "AsyncIterator", "AsyncGenerator"), ("py.AsyncItems", 1)),
}


def either(texts: Iterable[str]) -> str:
    unique = list(dict.fromkeys(texts))
    return "any" if "any" in unique else " | ".join(unique) or "never"


class Results:
    def __init__(self, library: Library, classes: Classes, declare: Callable[[Any], str]) -> None:
        """`declare` gives the name of a class's instances, and sees that they are declared."""
        self._library, self._classes, self._declare = library, classes, declare

    def text(self, subject: Type, scope: Scope) -> str:
        head, args = subject

        def arg(index: int) -> str:
            return self.text(subject.arg(index), scope)

        if isinstance(head, Variable):
            return scope.names.get(head, "any")
        if isinstance(head, Literal):
            return head.json
        if isinstance(head, griffe.Class):
            return self._instance(subject, scope)
        if head in SCALARS:
            return SCALARS[head]
        if head == "Union":
            return self._union(args, scope)
        if head in ("bytes", "bytearray"):
            return f'py.Bytes<"builtins.{head}">'
        if head == "tuple":
            is_fixed = args and ELLIPSIS not in args
            items = ", ".join(map(arg, range(len(args))))
            return f"py.Tuple<[{items}]>" if is_fixed else f'py.List<{arg(0)}, "builtins.tuple">'
        if head in _GENERICS:
            name, count = _GENERICS[head]
            return with_arguments(name, [arg(index) for index in range(count)])
        if head == "Coroutine":
            return f"py.Awaitable<{arg(2)}>"
        if head in ITERABLES or head in MAPPINGS:
            return f'py.Items<"{head}", {arg(0)}>'
        return "any"

    def _union(self, options: tuple[Type, ...], scope: Scope) -> str:
        """A library leaves it to its caller to know which of several kinds will come."""
        values = [option.head for option in options if option.head != "None"]
        has_class = any(isinstance(head, (griffe.Class, Variable)) for head in values)
        is_mixed = (
            len({SCALARS[head] for head in values if isinstance(head, str) and head in SCALARS}) > 1
        )
        if (is_mixed or (has_class and len(values) > 1)) and not self._library.is_project(
            scope.package
        ):
            return "any"
        return either(self.text(option, scope) for option in options)

    def _instance(self, instance: Type, scope: Scope) -> str:
        kind = instance.head
        may_be_scalar = self._classes.is_protocol(kind) and (
            "__call__" not in self._classes.members(kind)
        )
        if may_be_scalar or not self._library.depends_on(scope.package, package_of(kind)):
            return "any"
        given = [] if kind.path in NOT_GENERIC else self._classes.bindings(instance).values()
        arguments = [self.text(arg, scope) for arg in given]
        while arguments[-1:] == ["any"]:
            arguments.pop()
        return with_arguments(self._declare(kind), arguments)
