"""Has extensions load as they do in the `python` program, through own_symbols.py."""

from __future__ import annotations

import _imp
import sys

from dlpython import _after_import, _get_ident, _load, _patch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


def apply(in_standard_library: bool, library_folders: tuple[str, ...]) -> None:
    loading: set[int] = set()

    def own_symbols() -> Any:
        """The helper, unless it is what imports this extension or there is no ctypes."""
        if _get_ident() in loading:
            return None
        loading.add(_get_ident())
        try:
            return _load("patches.own_symbols")
        except (ImportError, AttributeError):
            return None
        finally:
            loading.discard(_get_ident())

    def create(original: Callable[..., object], spec: Any, *args: object) -> object:
        path = spec.origin
        needs_care = isinstance(path, str) and (in_standard_library or "/lib-dynload/" not in path)
        if needs_care and (helper := own_symbols()):
            helper.preload(path, sys.getdlopenflags())
        try:
            return original(spec, *args)
        except ImportError as error:
            if " not found (required by " in str(error) and (helper := own_symbols()):
                error.msg = helper.with_remedy(str(error), library_folders)
                error.args = (error.msg,)
            helper = library_folders and isinstance(path, str) and own_symbols()
            if not (helper and helper.preload(path, sys.getdlopenflags(), library_folders)):
                raise
        return original(spec, *args)

    _patch.route(_imp, "create_dynamic", create)
    _after_import("ctypes", __name__, own_symbols)
    if in_standard_library and (helper := own_symbols()):
        helper.repair_libpython()
