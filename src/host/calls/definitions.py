"""Functions and classes that are defined from JavaScript."""

from __future__ import annotations

import ast
import sys
import types
from collections.abc import Callable

from dlpython import _live_functions

_FACTORY = (
    "def factory(__javascript__):\n def function(): return __javascript__()\n return function"
)


def _parse_parameters(signature: str) -> ast.arguments:
    """Python's parser reads parameters only within a definition. Nothing that it sees here runs."""
    problem = f"{signature!r} is not a list of parameters"
    try:
        definition, *rest = ast.parse(f"def _({signature}\n): pass").body
    except SyntaxError as error:
        raise SyntaxError(f"{problem}: {error.msg}") from None
    assert isinstance(definition, ast.FunctionDef)
    only_pass = len(definition.body) == 1 and isinstance(definition.body[0], ast.Pass)
    if rest or definition.returns or not only_pass:
        raise SyntaxError(problem)
    return definition.args


def _bound_by(signature: str, name: str, target: Callable[..., object]) -> types.FunctionType:
    spec = _parse_parameters(signature)
    parameters = [*spec.posonlyargs, *spec.args, spec.vararg, *spec.kwonlyargs, spec.kwarg]
    tree = ast.parse(_FACTORY)
    definition = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)][1]
    call = next(node for node in ast.walk(tree) if isinstance(node, ast.Call))
    definition.args = spec
    call.args = [ast.Name(parameter.arg, ast.Load()) for parameter in parameters if parameter]
    code = compile(
        ast.fix_missing_locations(tree), "<dlpython.function>", "exec", dont_inherit=True
    )
    made: dict[str, Callable[[object], types.FunctionType]] = {}
    exec(code, vars(sys.modules["__main__"]), made)
    function = made["factory"](target)
    # Python 3.9 names the code object, not the function, when a call does not fit.
    function.__code__ = function.__code__.replace(co_name=name)
    return function


def define_function(
    target: Callable[..., object], name: str, doc: str | None, signature: str | None
) -> object:
    def forward(*args: object, **kwargs: object) -> object:
        return target(*args, **kwargs)

    forward.__annotations__ = {}
    function = forward if signature is None else _bound_by(signature, name, target)
    function.__name__ = function.__qualname__ = name
    function.__module__ = "__main__"
    function.__doc__ = doc
    return _live_functions.like(target, function)


def define_class(
    name: str,
    bases: list[object],
    members: dict[str, object],
    accessors: dict[str, list[Callable[..., None] | None]],
) -> type:
    def fill(namespace: dict[str, object]) -> None:
        namespace["__module__"] = "__main__"
        namespace["__dlpython_class__"] = True
        # One by one, because a metaclass such as Enum's watches each assignment.
        for key, member in members.items():
            namespace[key] = member
        for key, (getter, setter) in accessors.items():
            namespace[key] = property(getter, setter)

    return types.new_class(name, tuple(bases), exec_body=fill)
