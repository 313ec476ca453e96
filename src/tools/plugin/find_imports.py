"""Follows the imports of a project's own files, without running any. It reads and prints JSON."""

from __future__ import annotations

import sys

# An ast.py in the working directory must not answer for the standard library's.
sys.path[:] = [folder for folder in sys.path if folder]

import ast
import json
import os
import symtable
import tokenize
from collections.abc import Iterator
from importlib.machinery import PathFinder
from pathlib import Path

_IMPORTERS = ("import_module", "__import__", "iter_modules", "walk_packages")


def _package_root(file: Path) -> Path:
    folder = file.parent
    while (folder / "__init__.py").is_file() and folder != folder.parent:
        folder = folder.parent
    return folder


def _is_installed(path: Path) -> bool:
    library = Path(os.__file__).parent
    return library in (path, *path.parents) or bool(
        {"site-packages", "dist-packages"} & {*path.parts}
    )


class Search:
    def __init__(self, folders: list[str]) -> None:
        self.files: dict[Path, list[str]] = {}
        self.errors: dict[str, str] = {}
        self._folders = list(folders)
        # A project that is installed as editable, or that is on PYTHONPATH.
        self._folders += [
            folder
            for folder in map(os.path.abspath, sys.path)
            if Path.cwd() in Path(folder).parents and not _is_installed(Path(folder))
        ]
        # Its source comes first even where a wheel of it, or nothing, is installed.
        source = Path.cwd() / "src"
        if source.is_dir() and not (source / "__init__.py").is_file():
            self._folders.append(str(source))
        self.searched = list(dict.fromkeys(self._folders))

    def add_entries(self, files: list[Path]) -> None:
        """`python.import` puts two folders of each on `sys.path`, where they serve them all."""
        for file in files:
            root = str(_package_root(file))
            self._folders += [root, str(file.parent)]
            # An installed package of the same name must not answer for the bundle's.
            if root != str(file.parent) and root not in self.searched:
                self.searched.append(root)
        for file in files:
            self.add_file(file)

    def add_name(self, name: str, folders: list[str] | None = None) -> None:
        """Two folders may each have a module of this name, so all are searched."""
        first, _, rest = name.partition(".")
        for folder in dict.fromkeys(self._folders if folders is None else folders):
            spec = PathFinder.find_spec(first, [folder]) if first.isidentifier() else None
            if spec and spec.origin and spec.has_location:
                self.add_file(Path(spec.origin))
            if spec and rest:
                self.add_name(rest, [os.path.join(folder, first)])

    def add_file(self, file: Path) -> None:
        if file in self.files or not file.is_file():
            return
        self.files[file] = []
        package = file.parent.parent if file.name == "__init__.py" else file.parent
        self.add_file(package / "__init__.py")
        if file.suffix != ".py":
            return
        try:
            with tokenize.open(file) as reader:
                source = reader.read()
            tree = ast.parse(source, str(file))
            table = symtable.symtable(source, str(file), "exec")
        except (SyntaxError, ValueError) as error:
            self.errors[str(file)] = f"{type(error).__name__}: {error}"
            return
        defined = [s.get_name() for s in table.get_symbols() if s.is_assigned() or s.is_imported()]
        declared = (node for node in ast.walk(tree) if isinstance(node, ast.Global))
        self.files[file] = [*defined, *(name for node in declared for name in node.names)]
        for name in _imported(tree):
            self._follow(name, file)

    def _follow(self, name: str, importer: Path) -> None:
        level = len(name) - len(name.lstrip("."))
        if name == "**":
            # The name is computed, so it may be any module of the package.
            is_package = (importer.parent / "__init__.py").is_file()
            for file in sorted(importer.parent.rglob("*.py")) if is_package else ():
                self.add_file(file)
        elif level == 0 and name.endswith(".**"):
            for folder in self._folders:
                for file in sorted(Path(folder, *name.split(".")[:-1]).rglob("*.py")):
                    self.add_file(file)
        elif level == 0:
            self.add_name(name)
        elif level <= len(importer.parents):
            self.add_name(name[level:], [str(importer.parents[level - 1])])


def _requested(call: ast.Call) -> str:
    """The name in a call like `import_module(".a", "b")` or `import_module(f"a.{b}")`."""
    first = call.args[0] if call.args else None
    given = [*call.args, *(keyword.value for keyword in call.keywords), None, None]
    name, package = (getattr(node, "value", None) for node in given[:2])
    if isinstance(name, str):
        return package + name if name.startswith(".") and isinstance(package, str) else name
    parts = first.values if isinstance(first, ast.JoinedStr) else [getattr(first, "left", None)]
    start = getattr(parts[0], "value", None) if parts else None
    package = start.rpartition(".")[0] if isinstance(start, str) else ""
    return f"{package}.**" if package[:1].isidentifier() else "**"


def _imported(tree: ast.AST) -> Iterator[str]:
    """Dotted names that may be modules. A relative one starts with dots, and "**" is any."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = "." * node.level + (f"{node.module}." if node.module else "")
            yield from (start + alias.name for alias in node.names)
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith(_IMPORTERS):
            yield _requested(node)
        elif isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "__all__":
            # `from package import *` imports the submodules that are listed.
            listed = (getattr(item, "value", None) for item in ast.walk(node.value))
            yield from (f".{name}" for name in listed if isinstance(name, str))


plan = json.loads(Path(sys.argv[1]).read_text("utf-8"))
search = Search(plan["folders"])
search.add_entries(list(map(Path, plan["files"])))
for module in plan["names"]:
    search.add_name(module)
found = {str(file): names for file, names in search.files.items()}
print(json.dumps({"files": found, "searched": search.searched, "errors": search.errors}))
