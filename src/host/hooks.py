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

    def __init__(
        self,
        host: Any,
        owner: object,
        name: str,
        handler: Callable[[Any], object],
        prepare: Callable[[Any], tuple[object, object]],
    ) -> None:
        """`prepare` turns the argument into an item for the handler and the caller's answer."""
        self._host, self._owner, self._name, self._prepare = host, owner, name, prepare
        self._handler: Callable[[Any], object] | None = handler
        self._backlog: list[object] = []
        self._previous = getattr(owner, name)
        self._busy = False
        setattr(owner, name, self)

    def __call__(self, argument: Any) -> object:
        here = self._host.is_here()
        # What the handler itself causes goes as before, as does all once JavaScript has gone.
        if self._handler is None or (here and self._busy) or self._host.inbox.obstacle():
            return self._previous(argument)
        item, answer = self._prepare(argument)
        self._backlog.append(item)
        if here:
            self._deliver()
        else:
            # Not waiting lets threads print while JavaScript is in a call that waits for them.
            self._host.inbox.post(self._deliver)
        return answer

    def _deliver(self) -> None:
        while self._backlog and self._handler and not self._busy:
            self._busy = True
            try:
                self._handler(self._backlog.pop(0))
            finally:
                self._busy = False

    def undo(self) -> None:
        self._deliver()
        self._handler = None
        top = getattr(self._owner, self._name)
        while isinstance(top, Override) and top._handler is None:
            top = top._previous
        setattr(self._owner, self._name, top)


def redirect(host: Any, name: str, sink: Callable[[str], object]) -> list[Override]:
    """Change the stream in place, so that a logging handler which already holds it follows."""
    stream = getattr(sys, name)
    decoder = codecs.getincrementaldecoder("utf-8")("replace")

    def from_text(text: object) -> tuple[str, int]:
        if not isinstance(text, str):
            raise TypeError(f"write() argument must be str, not {type(text).__name__}")
        return str.__str__(text), len(text)

    def from_bytes(data: bytes) -> tuple[str, int]:
        return decoder.decode(bytes(data)), memoryview(data).nbytes

    def send(text: str) -> None:
        if text:
            sink(text)

    overrides = [Override(host, stream, "write", send, from_text)]
    if hasattr(stream, "buffer"):
        overrides.append(Override(host, stream.buffer, "write", send, from_bytes))
    return overrides


def on_unraisable(host: Any, handler: Callable[..., object]) -> list[Override]:
    def report(args: sys.UnraisableHookArgs) -> None:
        error = args.exc_value or args.exc_type()
        message = args.err_msg or "Exception ignored in"
        handler(error.with_traceback(args.exc_traceback), message, args.object)

    return [Override(host, sys, "unraisablehook", report, lambda args: (args, None))]


def undo(overrides: list[Override]) -> None:
    for override in overrides:
        override.undo()
