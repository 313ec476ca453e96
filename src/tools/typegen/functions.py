"""The overloads of a function, from its annotations, its decorators and its code."""

from __future__ import annotations

import ast
import functools
import inspect
import textwrap
from collections.abc import Iterator
from types import FunctionType
from typing import Any

from . import bodies
from .annotations import Annotations
from .libraries import DISPATCHING, MISDECLARED, NDARRAY, REDUCTIONS
from .lookup import is_stub, package_of, running
from .model import (
    ANY,
    ANY_ARGUMENTS,
    NONE,
    SELF,
    Literal,
    Overload,
    Parameter,
    Type,
    Variable,
    substitute,
    union,
)
from .reading import expression_of, griffe, node_of

_CACHES = {"cache", "lru_cache"}
_MANAGERS = {"contextmanager": "ContextManager", "asynccontextmanager": "AsyncContextManager"}
_UNDERSTOOD = {
    "abstractmethod", "classmethod", "deprecated", "final", "overload", "override", "staticmethod",
    *_CACHES, *_MANAGERS,
}  # fmt: skip
_MAKERS = {"bool": "bool", "float": "float", "int": "int", "str": "str", "len": "int"}
_NUMBERS = ("bool", "float", "int")
_MAX_CALL_DEPTH = 3


def _decorators(function: Any) -> set[str]:
    return {decorator.callable_path.rpartition(".")[2] for decorator in function.decorators}


def is_cached(function: Any) -> bool:
    return bool(_decorators(function) & _CACHES)


def _runs_as_written(function: Any) -> bool:
    """Whether the running object is this very function, or wrappers that change nothing."""
    real = running(function)
    real = getattr(real, "__func__", real)
    while hasattr(real, "__wrapped__"):
        if not isinstance(real, functools._lru_cache_wrapper) and not bodies.passes_through(real):
            return False
        real = real.__wrapped__
    return isinstance(real, FunctionType) and real.__code__.co_name == function.name


def _with_none_only_in_place(overload: Overload) -> list[Overload]:
    """pandas declares `Self | None` where only `inplace=True` gives None."""
    if NONE not in overload.result.options or overload.result == NONE:
        return [overload]

    def variant(flag: bool, result: Type) -> Overload:
        given = Type(Literal(str(flag).lower(), "bool"))
        parameters = (
            p._replace(type=given, is_required=flag) if p.name == "inplace" else p
            for p in overload.parameters
        )
        return overload._replace(parameters=tuple(parameters), result=result)

    if not any(p.name == "inplace" and p.kind == "keyword_only" for p in overload.parameters):
        return [overload]
    copy = union(option for option in overload.result.options if option != NONE)
    return [variant(False, copy), variant(True, ANY)]


def _for_pandas(overload: Overload) -> Iterator[Overload]:
    operands = [p for p in overload.parameters[:2] if p.is_required and "positional" in p.kind]
    for count in range(len(operands)):
        *before, last = (
            p._replace(kind="positional_only", type=ANY) for p in operands[: count + 1]
        )
        yield Overload((*before, last._replace(type=Type("PandasObject")), *ANY_ARGUMENTS), ANY)


def _first_tests(function: Any) -> list[str]:
    """The conditions at the top level of the running function, which a stub does not show."""
    real = running(function)
    if not isinstance(real, FunctionType):
        return []
    try:
        node: Any = ast.parse(textwrap.dedent(inspect.getsource(real))).body[0]
    except (OSError, SyntaxError, TypeError):
        return []
    return [
        ast.unparse(part.test) for part in getattr(node, "body", ()) if isinstance(part, ast.If)
    ]


def _for_none(overloads: list[Overload], function: Any) -> Iterator[Overload]:
    """Overloads may leave out a first argument of None that the code does provide for."""
    firsts = [overload.parameters[0] for overload in overloads if overload.parameters]
    if not firsts or any({NONE, ANY} & {*first.type.options} for first in firsts):
        return
    if f"{firsts[0].name} is None" in _first_tests(function):
        given = firsts[0]._replace(kind="positional_only", type=NONE, is_required=True)
        yield Overload((given, *ANY_ARGUMENTS), ANY)


def _is_overridden(method: Any) -> bool:
    """Whether another class of its module has a method of this name."""
    others = (kind for kind in method.module.members.values() if isinstance(kind, griffe.Class))
    return any(kind is not method.parent and method.name in kind.members for kind in others)


class Functions:
    def __init__(self, annotations: Annotations) -> None:
        self._annotations, self._library = annotations, annotations.library

    def overloads(self, group: list[Any], variables: list[Variable]) -> list[Overload]:
        """Empty if a decorator may have changed it. `variables` are those of its class."""
        first = group[0]
        is_understood = is_stub(first) or all(_decorators(f) <= _UNDERSTOOD for f in group)
        if not is_understood and not _runs_as_written(first):
            return []
        read = [self._overload(function, variables) for function in group]
        # In stubs, `self: Series[Never]` marks the overload for a Series of unknown items.
        marked = [overload for overload, is_for_unknown in read if is_for_unknown]
        found = [overload for overload, _ in read]
        if marked and variables and len({overload.parameters for overload in found}) == 1:
            result = Type("IfNumeric", (Type(variables[0]), marked[0].result))
            return [marked[0]._replace(result=result, is_restricted=False)]
        found = [overload for overload in found if overload.result.head != "Never"] or found
        if first.path in MISDECLARED:
            return [overload._replace(result=ANY) for overload in found]
        if first.module.path in DISPATCHING and (
            first.parent.is_module or first.name == "__call__"
        ):
            return [*_for_pandas(found[0]), *found]
        if len(found) == 1:
            return _with_none_only_in_place(found[0])
        return [*found, *_for_none(found, first)]

    def _overload(self, function: Any, variables: list[Variable]) -> tuple[Overload, bool]:
        parameters = [self._parameter(p, function) for p in function.parameters]
        is_bound = function.parent.is_class and (
            "staticmethod" not in function.labels or function.name == "__new__"
        )
        has_receiver = is_bound and parameters and parameters[0].kind != "var_positional"
        receiver = parameters.pop(0).type if has_receiver else ANY
        receiver = receiver.arg(0) if receiver.head == "type" else receiver
        meanings: dict[Variable, Type] = {}
        if isinstance(receiver.head, Variable):
            meanings, receiver = {receiver.head: SELF}, ANY
        elif receiver.head is function.parent:
            pairs = [(arg.head, Type(own)) for arg, own in zip(receiver.args, variables)]
            meanings = {head: own for head, own in pairs if isinstance(head, Variable)}
        overload = Overload(
            tuple(p._replace(type=substitute(p.type, meanings)) for p in parameters),
            substitute(self._result(function), meanings),
            is_restricted=receiver != ANY,
        )
        return overload, Type("Never") in receiver.args

    def _parameter(self, parameter: Any, function: Any) -> Parameter:
        taken = self._annotations.read(parameter.annotation, function)
        if parameter.default == "None":
            taken = union([taken, NONE])
        return Parameter(parameter.name, parameter.kind.name, taken, parameter.default is None)

    def _result(self, function: Any) -> Type:
        node = node_of(function)
        if function.returns is None:
            result = self._inferred(function, 0)
        else:
            result = self.declared(function.returns, function)
        for decorator in _decorators(function) & _MANAGERS.keys():
            return Type(_MANAGERS[decorator], (result.arg(0),))
        is_coroutine = "async" in function.labels and not bodies.is_generator(node)
        return Type("Awaitable", (result,)) if is_coroutine else result

    def declared(self, annotation: Any, member: Any) -> Type:
        """The result of a function or a property. A numpy scalar passes for one of Python's."""
        if annotation is None and "property" in member.labels:
            return self._inferred(member, 0)
        result = self._annotations.read(annotation, member)
        if package_of(member) == "pandas" and member.name in REDUCTIONS:
            is_doubtful = True
        else:
            is_number = any(option.head in _NUMBERS for option in result.options)
            is_doubtful = is_number and not is_stub(member) and self._may_give_numpy(member, 0)
        return union(
            Type("MaybeNumpy", (option,))
            if is_doubtful and (option.head in _NUMBERS or isinstance(option.head, Variable))
            else option
            for option in result.options
        )

    def _may_give_numpy(self, function: Any, depth: int) -> bool:
        node = node_of(function)
        if not isinstance(node, (ast.FunctionDef, ast.AsyncFunctionDef)):
            return False
        if all(self.type_of(value, function, 1) != ANY for value in bodies.returned(node)):
            return False
        names = {part.id for part in ast.walk(node) if isinstance(part, ast.Name)}
        meanings = [self._library.member(function.module, name) for name in sorted(names)]
        used = [found[0] if isinstance(found, list) else found for found in meanings]
        known = [found for found in used if isinstance(found, griffe.Object)]
        if any(package_of(found) in ("numpy", "pandas") for found in known):
            return package_of(function) not in ("numpy", "pandas")
        helpers = (found for found in known if found.is_function and depth < _MAX_CALL_DEPTH)
        return any(self._may_give_numpy(helper, depth + 1) for helper in helpers)

    def _inferred(self, function: Any, depth: int) -> Type:
        """The result of a function that has no annotation."""
        node = node_of(function)
        if is_stub(function) or bodies.is_generator(node):
            return ANY
        found = {self.type_of(value, function, depth) for value in bodies.returned(node)}
        is_project = function.parent.is_class and self._library.is_project(package_of(function))
        is_sure = found == {SELF} or not (is_project and _is_overridden(function))
        if is_sure and len(found) == 1 and found.isdisjoint((ANY, NONE)):
            return found.pop()
        entries = bodies.documented(function.docstring, "Returns")
        if len(entries) != 1 or (function.is_function and not _runs_as_written(function)):
            return ANY
        [(name, words)] = entries.items()
        return SELF if name == "self" and function.parent.is_class else self.described(words)

    def described(self, words: str) -> Type:
        """What a docstring's words for a type are sure to mean."""
        name = bodies.described_class(words)
        if name in ("dict", "list"):
            return Type(name)
        array = self._library.find(NDARRAY) if name in ("array", "ndarray") else None
        return Type(array) if isinstance(array, griffe.Class) else ANY

    def type_of(self, value: ast.AST, function: Any, depth: int) -> Type:
        """The type of an expression in a function, where that is plain to see."""
        if isinstance(value, ast.JoinedStr):
            return Type("str")
        if isinstance(value, ast.Constant):
            name = type(value.value).__name__
            return NONE if value.value is None else Type(name) if name in _MAKERS else ANY
        if isinstance(value, ast.Name):
            return SELF if value.id == "self" and function.parent.is_class else ANY
        if not isinstance(value, ast.Call) or not isinstance(value.func, (ast.Name, ast.Attribute)):
            return ANY
        node, first = node_of(function), ast.unparse(value.func).partition(".")[0]
        is_parameter = any(isinstance(a, ast.arg) and a.arg == first for a in ast.walk(node))
        if is_parameter or bodies.is_rebound(first, node):
            return ANY
        called = self._library.resolve(expression_of(value.func, function.module))
        for statement in bodies.own_nodes(node):
            if isinstance(statement, ast.ImportFrom) and first in (a.name for a in statement.names):
                path = f"{statement.module}.{ast.unparse(value.func)}"
                called = None if statement.level else self._library.find(path)
        if isinstance(called, str):
            return Type(_MAKERS[called]) if called in _MAKERS else ANY
        if isinstance(called, griffe.Class):
            return ANY if "__new__" in called.members else Type(called)
        is_plain = isinstance(called, list) and len(called) == 1 and called[0].parent.is_module
        if not is_plain or depth >= _MAX_CALL_DEPTH or "async" in called[0].labels:
            return ANY
        [helper] = called
        if helper.returns is not None or (helper.decorators and not _runs_as_written(helper)):
            return ANY
        return self._inferred(helper, depth + 1)
