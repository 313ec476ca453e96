"""Python's annotations as TypeScript: what an argument may be, and what a result is."""

from __future__ import annotations

import ast
import json
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, Protocol

from .lookup import Library
from .reading import griffe


class Form(NamedTuple):
    """An annotation with its aliases followed: a special form's name or a class, and arguments."""

    head: Any
    args: tuple[Any, ...] = ()
    # A scalar's annotation in source that uses numpy, whose own scalars pass for Python's.
    may_be_numpy: bool = False


class Result(NamedTuple):
    arrives: str
    # What `toJS` gives for it.
    copied: str


class ClassTypes(Protocol):
    """How instances of a class cross. Their fields have annotations, which can name classes."""

    def result(self, kind: Any) -> Result: ...

    def argument(self, kind: Any) -> str: ...


DYNAMIC = Result("any", "any")
VALUE = "py.Value"

_SYNONYMS = {
    "List": "list", "Dict": "dict", "Set": "set", "FrozenSet": "frozenset", "Tuple": "tuple",
    "Text": "str", "LiteralString": "str", "TypeGuard": "bool", "TypeIs": "bool",
    "NoReturn": "Never", "Type": "type",
}  # fmt: skip
_WRAPPERS = {"Annotated", "ClassVar", "Final", "InitVar", "NotRequired", "ReadOnly", "Required"}
_SCALARS = {"bool": "boolean", "int": "number", "float": "number", "str": "string", "None": "null"}
_ARGUMENTS = {
    "bool": "py.Bool",
    "int": "py.Int",
    "float": "py.Float",
    "complex": 'py.Float | py.Of<"builtins.complex">',
    "str": "py.Str",
    "None": "null | undefined",
    "bytes": 'Uint8Array | ArrayBuffer | DataView | py.Of<"builtins.bytes">',
    "bytearray": 'py.Of<"builtins.bytearray">',
}
_ITERABLES = {
    "AbstractSet", "Collection", "Generator", "Iterable", "Iterator", "KeysView", "MutableSequence",
    "MutableSet", "Reversible", "Sequence", "ValuesView",
}  # fmt: skip
_SEQUENCES = {"MutableSequence", "Sequence"}
_MAPPINGS = {"Mapping", "MutableMapping"}
_MAX_DEPTH = 12


def union(types: Iterable[str]) -> str:
    unique = list(dict.fromkeys(types))
    return next((wide for wide in ("any", VALUE) if wide in unique), " | ".join(unique) or "never")


def _elements(expression: Any) -> tuple[Any, ...]:
    return tuple(expression.elements) if isinstance(expression, griffe.ExprTuple) else (expression,)


def _is_beside_numpy(name: Any) -> bool:
    """A stub is written for checkers, and says where a numpy scalar comes."""
    scope = getattr(name, "parent", None)
    if not isinstance(scope, griffe.Object) or scope.module.filepath.suffix == ".pyi":
        return False
    imported = {path.partition(".")[0] for path in scope.module.imports.values()}
    return not imported.isdisjoint(("numpy", "pandas"))


class Annotations:
    classes: ClassTypes

    def __init__(self, library: Library) -> None:
        self.library = library
        # The class that `Self` means.
        self.owner: Any = None
        # Set when an argument's type admits more than its annotation does.
        self.widened = False
        self._depth = 0

    def form(self, annotation: Any, hops: int = 0) -> Form:
        if annotation == "None":
            return Form("None")
        if hops > _MAX_DEPTH or not isinstance(annotation, griffe.Expr):
            return Form(None)
        if isinstance(annotation, griffe.ExprBinOp):
            return Form("Union", (annotation.left, annotation.right))
        if isinstance(annotation, griffe.ExprSubscript):
            base, args = self.form(annotation.left, hops + 1), _elements(annotation.slice)
            if base.head in _WRAPPERS:
                return self.form(args[0], hops + 1)
            if base.head == "Optional":
                return Form("Union", (*args, "None"))
            # A generic alias keeps its own arguments, and its type variables stay dynamic.
            return base if base.args else Form(base.head, args)
        found = self.library.resolve(annotation)
        if isinstance(found, str) and found in ("bool", "float", "int"):
            return Form(found, may_be_numpy=_is_beside_numpy(annotation))
        if isinstance(found, str):
            return Form(self.owner if found == "Self" else _SYNONYMS.get(found, found))
        if isinstance(found, griffe.Class):
            return Form("InitVar" if found.path == "dataclasses.InitVar" else found)
        value = found.value if isinstance(found, (griffe.Attribute, griffe.TypeAlias)) else None
        if isinstance(value, griffe.ExprCall) and self.library.resolve(value.function) == "NewType":
            value = value.arguments[-1]
        return self.form(value, hops + 1)

    def _deeper(self, convert: Callable[[Form], Any], annotation: Any, fallback: Any) -> Any:
        """An alias may contain itself, as one for JSON does."""
        form = annotation if isinstance(annotation, Form) else self.form(annotation)
        step = 1 if form.head == "Union" else 4
        if self._depth >= 2 * _MAX_DEPTH:
            self.widened = True
            return fallback
        self._depth += step
        try:
            return convert(form)
        finally:
            self._depth -= step

    def _literals(self, args: tuple[Any, ...]) -> str | None:
        texts = []
        for arg in args:
            try:
                value = ast.literal_eval(str(arg))
            except (SyntaxError, ValueError):
                return None
            if isinstance(value, bytes) or (isinstance(value, int) and abs(value) >= 2**53):
                return None
            texts.append(json.dumps(value))
        return union(texts)

    def result(self, annotation: Any) -> Result:
        result: Result = self._deeper(self._result, annotation, DYNAMIC)
        return result

    def _result(self, form: Form) -> Result:
        head, args, may_be_numpy = form
        if isinstance(head, griffe.Class):
            return self.classes.result(head)
        if may_be_numpy:
            text = _SCALARS[head]
            return Result(f'{text} | py.Open<"builtins.{head}", {text}>', text)
        if head in _SCALARS or head in ("Literal", "Never"):
            text = _SCALARS.get(head) or self._literals(args) or "any"
            return Result(text, text)
        if head in ("bytes", "bytearray"):
            return Result(f'py.Sequence<"builtins.{head}", number, Uint8Array>', "Uint8Array")
        is_fixed = head == "tuple" and args and args[-1] != "..."
        parts = [self.result(arg) for arg in args if arg != "..."]
        if head == "Union":
            return Result(*map(union, zip(*parts)))
        if is_fixed:
            return self.fixed_tuple([] if str(args[0]) == "()" else parts)
        return self._container(head, [*parts, DYNAMIC, DYNAMIC, DYNAMIC])

    def fixed_tuple(self, parts: list[Result]) -> Result:
        copied = f"[{', '.join(part.copied for part in parts)}]"
        items = union(part.arrives for part in parts)
        places = "".join(f" {index}: {part.arrives};" for index, part in enumerate(parts))
        return Result(f'(py.Items<"builtins.tuple", {items}, {copied}> & {{{places} }})', copied)

    def _container(self, head: object, parts: list[Result]) -> Result:
        first, second, third, *_ = parts
        if head in ("list", "tuple"):
            copied = f"Array<{first.copied}>"
            return Result(f'py.Sequence<"builtins.{head}", {first.arrives}, {copied}>', copied)
        if head in ("set", "frozenset", "dict"):
            copied = f"Set<{first.copied}>"
            if head == "dict":
                # An empty dict has only str keys too.
                as_map = f"Map<{first.copied}, {second.copied}> | Record<string, never>"
                copied = {"string": f"Record<string, {second.copied}>", "any": "any"}.get(
                    first.copied, as_map
                )
            return Result(f'py.Items<"builtins.{head}", {first.arrives}, {copied}>', copied)
        if head in _ITERABLES or head in _MAPPINGS:
            return Result(f'py.Items<"{head}", {first.arrives}, any>', "any")
        if head in ("AsyncIterable", "AsyncIterator", "AsyncGenerator"):
            return Result(f"py.AsyncItems<{first.arrives}>", "any")
        if head in ("Awaitable", "Coroutine"):
            return Result(
                f"py.Awaitable<{(first if head == 'Awaitable' else third).arrives}>", "any"
            )
        return DYNAMIC

    def argument(self, annotation: Any) -> str:
        text: str = self._deeper(self._argument, annotation, VALUE)
        return text

    def _argument(self, form: Form) -> str:
        head, args, _ = form
        if isinstance(head, griffe.Class):
            self.widened |= bool(args)
            return self.classes.argument(head)
        if head in _ARGUMENTS:
            return _ARGUMENTS[head]
        if head == "Union":
            return union(self.argument(arg) for arg in args)
        if head == "Literal" and (literals := self._literals(args)):
            return f"{literals} | py.Untyped"
        # None of the rest checks the items of a Python container, or what a callable takes.
        self.widened = True
        if head == "Callable":
            return f"{self._callback(*args)} | py.Untyped"
        first, second, *_rest = [*map(self.argument, args[:2]), VALUE, VALUE]
        if head in ("dict", "set", *_MAPPINGS) and 'Of<"builtins.tuple">' in first:
            # As a key or a member, an Array does arrive as a tuple.
            first += " | ReadonlyArray<unknown>"
        own = f'py.Of<"builtins.{head}">'
        entries = f"ReadonlyMap<{first}, {second}>"
        if "py.Str" in first or first == VALUE:
            entries += f" | ({{ readonly [key: string]: {second} }} & py.NonScalar)"
        choices = {
            "list": f"ReadonlyArray<{first}> | {own}",
            "set": f"ReadonlySet<{first}> | {own}",
            "dict": f"{entries} | {own}",
            # An Array arrives as a list, which is neither of these.
            "tuple": own,
            "frozenset": own,
            **dict.fromkeys(_ITERABLES, f"Iterable<{first}>"),
            **dict.fromkeys(
                _SEQUENCES, f"(Iterable<{first}> & ({{ length: number }} | Disposable))"
            ),
            **dict.fromkeys(_MAPPINGS, f"{entries} | py.Instance<never, any> | py.Untyped"),
        }
        return choices.get(head, VALUE)

    def _callback(self, parameters: Any = "...", returns: Any = None, *_: Any) -> str:
        listed = parameters.elements if isinstance(parameters, griffe.ExprList) else None
        taken = [f"arg{i}: {self.result(part).arrives}" for i, part in enumerate(listed or ())]
        answer = self.argument(returns)
        is_free = answer == VALUE or self.form(returns).head == "None"
        inputs = "...args: any[]" if listed is None else ", ".join(taken)
        return f"(({inputs}) => {'unknown' if is_free else answer})"
