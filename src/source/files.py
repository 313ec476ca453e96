"""Imports a file by its path, as the module that Python would give for it.

A file has the name by which sys.path reaches it. Its folder joins sys.path too, so that it can
import its siblings as a script would. A file can then have two names, and both give one module.
"""

from __future__ import annotations

import importlib
import importlib.util
import itertools
import os
import re
import sys
import warnings
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

from dlpython import _cache_folder, _file_observers, _modules, _path_from_js, _project

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence
    from typing import Any

# Lets a spawned child import a file that has had to take another name.
_STAND_IN = """\
import importlib.machinery, importlib.util, os, sys
with open(os.path.join(os.path.dirname(__file__), "path"), "rb") as file:
    loader = importlib.machinery.SourceFileLoader(__name__, os.fsdecode(file.read()))
spec = importlib.util.spec_from_file_location(__name__, loader.path, loader=loader)
sys.modules[__name__] = importlib.util.module_from_spec(spec)
loader.exec_module(sys.modules[__name__])
"""

# The folders of the files that were imported, with their real paths.
_joined: dict[str, str] = {}
# Those that are on sys.path for that reason alone.
_added: set[str] = set()
# Those that are no package, whose files see their siblings first.
_script_folders: set[str] = set()
# The name under which each file in one of them was last found.
_names: dict[str, str] = {}
# The file behind each name that was made up.
_taken: dict[str, str] = {}


def _is_same(candidate: object, path: str) -> bool:
    return isinstance(candidate, str) and os.path.realpath(candidate) == os.path.realpath(path)


def _root_of(path: str) -> str:
    """The folder that holds the packages around a file."""
    root = os.path.dirname(path)
    while os.path.isfile(os.path.join(root, "__init__.py")) and os.path.basename(root):
        root = os.path.dirname(root)
    return root


def _loaded(path: str) -> ModuleType | None:
    module = sys.modules.get(_names.get(os.path.realpath(path), ""))
    return module if _is_same(_project.file_of(module), path) else None


class _Alias:
    """The loader of a second name."""

    def __init__(self, module: ModuleType) -> None:
        self._module = module

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, placeholder: ModuleType) -> None:
        sys.modules[placeholder.__name__] = self._module


def _importing_file() -> str:
    frame: Any = sys._getframe(1)
    while frame and frame.f_code.co_filename.startswith(("<frozen importlib", "<dlpython")):
        frame = frame.f_back
    return str(frame.f_code.co_filename) if frame else ""


def _sibling(name: str) -> ModuleSpec | None:
    """What a script means by a name, if that is beside it."""
    importer = _importing_file()
    folder = os.path.dirname(importer)
    spec = PathFinder.find_spec(name, [folder]) if folder in _script_folders else None
    return spec if spec and spec.loader and spec.origin != importer else None


class _Finder:
    """Finds what PathFinder would, but for a script's siblings and a file's second name."""

    def find_spec(self, name: str, path: Sequence[str] | None = None, target: Any = None) -> Any:
        spec = (path is None and _sibling(name)) or PathFinder.find_spec(name, path, target)
        file = spec and spec.has_location and os.path.realpath(spec.origin or "")
        if not file or not file.startswith(tuple(_joined.values())):
            return spec
        module = None if target else _loaded(file)
        if module is None or module.__name__ == name:
            _names[file] = name
            return spec
        if _is_same(_importing_file(), file) and path is None:
            # tasks/redis.py does not mean itself by `import redis`.
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)
        return ModuleSpec(name, _Alias(module), origin=file)  # type: ignore[arg-type]


def on_load() -> None:
    finders: list[Any] = sys.meta_path
    finders.insert(finders.index(PathFinder) if PathFinder in finders else len(finders), _Finder())


def _join(folder: str, is_first: bool = False) -> None:
    real = os.path.join(os.path.realpath(folder), "")
    if not any(_is_same(entry, folder) for entry in sys.path):
        sys.path.insert(0 if is_first else len(sys.path), folder)
        _added.add(folder)
    elif folder not in sys.path:
        # The working directory may change.
        sys.path.append(folder)
    if folder not in _joined:
        _joined[folder] = real
        for name, module in list(sys.modules.items()):
            if (file := _project.file_of(module)) and os.path.realpath(file).startswith(real):
                _names.setdefault(os.path.realpath(file), name)


def _origin(parts: list[str], folders: list[str]) -> str | None:
    """Where importing a dotted name would lead, with `folders` for sys.path. It runs nothing."""
    origin = None
    for count, part in enumerate(parts, 1):
        if module := sys.modules.get(".".join(parts[:count])):
            origin, inner = _project.file_of(module), vars(module).get("__path__")
        elif count == 1 and part in sys.builtin_module_names:
            origin, inner = None, None
        elif spec := PathFinder.find_spec(part, folders):
            origin, inner = spec.origin, spec.submodule_search_locations
            # A namespace's own list would search sys.path again.
            inner = inner if origin else [os.path.join(folder, part) for folder in folders]
        else:
            return None
        folders = list(inner or ())
    return origin or "elsewhere"


def _parts_from(root: str, path: str) -> list[str]:
    parts = os.path.splitext(path)[0][len(os.path.join(root, "")) :].split(os.sep)
    return parts[:-1] if parts[-1] == "__init__" else parts


def _imports_itself(package: str, path: str) -> bool:
    """Whether a package's code takes it for a top-level one."""
    pattern = re.compile(rf"^\s*(from|import)\s+{re.escape(os.path.basename(package))}\b", re.M)
    files = [path, *(os.path.join(package, n) for n in os.listdir(package) if n.endswith(".py"))]
    return any(pattern.search(_project.source_of(file)) for file in files)


def _names_from_path(root: str, path: str) -> Iterator[list[str]]:
    """The file's names from each folder of sys.path that is above its root, nearest first."""
    top = os.path.join(root, _parts_from(root, path)[0])
    if os.path.basename(root) == "src" or (os.path.isdir(top) and _imports_itself(top, path)):
        return
    folders = {os.path.abspath(entry) for entry in sys.path if entry not in _added}
    for folder in sorted(folders, key=len, reverse=True):
        if os.path.join(root, "").startswith(os.path.join(folder, "")):
            parts = _parts_from(folder, path)
            if all(part.isidentifier() for part in parts[:-1]):
                yield parts


def _is_taken_by_installed(parts: list[str]) -> bool:
    origin = _origin(parts[:1], sys.path)
    return parts[0] not in sys.modules and bool(origin) and _project.is_in_site(origin or "")


def _settle_namesake(root: str, path: str) -> None:
    """In app/app.py, `app` means the folder if its code imports from it as from a package."""
    name = os.path.basename(root)
    if (
        not os.path.isfile(os.path.join(root, f"{name}.py"))
        or _origin([name], sys.path) != "elsewhere"
    ):
        return
    files = [os.path.join(root, file) for file in os.listdir(root) if file.endswith(".py")]
    members = [
        os.path.basename(file)[:-3] for file in files if file != os.path.join(root, f"{name}.py")
    ]
    for imported in (one for file in (path, *files) for one in _project.imports_of(file, "")):
        first, second, *_ = (*imported.split("."), "")
        if not first or (first == name and second in members):
            importlib.import_module(name)
            return


def _find_name(path: str) -> str | None:
    """Join the file's folders to sys.path, and give a name that then leads to it."""
    root, folder = _root_of(path), os.path.dirname(path)
    own = _parts_from(root, path)
    _settle_namesake(root, path)
    # A package must not run on an installed copy of itself. A json.py must not hide json.
    _join(root, is_first=root != folder and _is_taken_by_installed(own))
    _join(folder)
    if root == folder:
        _script_folders.add(folder)
    for parts in (*_names_from_path(root, path), own):
        is_name = path.endswith(".py") and not any("." in part for part in parts)
        if is_name and _is_same(_origin(parts, sys.path), path):
            return ".".join(parts)
    return None


def _warn_of_shadowed(path: str, seen: set[str]) -> None:
    """Python has one module of each name, so a script can get another folder's for its sibling."""
    seen.add(path)
    root = _root_of(path)
    for name in {name.partition(".")[0] for name in _project.imports_of(path, "")} - {""}:
        spec = PathFinder.find_spec(name, [root])
        if not (spec and spec.origin) or spec.origin in seen:
            continue
        theirs = _project.file_of(sys.modules.get(name))
        if not theirs or _is_same(theirs, spec.origin):
            _warn_of_shadowed(spec.origin, seen)
        elif not theirs.startswith(_project.STANDARD_LIBRARY) or _project.is_in_site(theirs):
            message = (
                f"{path} imports {name!r}, which is already {theirs} and so cannot be "
                f"{spec.origin}. Rename one, or import it through its package, as in "
                f"`from . import {name}`."
            )
            warnings.warn_explicit(message, RuntimeWarning, path, 1)


def import_file(path: str) -> ModuleType:
    # A path that came from Python is in its encoding already.
    if not os.path.exists(path):
        path = _path_from_js(path)
    # Here, as Bun's idea of the working directory does not follow os.chdir().
    path = os.path.abspath(path)
    # Raises the error that names the cause: missing, a folder or unreadable.
    with open(path, "rb"):
        pass
    for observe in _file_observers:
        observe(path)
    importlib.invalidate_caches()
    name = None if _loaded(path) else _find_name(path)
    if module := _loaded(path):
        # Another thread may still be running it.
        return importlib.import_module(_names[os.path.realpath(path)]) and module
    _warn_of_shadowed(path, set())
    return importlib.import_module(name) if name else _import_under_another_name(path)


def _offer_to_children(name: str, path: str) -> None:
    import zlib

    folder = os.path.join(_cache_folder(), f"name-{zlib.crc32(os.fsencode(name + path)):x}")
    try:
        os.makedirs(folder, 0o700, exist_ok=True)
        for file, data in ((f"{name}.py", _STAND_IN.encode()), ("path", os.fsencode(path))):
            draft = os.path.join(folder, os.urandom(8).hex())
            with open(draft, "xb") as writer:
                writer.write(data)
            os.replace(draft, os.path.join(folder, file))
    except OSError:
        # Only a spawned child needs it.
        return
    sys.path.append(folder)


def _import_under_another_name(path: str) -> ModuleType:
    stem = _parts_from(os.path.dirname(os.path.dirname(path)), path)[-1].replace(".", "_")
    names = (f"{stem}__{number}" for number in itertools.count(2))
    name = next(n for n in names if n not in sys.modules and _taken.setdefault(n, path) == path)
    loader = SourceFileLoader(name, path)
    spec = importlib.util.spec_from_file_location(name, path, loader=loader)
    assert spec is not None
    if _cache_folder():
        _offer_to_children(name, path)
    _names[os.path.realpath(path)] = name
    return _modules.install(spec, loader.exec_module)
