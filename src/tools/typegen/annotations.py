"""Reads annotations, as griffe has them, into types."""

from __future__ import annotations

import ast
import functools
import json
from typing import Any

from .lookup import Library
from .model import (
    ANY,
    ELLIPSIS,
    NONE,
    SELF,
    UNKNOWN,
    Literal,
    Type,
    Variable,
    substitute,
    union,
    variables_in,
)
from .reading import expression_of, griffe

_SYNONYMS = {
    "List": "list", "Dict": "dict", "Set": "set", "FrozenSet": "frozenset", "Tuple": "tuple",
    "Text": "str", "LiteralString": "str", "TypeGuard": "bool", "TypeIs": "bool", "object": "Any",
    "NoReturn": "Never", "Type": "type", "dataclasses.InitVar": "InitVar",
    "contextlib.AbstractContextManager": "ContextManager",
    "contextlib.AbstractAsyncContextManager": "AsyncContextManager",
}  # fmt: skip
_WRAPPERS = {"Annotated", "ClassVar", "Final", "InitVar", "NotRequired", "ReadOnly", "Required"}
_VARIABLES = {"Self": SELF, "AnyStr": Type(Variable("AnyStr"))}
_VARIABLE_MAKERS = ("TypeVar", "ParamSpec", "TypeVarTuple")


def _elements(expression: Any) -> tuple[Any, ...]:
    return tuple(expression.elements) if isinstance(expression, griffe.ExprTuple) else (expression,)


class Annotations:
    def __init__(self, library: Library) -> None:
        self.library = library
        self._declared: dict[Any, list[Variable]] = {}
        self._aliases: dict[Any, Type] = {}
        self._recursive: dict[Any, Type] = {}
        self._expanding: list[Any] = []
        self._is_cut_short = False
        self.bound = functools.cache(self._bound)

    def declared_variables(self, scope: Any) -> list[Variable]:
        """Those in the brackets of `class C[T]`, `def f[T]` or `type A[T]`."""
        if scope not in self._declared:
            self._declared[scope] = [
                Variable(p.name, _elements(p.annotation) if p.annotation else (), scope)
                for p in getattr(scope, "type_parameters", ())
            ]
        return self._declared[scope]

    def _bound(self, variable: Variable) -> Type:
        limits = [self.read(limit, variable.scope) for limit in variable.limits]
        found = union(limits) if limits else ANY
        return substitute(found, dict.fromkeys(variables_in(found), ANY))

    def read(self, annotation: Any, scope: Any) -> Type:
        """`scope` is the function, class, alias or module that has the annotation."""
        if annotation is None:
            return ANY
        if isinstance(annotation, str):
            return self._constant(annotation, scope)
        if isinstance(annotation, griffe.ExprBinOp):
            return union(self.read(side, scope) for side in (annotation.left, annotation.right))
        if isinstance(annotation, griffe.ExprList):
            return Type("Parameters", tuple(self.read(e, scope) for e in annotation.elements))
        if isinstance(annotation, griffe.ExprSubscript):
            return self._subscript(annotation.left, _elements(annotation.slice), scope)
        found, variables = self._named(annotation, scope)
        return substitute(found, dict.fromkeys(variables, ANY))

    def _constant(self, text: str, scope: Any) -> Type:
        if text in ("None", "..."):
            return Type(text)
        try:
            quoted = ast.parse(f"({ast.literal_eval(text)})", mode="eval").body
        except (SyntaxError, ValueError):
            return UNKNOWN
        return self.read(expression_of(quoted, scope), scope) if text[0] in "'\"" else UNKNOWN

    def _named(self, name: Any, scope: Any) -> tuple[Type, list[Variable]]:
        """What a name means, and if it is a generic alias, its parameters."""
        around = scope
        while isinstance(name, griffe.ExprName) and around is not None and not around.is_module:
            for variable in self.declared_variables(around):
                if variable.name == name.name:
                    return Type(variable), []
            around = around.parent
        found = self.library.resolve(name)
        if isinstance(found, str):
            return _VARIABLES.get(found) or Type(_SYNONYMS.get(found, found)), []
        if isinstance(found, griffe.Class):
            return Type(_SYNONYMS.get(found.path, found)), []
        if not isinstance(found, (griffe.Attribute, griffe.TypeAlias)) or found.value is None:
            return UNKNOWN, []
        meaning = self._alias(found)
        is_variable = isinstance(found.value, griffe.ExprCall) and not meaning.args
        return meaning, [] if is_variable else self.declared_variables(found) or variables_in(
            meaning
        )

    def _alias(self, alias: Any) -> Type:
        is_outermost = not self._expanding
        if known := self._aliases.get(alias) or (is_outermost and self._recursive.get(alias)):
            return known
        if alias in self._expanding:
            # It contains itself, as one for JSON does.
            self._is_cut_short = True
            return UNKNOWN
        self._expanding.append(alias)
        was_cut_short, self._is_cut_short = self._is_cut_short, False
        meaning = self._value(alias)
        self._expanding.pop()
        # Where one is cut short depends on where the reading began.
        if not self._is_cut_short:
            self._aliases[alias] = meaning
        elif is_outermost:
            self._recursive[alias] = meaning
        self._is_cut_short |= was_cut_short
        return meaning

    def _value(self, alias: Any) -> Type:
        value = alias.value
        if not isinstance(value, griffe.ExprCall):
            return self.read(value, alias)
        maker = self.library.resolve(value.function)
        keywords = {a.name: a.value for a in value.arguments if isinstance(a, griffe.ExprKeyword)}
        rest = [a for a in value.arguments[1:] if not isinstance(a, griffe.ExprKeyword)]
        if maker in _VARIABLE_MAKERS:
            limits = [keywords["bound"]] if "bound" in keywords else rest
            return Type(Variable(alias.name, tuple(limits), alias))
        if maker in ("NewType", "TypeAliasType") and rest:
            return self.read(rest[0], alias)
        return UNKNOWN

    def _subscript(self, name: Any, elements: tuple[Any, ...], scope: Any) -> Type:
        base, variables = self._named(name, scope)
        if base.head == "Literal":
            return union(self._literal(element, scope) for element in elements)
        if base.head in _WRAPPERS:
            return self.read(elements[0], scope)
        args = tuple(self.read(element, scope) for element in elements)
        if variables:
            return substitute(base, {v: Type(None, args).arg(i) for i, v in enumerate(variables)})
        if base.head in ("Optional", "Union"):
            return union([*args, NONE] if base.head == "Optional" else args)
        if base.head == "tuple" and any(arg.head in ("Unpack", "Unknown") for arg in args):
            return Type("tuple", (ANY, ELLIPSIS))
        return base if base.args or base == UNKNOWN else Type(base.head, args)

    def _literal(self, element: Any, scope: Any) -> Type:
        try:
            value = ast.literal_eval(str(element))
        except (SyntaxError, ValueError):
            member = self.library.resolve(element)
            is_enum = isinstance(member, griffe.Attribute) and member.parent.is_class
            return Type(member.parent) if is_enum else self.read(element, scope)
        if value is None:
            return NONE
        base = type(value).__name__
        is_exact = base in ("bool", "str") or (base == "int" and abs(value) < 2**53)
        return Type(Literal(json.dumps(value), base) if is_exact else base)
