"""Finds what a name means, reading each module's stub or source with griffe when it is needed."""

from __future__ import annotations

import functools
import importlib.machinery
import importlib.metadata
import importlib.util
import pkgutil
import re
import sys
import typing
from pathlib import Path
from types import ModuleType
from typing import Any

from .reading import griffe, read_module

# Their members are known by name, and never read.
_SPECIAL = {"builtins", "typing", "typing_extensions", "collections.abc", "_collections_abc"}


class Library:
    def __init__(self, typeshed: Path) -> None:
        self._typeshed = typeshed
        self._modules: dict[str, Any] = {}
        self._searching: set[tuple[str, str]] = set()
        self._stars = functools.cache(self._read_stars)
        self._outline = functools.cache(self._read_outline)
        self._is_standard = functools.cache(self._find_standard)
        sys.modules["logging"].getLogger("griffe").disabled = True

    def _file(self, name: str) -> Path | None:
        """As checkers look: a stub package, typeshed for the standard library, the module."""
        top, *rest = name.split(".")
        suffixes = ("/__init__.pyi", ".pyi", "/__init__.py", ".py")
        places = [Path(folder, f"{top}-stubs", *rest) for folder in sys.path]
        spec = getattr(
            sys.modules.get(top), "__spec__", None
        ) or importlib.machinery.PathFinder.find_spec(top)
        own = [
            Path(folder, *rest)
            for folder in getattr(spec, "submodule_search_locations", None) or ()
        ]
        if spec and spec.has_location and not own and not rest:
            own = [Path(str(spec.origin)).with_name(top)]
        standard = Path(typing.__file__).parent
        is_standard = all(
            standard in (place.parents) and "site-packages" not in place.parts for place in own
        )
        places += [self._typeshed.joinpath(top, *rest)] * is_standard + own
        files = (Path(f"{place}{suffix}") for place in places for suffix in suffixes)
        return next(filter(Path.is_file, files), None)

    def _find_standard(self, package: str) -> bool:
        module = self.module(package)
        return module is None or package in _SPECIAL or self._typeshed in module.filepath.parents

    def is_project(self, package: str) -> bool:
        """Whether a package is the user's own, and not an installed one or the standard library."""
        return not self._is_standard(package) and _requirements(package) is None

    def depends_on(self, package: str, other: str) -> bool:
        """A library's optional dependencies are left out. They would be many, and may be absent."""
        if other == package or self._is_standard(other) or self.is_project(package):
            return True
        needed = _requirements(package) or frozenset()
        return any(_canonical(found.name) in needed for found in _distributions().get(other, ()))

    def submodules(self, module: ModuleType) -> set[str]:
        found = pkgutil.iter_modules(getattr(module, "__path__", []))
        return {name for _, name, _ in found if name.isidentifier() and name[0] != "_"}

    def module(self, name: str) -> Any:
        if name not in self._modules:
            self._modules[name] = self._read(name)
        return self._modules[name]

    def _read(self, name: str) -> Any:
        if name in _SPECIAL:
            return griffe.Module(name)
        file = self._file(name)
        if file is None:
            return None
        package, _, leaf = name.rpartition(".")
        parent = package and (self.module(package) or griffe.Module(package))
        return read_module(leaf, file, parent or None)

    def find(self, path: str) -> Any:
        """What an import leads to: griffe's object, a special form's name, or None."""
        owner, _, name = path.rpartition(".")
        found = self.member(self.module(owner), name) if owner and path not in _SPECIAL else None
        return self.module(path) if found is None else found

    def member(self, owner: Any, name: str) -> Any:
        if owner is None or isinstance(owner, (str, list)):
            return None
        if owner.path in _SPECIAL:
            return name
        if (owner.path, name) in self._searching:
            return None
        self._searching.add((owner.path, name))
        try:
            return self._search(owner, name)
        finally:
            self._searching.discard((owner.path, name))

    def _search(self, owner: Any, name: str) -> Any:
        found = _own_member(owner, name)
        if isinstance(found, griffe.Alias):
            return self.find(found.target_path)
        if found is not None or not owner.is_module:
            return found
        real = vars(sys.modules[owner.path]).get(name) if owner.path in sys.modules else None
        if isinstance(real, ModuleType) and real.__name__ == f"{owner.path}.{name}":
            return self.module(real.__name__)
        for path in () if name.startswith("_") else self._stars(owner.path):
            if self._may_have(path, name, set()):
                found = self.member(self.module(path), name)
                is_invented = isinstance(found, str) and not hasattr(typing, found)
                if found is not None and not is_invented:
                    return found
        return self.module(f"{owner.path}.{name}")

    def _read_stars(self, name: str) -> list[str]:
        return [
            one.target_path for key, one in self.module(name).members.items() if key.endswith("*")
        ]

    def _read_outline(self, name: str) -> tuple[str, list[str]] | None:
        """The text of a module and its star imports. That is far quicker than parsing it."""
        file = None if name in _SPECIAL else self._file(name)
        if file is None:
            return None
        text = file.read_bytes().decode(errors="replace")
        package = name if file.stem == "__init__" else name.rpartition(".")[0]
        stars = re.findall(r"^\s*from\s+([\w.]+)\s+import\s+\*", text, re.M) if " *" in text else []
        return text, [importlib.util.resolve_name(star, package) for star in stars]

    def _may_have(self, module: str, name: str, seen: set[str]) -> bool:
        seen.add(module)
        outline = self._outline(module)
        if outline is None or name in outline[0]:
            return True
        return any(star not in seen and self._may_have(star, name, seen) for star in outline[1])

    def resolve(self, expression: Any) -> Any:
        """What a name or a dotted name means where it was written."""
        if isinstance(expression, griffe.ExprAttribute):
            found = self.resolve(expression.first)
            for part in expression.values[1:]:
                found = self.member(found, part.name)
            return found
        if not isinstance(expression, griffe.ExprName):
            return None
        scope = expression.parent
        while isinstance(scope, griffe.Object):
            found = self.member(scope, expression.name)
            # In a class, `date: date` and `def list(self) -> list` mean the name outside.
            if found is not None and (scope.is_module or isinstance(found, griffe.Class)):
                return found
            scope = None if scope.is_module else scope.parent
        return expression.name if expression.name in vars(sys.modules["builtins"]) else None


def _own_member(owner: Any, name: str) -> Any:
    """A member as griffe has it, but a function is a list of its overloads."""
    pending = owner.overloads.get(name) if owner.is_module or owner.is_class else None
    found = owner.members.get(name)
    if isinstance(found, griffe.Function):
        return found.overloads or [found]
    return pending or found


def member_names(owner: Any) -> list[str]:
    return [*owner.members, *(name for name, group in owner.overloads.items() if group)]


def package_of(declared: Any) -> str:
    return str(declared.path.partition(".")[0])


def is_stub(declared: Any) -> bool:
    return bool(declared.module.filepath.suffix == ".pyi")


def _canonical(name: str) -> str:
    return re.sub(r"[-_.]+", "-", name).lower()


class _Distribution(typing.NamedTuple):
    name: str
    requires: list[str]


@functools.cache
def _distributions() -> dict[str, list[_Distribution]]:
    """The installed distributions that have each top-level package."""
    found: dict[str, list[_Distribution]] = {}
    for installed in importlib.metadata.distributions():
        about = _Distribution(installed.metadata["Name"] or "", installed.requires or [])
        files = installed.read_text("RECORD") or installed.read_text("top_level.txt") or ""
        for package in set(re.findall(r"^(\w+)(?:[/.]|$)", files, re.M)):
            found.setdefault(package, []).append(about)
    return found


@functools.cache
def _requirements(package: str) -> frozenset[str] | None:
    """The distributions that an installed package cannot do without."""
    if package not in _distributions():
        return None
    texts = (text for found in _distributions()[package] for text in found.requires)
    names = (
        re.split(r"[^\w.-]", text)[0] for text in texts if "extra" not in text.partition(";")[2]
    )
    return frozenset(map(_canonical, names))


@functools.cache
def running(declared: Any) -> Any:
    """The real object behind a declaration, or None. Only a stub may have no such module."""
    if not declared.is_module:
        return getattr(running(declared.parent), "__dict__", {}).get(declared.name)
    try:
        return importlib.import_module(declared.path)
    except (Exception, SystemExit):
        return None
