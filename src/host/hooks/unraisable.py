"""Sends the exceptions that Python cannot raise to JavaScript."""

from __future__ import annotations

import sys

from dlpython import _callers, _patch, _sinks

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


class Hook:
    def __init__(self, host: Any, handler: Callable[..., object]) -> None:
        self._sink = _sinks.Sink(host, handler)
        self._undo = _patch.route(sys, "unraisablehook", self._report)

    def _report(self, original: Callable[[object], None], args: sys.UnraisableHookArgs) -> None:
        if not self._sink.is_open():
            return original(args)
        error = (args.exc_value or args.exc_type()).with_traceback(args.exc_traceback)
        message = args.err_msg or "Exception ignored in"
        self._sink.put(_callers.current(), error, message, args.object)

    def close(self) -> None:
        try:
            self._sink.close()
        finally:
            self._undo()
