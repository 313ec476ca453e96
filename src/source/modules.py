"""Modules from files and from source text."""

from __future__ import annotations

import contextlib
import importlib
import importlib.util
import itertools
import linecache
import os
import sys
from importlib.machinery import ModuleSpec, SourceFileLoader
from types import CodeType, ModuleType

from dlpython import _path_from_js

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

# The loader_state of a module that no finder could find again.
_OURS = "dlpython"


def _is_ours(module: object) -> bool:
    return getattr(getattr(module, "__spec__", None), "loader_state", None) == _OURS


def _same_file(candidate: object, path: str) -> bool:
    return isinstance(candidate, str) and os.path.realpath(candidate) == os.path.realpath(path)


def _install(spec: ModuleSpec, execute: Callable[[ModuleType], object]) -> ModuleType:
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


def _dotted_name(path: str) -> tuple[str, list[str]]:
    """The folder to search, and the name of a file within the packages around it."""
    folder, filename = os.path.split(path)
    stem = os.path.splitext(filename)[0]
    parts = [] if stem == "__init__" else [stem]
    while os.path.isfile(os.path.join(folder, "__init__.py")) and os.path.basename(folder):
        folder, package = os.path.split(folder)
        parts.insert(0, package)
    return folder, parts


def _origin(name: str) -> str | None:
    """Where importing a top-level name would lead, if anywhere."""
    if name in sys.modules:
        return getattr(sys.modules[name], "__file__", None) or "elsewhere"
    spec = importlib.util.find_spec(name)
    return spec.origin if spec else None


def import_file(path: str) -> ModuleType:
    # A path that came from Python is in its encoding already.
    if not os.path.exists(path):
        path = _path_from_js(path)
    # Here, as Bun's idea of the working directory does not follow os.chdir().
    path = os.path.abspath(path)
    # Raises the error that names the cause: missing, a folder or unreadable.
    with open(path, "rb"):
        pass
    importlib.invalidate_caches()
    root, parts = _dotted_name(path)
    in_package = root != os.path.dirname(path)
    top = os.path.join(root, parts[0], "__init__.py") if in_package else path
    importable = path.endswith(".py") and not any("." in part for part in parts)
    origin = _origin(parts[0]) if importable else "elsewhere"
    name_is_free = origin is None or _same_file(origin, top)
    if root not in sys.path:
        # A file called json.py must not take the place of json for everyone.
        sys.path.insert(0 if name_is_free else len(sys.path), root)
    if os.path.dirname(path) not in sys.path:
        sys.path.append(os.path.dirname(path))
    if name_is_free and _same_file(_origin(parts[0]), top):
        return importlib.import_module(".".join(parts))
    return _import_under_another_name(path, parts[-1].replace(".", "_"))


def _import_under_another_name(path: str, stem: str) -> ModuleType:
    names = (f"{stem}__{number}" for number in itertools.count(2))
    name = next(n for n in names if n not in sys.modules or _same_file(_origin(n), path))
    if name in sys.modules:
        return sys.modules[name]
    loader = SourceFileLoader(name, path)
    spec = importlib.util.spec_from_file_location(name, path, loader=loader)
    assert spec is not None
    return _install(spec, loader.exec_module)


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
    module = _install(spec, execute)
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


def reload_afresh(module: ModuleType) -> None:
    names = vars(module)
    before = dict(names)
    set_by_import = {*vars(ModuleType("")), "__path__", "__file__", "__cached__", "__builtins__"}
    for name in before.keys() - set_by_import:
        if f"{module.__name__}.{name}" not in sys.modules:
            del names[name]
    try:
        reload(module)
    except BaseException:
        # What is still running goes on with the last version that worked.
        names.update(before)
        raise
