"""Modules from source text, and running a module again."""

from __future__ import annotations

import contextlib
import importlib
import importlib.util
import linecache
import os
import sys
from importlib.machinery import ModuleSpec, SourceFileLoader
from types import CodeType, ModuleType

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

# The loader_state of a module that no finder could find again.
_OURS = "dlpython"


def _is_ours(module: object) -> bool:
    return getattr(getattr(module, "__spec__", None), "loader_state", None) == _OURS


def install(spec: ModuleSpec, execute: Callable[[ModuleType], object]) -> ModuleType:
    spec.loader_state = _OURS
    module = importlib.util.module_from_spec(spec)
    previous = sys.modules.get(spec.name)
    sys.modules[spec.name] = module
    try:
        execute(module)
    except BaseException:
        sys.modules.pop(spec.name, None)
        if previous is not None:
            sys.modules[spec.name] = previous
        raise
    return module


def _package(name: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        if not f"{name}.".startswith(f"{error.name}."):
            raise
    return _define(ModuleSpec(name, None, is_package=True), lambda module: None)


def _define(spec: ModuleSpec, execute: Callable[[ModuleType], object]) -> ModuleType:
    parent_name, _, leaf = spec.name.rpartition(".")
    parent = _package(parent_name) if parent_name else None
    module = install(spec, execute)
    if parent:
        setattr(parent, leaf, module)
    return module


class _LiveModule(ModuleType):
    def __setattr__(self, name: str, value: object) -> None:
        """What is read from the JavaScript object is written to it."""
        if name in vars(self) or name.startswith("__") or isinstance(value, ModuleType):
            super().__setattr__(name, value)
        else:
            setattr(vars(self)["__dlpython_object__"], name, value)


def _reader_of(proxy: object) -> Callable[[str], object]:
    def read(name: str) -> object:
        if name == "__all__":
            return [name for name in dir(proxy) if name[0] != "_" and name != "constructor"]
        return getattr(proxy, name)

    return read


def define(name: str, code: CodeType, exports: dict[str, object], others: object) -> ModuleType:
    """`others` is None, or a live proxy that answers for any further name."""
    if not all(part.isidentifier() for part in name.split(".")):
        raise ValueError(f"{name!r} is not a module name")
    if name in sys.modules and not _is_ours(sys.modules[name]):
        raise ValueError(f"a module named {name!r} is already imported; choose another name")

    def execute(module: ModuleType) -> None:
        # inspect finds the source of a class through its module's file.
        module.__file__ = code.co_filename
        exec(code, vars(module))

    module = _define(ModuleSpec(name, None), execute)
    vars(module).update(exports, __dlpython_code__=code)
    if others is not None:
        vars(module).update(__getattr__=_reader_of(others), __dir__=lambda: dir(others))
        vars(module)["__dlpython_object__"] = others
        module.__class__ = _LiveModule
    return module


def reload(module: ModuleType) -> ModuleType:
    spec = getattr(module, "__spec__", None)
    loader = getattr(spec, "loader", None)
    if isinstance(loader, SourceFileLoader):
        # A .pyc misses an edit that keeps the file's size and its time to the second.
        with contextlib.suppress(OSError):
            os.unlink(importlib.util.cache_from_source(loader.path))
        linecache.checkcache(loader.path)
    if not _is_ours(module):
        return importlib.reload(module)
    if isinstance(loader, SourceFileLoader):
        loader.exec_module(module)
    else:
        exec(vars(module).get("__dlpython_code__", ""), vars(module))
    return module
