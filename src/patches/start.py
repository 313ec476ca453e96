"""Applies the patches that every program gets. The others wait for the feature that needs them.

These run at every start, so they import only what is already loaded or built in.
"""

import sys

from dlpython import _compat, _load, _load_after_import, _patch


def apply(runtime_exports: str, *library_folders: str) -> None:
    _load("patches.signals").apply()
    if _compat.PROGRAM_DISPLACES_SYMBOLS:
        _load("patches.extensions").apply(runtime_exports == "libraries", library_folders)
    _load("patches.streams").apply()
    _load_after_import("threading", "patches.threading")


def set_base_executable(path: str) -> None:
    """multiprocessing starts this one, and Python has taken the JavaScript runtime for it."""
    _patch.replace(sys, "_base_executable", path)
