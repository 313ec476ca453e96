"""Lets string annotations find their names in source that runs in a copy of __main__.

dataclasses, typing and pydantic resolve them in sys.modules[cls.__module__], and the real __main__
lacks what the source has imported. The module must still be called "__main__", or cloudpickle would
expect other processes to import it. So such a class gets a __module__ that equals "__main__" but
hashes differently, and so finds an entry of its own in sys.modules.
"""

from __future__ import annotations

import ast
import itertools
import sys
import weakref
from typing import Any

_VARIABLE = "__dlpython_module__"
_serials = itertools.count(1)
_unused: list[str] = []


class _ModuleName(str):
    serial: int
    # The class holds its name, and through that the namespace.
    namespace: dict[str, object]

    def __new__(cls, serial: int) -> _ModuleName:
        name = super().__new__(cls, "__main__")
        name.serial = serial
        return name

    def __hash__(self) -> int:
        return self.serial

    def __reduce__(self) -> tuple[object, ...]:
        return str, ("__main__",)


class _ModuleView:
    """The real __main__, except that its __dict__ is the copy for as long as that is in use."""

    __slots__ = ("_name",)
    _name: weakref.ref[_ModuleName]

    def __init__(self, name: _ModuleName, key: str) -> None:
        # Removing the entry at once could disturb a loop over sys.modules.
        object.__setattr__(self, "_name", weakref.ref(name, lambda _: _unused.append(key)))

    @property
    def __dict__(self) -> dict[str, Any]:  # type: ignore[override]
        name = self._name()
        return name.namespace if name else vars(sys.modules["__main__"])

    def __getattr__(self, attribute: str) -> object:
        if attribute in self.__dict__:
            return self.__dict__[attribute]
        return getattr(sys.modules["__main__"], attribute)

    def __setattr__(self, attribute: str, value: object) -> None:
        setattr(sys.modules["__main__"], attribute, value)


def _is_text(node: ast.AST) -> bool:
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


def mark(tree: ast.AST) -> bool:
    """Give each class with string annotations its special __module__. Say whether there was one."""
    nodes = list(ast.walk(tree))
    postponed = any(isinstance(n, ast.ImportFrom) and n.module == "__future__" for n in nodes)
    marked = False
    for node in nodes:
        if not isinstance(node, ast.ClassDef):
            continue
        annotations = [line.annotation for line in node.body if isinstance(line, ast.AnnAssign)]
        if any(postponed or any(map(_is_text, ast.walk(one))) for one in annotations):
            line = ast.Assign(
                [ast.Name("__module__", ast.Store())], ast.Name(_VARIABLE, ast.Load())
            )
            position = 0 if ast.get_docstring(node) is None else 1
            node.body.insert(position, ast.fix_missing_locations(ast.copy_location(line, node)))
            marked = True
    return marked


def register(namespace: dict[str, object]) -> None:
    """Prepare a namespace for source that mark() has changed."""
    while _unused:
        sys.modules.pop(_unused.pop(), None)
    name = namespace[_VARIABLE] = _ModuleName(next(_serials))
    name.namespace = namespace
    key = _ModuleName(name.serial)
    sys.modules[key] = _ModuleView(name, key)  # type: ignore[assignment]
