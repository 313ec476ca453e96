"""Runs source text so that tracebacks can show it."""

from __future__ import annotations

# Importing ast, linecache and weakref would add 20 ms to the first result.
import _ast as ast
import _weakref
import itertools
import sys

import dlpython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from types import CodeType
    from typing import Any

_CO_COROUTINE = 0x80

_serials = itertools.count(1)
_watches: dict[str, list[object]] = {}
# Holds the entries for linecache until something imports that.
_lines: dict[str, object] = {}


def _move_to_linecache() -> None:
    global _lines
    early, _lines = _lines, sys.modules["linecache"].cache
    _lines.update(early)


def on_load() -> None:
    dlpython._after_import("linecache", _serials, _move_to_linecache)


def _with_nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, type(code)):
            yield from _with_nested(constant)


def _publish(source: str, *codes: CodeType) -> None:
    """Keep the source in linecache for exactly as long as any of its code can run."""
    filename = codes[0].co_filename
    lines = [f"{line}\n" for line in source.split("\n")]
    _lines[filename] = (len(source), None, lines, filename)

    def forget(_: object) -> None:
        if remaining.pop() == 0:
            _lines.pop(filename, None)
            del _watches[filename]

    alive = [nested for code in codes for nested in _with_nested(code)]
    remaining = list(range(len(alive)))
    _watches[filename] = [_weakref.ref(code, forget) for code in alive]


def _walk(tree: ast.AST) -> list[Any]:
    nodes = [tree]
    for node in nodes:
        for field in node._fields:
            value = getattr(node, field, None)
            children = value if isinstance(value, list) else [value]
            nodes += (child for child in children if isinstance(child, ast.AST))
    return nodes


def _filename(label: str) -> str:
    return f"<{label} {next(_serials)}>"


def _main() -> dict[str, object]:
    return vars(sys.modules["__main__"])


def compile_source(source: str, label: str, mode: str) -> CodeType:
    code: CodeType = compile(source, _filename(label), mode, dont_inherit=True)
    _publish(source, code)
    return code


def _namespace_maker(tree: ast.AST) -> Callable[[dict[str, object]], dict[str, object]]:
    """Gives a function that copies __main__ for this source to run in, and may change the tree."""
    has_classes = any(isinstance(node, ast.ClassDef) for node in _walk(tree))
    is_marked = has_classes and dlpython._annotated_classes.mark(tree)

    def make(variables: dict[str, object]) -> dict[str, object]:
        namespace = {**_main(), **variables}
        if is_marked:
            dlpython._annotated_classes.register(namespace)
        return namespace

    return make


def run(source: str, mode: str, variables: dict[str, object] | None) -> object:
    if variables is not None and not isinstance(variables, dict):
        raise TypeError(f"variables must be an object or a dict, not {type(variables).__name__}")
    if variables is None or "class" not in source:
        namespace = _main() if variables is None else {**_main(), **variables}
        return eval(compile_source(source, mode, mode), namespace)
    filename = _filename(mode)
    tree: Any = compile(source, filename, mode, ast.PyCF_ONLY_AST, dont_inherit=True)
    make_namespace = _namespace_maker(tree)
    code = compile(tree, filename, mode, dont_inherit=True)
    _publish(source, code)
    return eval(code, make_namespace(variables))


def _refuse_unbound(names: list[str], used: set[str]) -> None:
    for position, name in enumerate(names, 1):
        if name not in used:
            raise SyntaxError(
                f"${{}} number {position} is inside a Python string literal or comment, or is "
                "part of a name. Values are bound as objects, never pasted in as text: "
                'write "a" + ${x}, not "a${x}".'
            )


def template(source: str, names: list[str]) -> Callable[..., object]:
    """Compile the source of a py`...` template into a function of its values."""
    filename = _filename("py")
    tree: Any = compile(source, filename, "exec", ast.PyCF_ONLY_AST, dont_inherit=True)
    nodes = _walk(tree)
    start: Any = {"lineno": 1, "col_offset": 0}
    _refuse_unbound(names, {node.id for node in nodes if isinstance(node, ast.Name)})
    make_namespace = _namespace_maker(tree)
    last = tree.body.pop() if tree.body and isinstance(tree.body[-1], ast.Expr) else None
    value = last.value if isinstance(last, ast.Expr) else ast.Constant(None, **start)

    def build(node: ast.Module | ast.Expression) -> CodeType:
        mode = "exec" if isinstance(node, ast.Module) else "eval"
        code: CodeType
        # With the flag, some versions would take an async generator expression for an await.
        try:
            code = compile(node, filename, mode, dont_inherit=True)
            return code
        except SyntaxError:
            pass
        flags = ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
        awaiting: CodeType = compile(node, filename, mode, flags, dont_inherit=True)
        return awaiting

    # Compiled even when a lambda will stand for it, as a lambda would let a stray yield through.
    statements, result = build(tree), build(ast.Expression(value))
    awaits = (statements.co_flags | result.co_flags) & _CO_COROUTINE
    if not tree.body and not awaits and not any(isinstance(node, ast.NamedExpr) for node in nodes):
        # A lone expression binds nothing, so it needs no namespace of its own.
        parameters = ast.arguments(
            [], [ast.arg(name, **start) for name in names], None, [], [], None, []
        )
        function: Callable[..., object] = eval(
            build(ast.Expression(ast.Lambda(parameters, value, **start))), _main()
        )
        _publish(source, function.__code__)
        return function
    _publish(source, statements, result)

    def evaluate(*values: object) -> object:
        namespace = make_namespace(dict(zip(names, values)))
        exec(statements, namespace)
        return eval(result, namespace)

    async def evaluate_later(*values: object) -> object:
        namespace = make_namespace(dict(zip(names, values)))
        for code in (statements, result):
            outcome = eval(code, namespace)
            if code.co_flags & _CO_COROUTINE:
                outcome = await outcome
        return outcome

    return evaluate_later if awaits else evaluate
