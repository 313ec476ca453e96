"""Under a runtime's watcher, has a reload run the project's changed Python afresh."""

from __future__ import annotations

import atexit
import contextlib
import importlib
import importlib.util
import os
import sys

from dlpython import _file_observers, _path_from_js, _project, _sleep, _start_new_thread

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_LOOK_EVERY_SECONDS = 0.15

# How each of the project's files was when it was found, whether or not it then ran.
_versions: dict[str, object] = {}


def _version_of(file: str) -> object:
    try:
        status = os.stat(file)
    except OSError:
        return None
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino


def _note(file: str) -> None:
    if _project.is_own(file):
        _versions.setdefault(file, _version_of(file))


class _Observer:
    """Finds what the finders after it do."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> object:
        finders: list[Any] = sys.meta_path
        for finder in finders[finders.index(self) + 1 :]:
            if spec := hasattr(finder, "find_spec") and finder.find_spec(name, path, target):
                _note(spec.origin or "")
                return spec
        return None


def _changes() -> dict[str, object]:
    now = {file: (_version_of(file), known) for file, known in _versions.copy().items()}
    return {file: version for file, (version, known) in now.items() if version != known}


def _watch(trigger: str) -> None:
    """It looks by itself, since JavaScript may have stopped at an error in the very file."""
    earlier = reported = _changes()
    while True:
        _sleep(_LOOK_EVERY_SECONDS)
        changes = _changes()
        # A second look lets an editor finish, and lets a watcher that sees the file go first.
        if changes and changes == earlier and changes != reported:
            reported = changes
            with contextlib.suppress(OSError):
                descriptor = os.open(trigger, os.O_WRONLY | getattr(os, "O_NOFOLLOW", 0))
                os.write(descriptor, os.urandom(8).hex().encode())
                os.close(descriptor)
        earlier = changes


def _depends_on(name: str, module: Any, stale: set[str]) -> bool:
    """On a module that it imports or lies in, or on one whose object it holds."""
    imported = _project.imports_of(module.__file__, vars(module).get("__package__") or "")
    held = [value.__name__ for value in list(vars(module).values()) if type(value) is type(sys)]
    # A package holds whichever of its modules anyone has imported.
    held = [other for other in held if not other.startswith(f"{name}.")]
    return any(
        f"{used}.".startswith(f"{old}.") for used in (name, *imported, *held) for old in stale
    )


def _forget_changed() -> None:
    changed = {os.path.realpath(file) for file in _changes()}
    for file in list(_versions):
        if os.path.realpath(file) in changed:
            _versions[file] = _version_of(file)
            # A .pyc misses an edit that keeps the file's size and its time to the second.
            with contextlib.suppress(OSError):
                os.unlink(importlib.util.cache_from_source(file))
    own: dict[str, Any] = {
        name: module
        for name, module in list(sys.modules.items())
        if changed and _project.is_own(_project.file_of(module) or "")
    }
    stale: set[str] = set()
    while more := [
        name
        for name, module in own.items()
        if name not in stale
        and (os.path.realpath(module.__file__) in changed or _depends_on(name, module, stale))
    ]:
        changed |= {os.path.realpath(own[name].__file__) for name in more}
        stale.update(more)
    for name in stale:
        del sys.modules[name]
        # Or `from package import module` would find the old one there.
        parent, _, leaf = name.rpartition(".")
        if parent in sys.modules and parent not in stale:
            vars(sys.modules[parent]).pop(leaf, None)
    importlib.invalidate_caches()
    if "linecache" in sys.modules:
        sys.modules["linecache"].checkcache()


def _hand_over(follow: Callable[[str], object]) -> None:
    """`_watch` ends with the process, so from then on the watcher must follow the files itself."""
    for file in _versions.copy():
        follow(os.fsencode(os.path.abspath(file)).decode(errors="replace"))


def start(trigger: str, follow_after_exit: Callable[[str], object] | None) -> None:
    """Runs as each reload first uses Python. The runtime's watcher follows the file `trigger`."""
    if _note in _file_observers:
        return _forget_changed()
    _file_observers.append(_note)
    sys.meta_path.insert(0, _Observer())  # type: ignore[arg-type]
    if follow_after_exit:
        atexit.register(_hand_over, follow_after_exit)
    if trigger:
        _start_new_thread(_watch, (_path_from_js(trigger),))
