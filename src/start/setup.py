"""Sets a newly started Python up as the options ask."""

import sys


def search_working_folder() -> None:
    if not getattr(sys.flags, "safe_path", False):
        sys.path.insert(0, "")


def put_first_on_path(*folders: str) -> None:
    sys.path[:] = [*folders, *(folder for folder in sys.path if folder not in folders)]


def set_argv(*argv: str) -> None:
    sys.argv[:] = argv
