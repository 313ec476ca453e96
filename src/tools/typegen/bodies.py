"""What the code of a function or a class shows, where its annotations are silent."""

from __future__ import annotations

import ast
import inspect
import re
import textwrap
from collections.abc import Iterator
from types import FunctionType
from typing import Any

_SCOPES = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda, ast.ClassDef)


def own_nodes(scope: ast.AST) -> Iterator[ast.AST]:
    """Leaves out the insides of nested functions and classes."""
    for child in ast.iter_child_nodes(scope):
        yield child
        if not isinstance(child, _SCOPES):
            yield from own_nodes(child)


def is_generator(function: ast.AST) -> bool:
    return any(isinstance(node, (ast.Yield, ast.YieldFrom)) for node in own_nodes(function))


def _ends(body: list[ast.stmt]) -> bool:
    last = body[-1] if body else None
    if isinstance(last, ast.If):
        return _ends(last.body) and _ends(last.orelse)
    if isinstance(last, ast.Try):
        return _ends(last.orelse or last.body) and all(_ends(h.body) for h in last.handlers)
    if isinstance(last, (ast.With, ast.AsyncWith)):
        return _ends(last.body)
    return isinstance(last, (ast.Return, ast.Raise))


def returned(function: Any) -> list[ast.expr]:
    """Every expression that a function may give."""
    nothing = ast.Constant(None)
    values = [node.value or nothing for node in own_nodes(function) if isinstance(node, ast.Return)]
    return values if _ends(function.body) else [*values, nothing]


def is_rebound(name: str, function: ast.AST) -> bool:
    stores = (n for n in own_nodes(function) if isinstance(n, ast.Name))
    return any(node.id == name and not isinstance(node.ctx, ast.Load) for node in stores)


def stored_attributes(kind: ast.ClassDef) -> Iterator[tuple[str, ast.AST, Any]]:
    """Each store to `self.name`, with the statement if it is a plain one, and the method."""
    for method in ast.walk(kind):
        if not isinstance(method, (ast.FunctionDef, ast.AsyncFunctionDef)):
            continue
        statements: dict[ast.AST, ast.AST] = {}
        for node in own_nodes(method):
            if isinstance(node, (ast.Assign, ast.AnnAssign)):
                targets = node.targets if isinstance(node, ast.Assign) else [node.target]
                statements.update(dict.fromkeys(targets, node))
            elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
                if getattr(node.value, "id", None) == "self":
                    yield node.attr, statements.get(node, node), method


def sets_any_attribute(initializer: ast.AST) -> bool:
    return bool(re.search(r"setattr\(self,|self\.__dict__|vars\(self\)", ast.unparse(initializer)))


def passes_through(wrapper: object) -> bool:
    """Whether a decorator's wrapper hands on its arguments, and gives back the result."""
    if not isinstance(wrapper, FunctionType):
        return False
    try:
        node: Any = ast.parse(textwrap.dedent(inspect.getsource(wrapper.__code__))).body[0]
        cells = inspect.getclosurevars(wrapper).nonlocals
        parameters = [arg.arg for arg in (*node.args.posonlyargs, *node.args.args)]
    except (AttributeError, OSError, SyntaxError, ValueError):
        return False
    wrapped = vars(wrapper)["__wrapped__"]
    rest, more = (getattr(arg, "arg", "") for arg in (node.args.vararg, node.args.kwarg))
    arguments = ", ".join([*parameters, f"*{rest}", f"**{more}"])
    wait = "await " * inspect.iscoroutinefunction(wrapper)
    calls = {f"{wait}{name}({arguments})" for name, value in cells.items() if value is wrapped}
    kept = {
        ast.unparse(statement.targets[0])
        for statement in own_nodes(node)
        if isinstance(statement, ast.Assign) and ast.unparse(statement.value) in calls
    }
    adds_keywords = re.search(rf"\b{more}(\[.*\] = |\.setdefault|\.update)", ast.unparse(node))
    if adds_keywords or node.args.kwonlyargs:
        return False
    return all(ast.unparse(v) in calls | kept for v in returned(node))


def documented(docstring: Any, section: str) -> dict[str, str]:
    """The entries of a section in numpy's style of docstring, each with the words for its type."""
    text = getattr(docstring, "value", "")
    body = re.search(
        rf"^{section}\n-+\n(.*?)(?=^\S.*\n-+$|\Z)".replace(".*?", r"[\s\S]*?"), text, re.M
    )
    entries = re.findall(r"^(\w+)(?: ?: *(.*))?$", body[1], re.M) if body else []
    return dict(entries)


def described_class(words: str) -> str:
    """The class in "ndarray of shape (n,) or (n, m)". "array or sparse matrix" has none."""
    first, *rest = re.findall(r"[\w-]+", re.sub(r"\(.*?\)|length=.*", "", words)) or [""]
    details = {"array", "dtype", "float", "int", "ndarray", "of", "or", "shape"}
    details = details if first.endswith("array") else set()
    is_one_class = set(rest) <= details and not re.search(r"\bor (float|int)", words)
    return first if is_one_class else ""
