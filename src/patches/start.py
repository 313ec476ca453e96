"""Applies the patches that every program gets. The others wait for the feature that needs them.

These run at every start, so they import only what is already loaded or built in.
"""

import sys

from dlpython import _compat, _leave_javascript, _load, _load_after_import, _patch, _path_from_js

_has_warned = False


def _check_ports() -> None:
    global _has_warned
    # The child of subprocess runs another program at once, which closes them.
    is_brief = sys._getframe(1).f_globals.get("__name__") == "subprocess"
    if not _has_warned and not is_brief:
        _has_warned = _load("patches.ports").warn_of_ports()


def apply(runtime_exports: str, *library_folders: str) -> None:
    _compat.after_fork_in_child(_leave_javascript)
    _compat.before_fork(_check_ports)
    _load("patches.signals").apply()
    if _compat.PROGRAM_DISPLACES_SYMBOLS:
        folders = tuple(map(_path_from_js, library_folders))
        _load("patches.extensions").apply(runtime_exports == "libraries", folders)
    _load("patches.streams").apply()
    _load_after_import("threading", "patches.threading")


def set_base_executable(path: str) -> None:
    """multiprocessing starts this one, and Python has taken the JavaScript runtime for it."""
    _patch.replace(sys, "_base_executable", path)
