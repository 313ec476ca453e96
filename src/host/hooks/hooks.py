"""Sends Python's output and its unraisable exceptions to JavaScript."""

from __future__ import annotations

import codecs
import sys
from _collections import deque  # type: ignore[import-not-found]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# With more parts than this waiting, text is handed over in one piece.
_FLOOD = 100


class Sink:
    """Hands items to a JavaScript function in order, whichever thread they come from."""

    def __init__(self, host: Any, handler: Callable[[Any], object]) -> None:
        self._host = host
        self.handler: Callable[[Any], object] | None = handler
        self._backlog: deque[Any] = deque()
        # Empty for as long as a delivery waits in the inbox. Only one thread can take its item.
        self._turn = [True]
        self._busy = self._is_closing = False

    def is_open(self) -> bool:
        """What the handler itself causes goes as before, as does all once JavaScript has gone."""
        is_echo = self._busy and self._host.is_here()
        return not (self._is_closing or is_echo or self._host.inbox.obstacle())

    def close(self) -> None:
        """Take no more, and deliver the rest."""
        self._is_closing = True
        while self._backlog and self.handler and not self._busy:
            self.deliver()

    def put(self, item: object) -> None:
        self._backlog.append(item)
        if self._host.is_here():
            self.deliver()
        else:
            # Not waiting lets threads print while JavaScript is in a call that waits for them.
            self._post()

    def _post(self) -> None:
        try:
            if self._turn and self._turn.pop():
                self._host.inbox.post(self._deliver_posted)
        except IndexError:
            # Another thread has just posted one.
            pass
        except BaseException:
            # An abort may have come between the two steps.
            self._host.inbox.post(self._deliver_posted)
            raise

    def _deliver_posted(self) -> None:
        self._turn = [True]
        self.deliver()

    def deliver(self) -> None:
        """Hand over what is waiting now, and no more, as a thread may never stop adding to it."""
        if self._busy:
            return
        count, take = len(self._backlog), self._backlog.popleft
        if count > _FLOOD and isinstance(self._backlog[0], str):
            self._backlog.appendleft("".join([take() for _ in range(count)]))
            count = 1
        self._busy = True
        try:
            for _ in range(count):
                if self.handler:
                    self.handler(take())
        finally:
            self._busy = False
            if self._backlog and self.handler:
                self._post()


class Override:
    """Replaces an attribute until undone. Overrides of one attribute can be undone in any order."""

    def __init__(
        self, sink: Sink, owner: object, name: str, prepare: Callable[[Any], tuple[object, object]]
    ) -> None:
        """`prepare` turns the argument into an item for the sink and the caller's answer."""
        self.sink, self._owner, self._name, self._prepare = sink, owner, name, prepare
        self._previous = getattr(owner, name)
        setattr(owner, name, self)

    def __call__(self, argument: Any) -> object:
        if not self.sink.is_open():
            return self._previous(argument)
        item, answer = self._prepare(argument)
        self.sink.put(item)
        return answer

    def undo(self) -> None:
        self.sink.handler = None
        top = getattr(self._owner, self._name)
        while isinstance(top, Override) and top.sink.handler is None:
            top = top._previous
        setattr(self._owner, self._name, top)


def redirect(host: Any, name: str, write: Callable[[str], object]) -> list[Override]:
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
            write(text)

    sink = Sink(host, send)
    overrides = [Override(sink, stream, "write", from_text)]
    if hasattr(stream, "buffer"):
        overrides.append(Override(sink, stream.buffer, "write", from_bytes))
    return overrides


def on_unraisable(host: Any, handler: Callable[..., object]) -> list[Override]:
    def report(args: sys.UnraisableHookArgs) -> None:
        error = args.exc_value or args.exc_type()
        message = args.err_msg or "Exception ignored in"
        handler(error.with_traceback(args.exc_traceback), message, args.object)

    return [Override(Sink(host, report), sys, "unraisablehook", lambda args: (args, None))]


def undo(overrides: list[Override]) -> None:
    try:
        overrides[0].sink.close()
    finally:
        for override in overrides:
            override.undo()
