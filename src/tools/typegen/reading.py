"""Reads one file with griffe, as this Python would run it."""

from __future__ import annotations

import ast
import os
import sys
import tokenize
import typing
from collections.abc import Iterator
from pathlib import Path
from types import SimpleNamespace
from typing import Any

griffe: Any = __import__("griffe")

# What is written on one of these systems must be the same on the other.
_PLATFORMS = "linux darwin".split() if os.name == "posix" else [sys.platform]
_BY_PLATFORM = "by platform"

_nodes: dict[Any, Any] = {}


def node_of(declared: Any) -> Any:
    """The syntax of a class, a function or a property, which griffe does not keep."""
    return _nodes.get(declared)


def expression_of(node: ast.AST, scope: Any) -> Any:
    while not (scope.is_module or scope.is_class):
        scope = scope.parent
    return griffe.safe_get_expression(node, parent=scope, parse_strings=False)


def _holds(test: ast.expr, platform: str) -> bool | None:
    """The value of a test on Python's version or platform, or None for any other."""
    if ast.unparse(test) in ("TYPE_CHECKING", "typing.TYPE_CHECKING"):
        return True
    if isinstance(test, ast.UnaryOp) and isinstance(test.op, ast.Not):
        holds = _holds(test.operand, platform)
        return None if holds is None else not holds
    for node in ast.walk(test):
        if isinstance(node, ast.Name) and node.id != "sys":
            return None
        if isinstance(node, ast.Attribute) and node.attr not in (
            "version_info",
            "platform",
            "startswith",
        ):
            return None
    try:
        system = SimpleNamespace(version_info=sys.version_info, platform=platform)
        return bool(eval(compile(ast.Expression(test), "<test>", "eval"), {"sys": system}))
    except (AttributeError, IndexError, TypeError):
        return None


def is_by_platform(member: Any) -> bool:
    """Whether a member exists on only some systems, or differs between them. It stays dynamic."""
    return isinstance(member, griffe.Attribute) and _BY_PLATFORM in member.labels


class _Prepare(ast.NodeTransformer):
    """Keeps only the branches that apply here. griffe would read them all."""

    def __init__(self) -> None:
        self._by_platform: list[set[str]] = []

    def visit_Module(self, node: Any) -> Any:
        self._by_platform.append(set())
        self.generic_visit(node)
        node.by_platform = self._by_platform.pop()
        return node

    visit_ClassDef = visit_Module

    def visit_If(self, node: ast.If) -> Any:
        self.generic_visit(node)
        holds, *others = {_holds(node.test, platform) for platform in _PLATFORMS}
        if others:
            self._by_platform[-1].update(_names_in(node))
        return node if others or holds is None else node.body if holds else node.orelse

    def visit_ImportFrom(self, node: ast.ImportFrom) -> Any:
        # griffe knows `overload` only by where it was imported from.
        if node.module == "typing" and node.names[0].name == "*":
            node.names = [ast.copy_location(ast.alias(name), node) for name in typing.__all__]
        return node

    def visit_FunctionDef(self, node: ast.FunctionDef) -> Any:
        return node


def _bindings(body: list[Any], is_certain: bool) -> Iterator[tuple[str, bool, bool]]:
    """Each name that is bound, whether by a definition, and whether that is sure to run."""
    for node in body:
        if isinstance(node, (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)):
            marks = {ast.unparse(mark).rpartition(".")[2] for mark in node.decorator_list}
            if marks.isdisjoint(("overload", "getter", "setter", "deleter")):
                yield node.name, True, is_certain
        elif isinstance(node, (ast.Import, ast.ImportFrom)):
            yield from ((alias.asname or alias.name, False, is_certain) for alias in node.names)
        elif isinstance(node, ast.Assign):
            names = (n for target in node.targets for n in ast.walk(target) if type(n) is ast.Name)
            yield from ((n.id, False, False) for n in names if isinstance(n.ctx, ast.Store))
        else:
            for block in ("body", "handlers", "orelse", "finalbody"):
                yield from _bindings(getattr(node, block, []), False)


def _names_in(branch: ast.If) -> Iterator[str]:
    for node in (*branch.body, *branch.orelse):
        if isinstance(node, ast.If):
            yield from _names_in(node)
        elif isinstance(node, ast.AnnAssign):
            yield ast.unparse(node.target)
        elif hasattr(node, "name"):
            yield node.name
        else:
            yield from (name for name, _, _ in _bindings([node], True) if name != "*")


def _forget_rebound(node: Any, scope: Any) -> None:
    """A definition that may not be the one in force, as in `f = cache(f)`, is left dynamic."""
    defined: dict[str, bool] = {}
    unsure = set()
    for name, is_definition, is_certain in _bindings(node.body, True):
        if is_certain:
            unsure.discard(name)
        elif name in defined and (is_definition or defined[name]):
            unsure.add(name)
        defined[name] = is_definition
    by_platform: set[str] = getattr(node, "by_platform", set())
    for name in sorted(unsure | by_platform):
        scope.overloads.pop(name, None)
        scope.members[name] = griffe.Attribute(name, parent=scope)
        scope.members[name].labels |= {_BY_PLATFORM} if name in by_platform else set()


class _Extension(griffe.Extension):  # type: ignore[misc]
    def on_module_node(self, *, node: ast.Module, **_: object) -> None:
        _Prepare().visit(node)

    def on_instance(self, *, node: Any, obj: Any, **_: object) -> None:
        _nodes[obj] = node

    def on_members(self, *, node: Any, obj: Any, **_: object) -> None:
        _forget_rebound(node, obj)


def read_module(name: str, file: Path, parent: Any) -> Any:
    try:
        with tokenize.open(file) as source:
            code = source.read()
        extensions = griffe.Extensions(_Extension())
        return griffe.visit(name, file, code, parent=parent, extensions=extensions)
    except (SyntaxError, UnicodeError):
        # Written for a later Python, so what it declares stays dynamic.
        return None
