"""Sets a newly started Python up as the options ask."""

import os
import sys

from dlpython import _path_from_js


def search_working_folder() -> None:
    if not getattr(sys.flags, "safe_path", False):
        sys.path.insert(0, "")


class _NamespacesFirst:
    """Even from the end of sys.path, a module would win over a folder that has no __init__.py."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> object:
        finder = sys.modules["_frozen_importlib_external"].PathFinder
        here = None if path else finder.find_spec(name, [""])
        if not (here and here.loader):
            return None
        spec = finder.find_spec(name, [folder for folder in sys.path if folder])
        return spec if spec and not spec.loader else None


def search_working_folder_last() -> None:
    """A program that was built can be run anywhere, so what lies there must replace nothing."""
    if not getattr(sys.flags, "safe_path", False):
        sys.path.append("")
        finders: list[object] = vars(sys)["meta_path"]
        finders.insert(
            finders.index(sys.modules["_frozen_importlib_external"].PathFinder), _NamespacesFirst()
        )


def put_first_on_path(*folders: str) -> None:
    folders = tuple(map(_path_from_js, folders))
    sys.path[:] = [*folders, *(folder for folder in sys.path if folder not in folders)]


def set_argv(*argv: str) -> None:
    sys.argv[:] = argv


def paths_for_js() -> list[str]:
    return [os.fsencode(path).decode("utf-8", "replace") for path in (sys.executable, sys.prefix)]
