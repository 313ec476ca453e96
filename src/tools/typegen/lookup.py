"""Finds what a name means, reading each module's stub or source with griffe when it is needed."""

from __future__ import annotations

import importlib.machinery
import sys
import typing
from pathlib import Path
from typing import Any

from .reading import griffe, read_module

# Their members are known by name, and never read.
_SPECIAL = {"builtins", "typing", "typing_extensions", "collections.abc", "_collections_abc"}


class Library:
    def __init__(self, typeshed: Path) -> None:
        self._typeshed = typeshed
        self._modules: dict[str, Any] = {}
        self._searching: set[tuple[str, str]] = set()
        sys.modules["logging"].getLogger("griffe").disabled = True

    def _file(self, name: str) -> Path | None:
        """As checkers look: a stub package, typeshed for the standard library, the module."""
        top, *rest = name.split(".")
        suffixes = (".pyi", "/__init__.pyi", ".py", "/__init__.py")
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
        for key, star in owner.members.items():
            if key.endswith("*") and not name.startswith("_"):
                found = self.member(self.module(star.target_path), name)
                is_invented = isinstance(found, str) and not hasattr(typing, found)
                if found is not None and not is_invented:
                    return found
        return self.module(f"{owner.path}.{name}")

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


def running(path: str) -> Any:
    """The real object at a dotted path, if its module has been imported. No user code runs."""
    if path in sys.modules:
        return sys.modules[path]
    owner, _, name = path.rpartition(".")
    return getattr(running(owner), "__dict__", {}).get(name) if owner else None
