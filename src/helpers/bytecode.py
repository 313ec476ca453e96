"""Compiles dlpython's own Python, and keeps the result in the cache for the next start."""

import _imp
import _io
import marshal
import os
import sys

_folder = ""


def path_from_js(path: str) -> str:
    """JavaScript's file names are UTF-8, and Python's are in the encoding of the locale."""
    is_alike = sys.getfilesystemencoding() == "utf-8"
    return path if is_alike else os.fsdecode(path.encode("utf-8", "surrogateescape"))


def use_folder(folder: str) -> None:
    global _folder
    _folder = path_from_js(folder)


def cache_folder() -> str:
    return _folder


def _seal(source: str, data: bytes) -> bytes:
    """Damaged code, or that of another build, would crash Python."""
    return _imp.source_hash(sys.flags.optimize, f"{sys.version}{source}".encode() + data)


def compile_cached(name: str, source: str) -> object:
    path = f"{_folder}{os.sep}{name}.{sys.implementation.cache_tag}.pyc"
    try:
        with _io.FileIO(path) as file:
            # Under sudo, the cache may be another user's.
            is_own = not hasattr(os, "geteuid") or os.fstat(file.fileno()).st_uid == os.geteuid()
            stored = file.readall()
        if _folder and is_own and stored[:8] == _seal(source, stored[8:]):
            return marshal.loads(stored[8:])
    except OSError:
        pass
    code = compile(source, f"<{name}>", "exec")
    if _folder:
        data = marshal.dumps(code)
        try:
            os.makedirs(_folder, 0o700, exist_ok=True)
            # A new file, as the old one may be a link.
            if os.path.lexists(path):
                os.unlink(path)
            with _io.FileIO(path, "x") as file:
                file.write(_seal(source, data) + data)
        except OSError:
            pass
    return code
