"""Sends Python's output and its unraisable exceptions to JavaScript."""

from __future__ import annotations

import codecs
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


class Override:
    """Replaces an attribute until undone. Overrides of one attribute can be undone in any order."""

    def __init__(self, host: Any, owner: object, name: str, handler: Callable[[Any], Any]) -> None:
        self._host, self._owner, self._name = host, owner, name
        self._handler: Callable[[Any], Any] | None = handler
        self._previous = getattr(owner, name)
        self._busy = False
        setattr(owner, name, self)

    def __call__(self, argument: object) -> object:
        # What the handler itself causes, and what another thread or process does, goes as before.
        if self._handler is None or self._busy or not self._host.is_here():
            return self._previous(argument)
        self._busy = True
        try:
            return self._handler(argument)
        finally:
            self._busy = False

    def undo(self) -> None:
        self._handler = None
        top = getattr(self._owner, self._name)
        while isinstance(top, Override) and top._handler is None:
            top = top._previous
        setattr(self._owner, self._name, top)


def redirect(host: Any, name: str, sink: Callable[[str], object]) -> list[Override]:
    """Change the stream in place, so that a logging handler which already holds it follows."""
    stream = getattr(sys, name)
    decoder = codecs.getincrementaldecoder("utf-8")("replace")

    def write_text(text: object) -> int:
        if not isinstance(text, str):
            raise TypeError(f"write() argument must be str, not {type(text).__name__}")
        if text:
            sink(str.__str__(text))
        return len(text)

    def write_bytes(data: bytes) -> int:
        write_text(decoder.decode(bytes(data)))
        return memoryview(data).nbytes

    overrides = [Override(host, stream, "write", write_text)]
    if hasattr(stream, "buffer"):
        overrides.append(Override(host, stream.buffer, "write", write_bytes))
    return overrides


def on_unraisable(host: Any, handler: Callable[..., object]) -> list[Override]:
    def report(args: sys.UnraisableHookArgs) -> None:
        error = args.exc_value or args.exc_type()
        message = args.err_msg or "Exception ignored in"
        handler(error.with_traceback(args.exc_traceback), message, args.object)

    return [Override(host, sys, "unraisablehook", report)]


def undo(overrides: list[Override]) -> None:
    for override in overrides:
        override.undo()
