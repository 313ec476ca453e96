"""Sets a newly started Python up as the options ask."""

import os
import sys

from dlpython import _path_from_js


def search_working_folder() -> None:
    if not getattr(sys.flags, "safe_path", False):
        sys.path.insert(0, "")


def put_first_on_path(*folders: str) -> None:
    folders = tuple(map(_path_from_js, folders))
    sys.path[:] = [*folders, *(folder for folder in sys.path if folder not in folders)]


def set_argv(*argv: str) -> None:
    sys.argv[:] = argv


def paths_for_js() -> list[str]:
    return [os.fsencode(path).decode("utf-8", "replace") for path in (sys.executable, sys.prefix)]
