"""The queue from any thread to one of JavaScript's hooks, for which no writer waits."""

from __future__ import annotations

from _collections import deque  # type: ignore[import-not-found]

from dlpython import _callers

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from callers import Caller


class Sink:
    """Hands items to a JavaScript function in order, each after the number of its caller."""

    def __init__(self, host: Any, handler: Callable[..., object]) -> None:
        self.host = host
        self.backlog: deque[tuple[Caller | None, Any]] = deque()
        self._handler: Callable[..., object] | None = handler
        # Empty for as long as a delivery waits in the inbox. Only one thread can take its item.
        self._turn = [True]
        self._busy = self._is_closing = False

    def is_open(self) -> bool:
        """What the handler itself causes goes as before, as does all once JavaScript has gone."""
        is_echo = self._busy and self.host.is_here()
        return not (self._is_closing or is_echo or self.host.inbox.obstacle())

    def close(self) -> None:
        """Take no more, and deliver the rest."""
        self._is_closing = True
        try:
            while self.backlog and self._handler and not self._busy:
                self.deliver()
        finally:
            self._handler = None

    def put(self, caller: Caller | None, *item: object) -> None:
        self.backlog.append((caller, item))
        if self.host.is_here():
            self.arrived_here()
        else:
            # Not waiting lets threads print while JavaScript is in a call that waits for them.
            self.post(self.host.inbox.post)

    def arrived_here(self) -> None:
        self.deliver()

    def post(self, post: Callable[[Callable[[], None]], None]) -> None:
        try:
            if self._turn and self._turn.pop():
                post(self._deliver_posted)
        except IndexError:
            # Another thread has just posted one.
            pass
        except BaseException:
            # An abort may have come between the two steps.
            post(self._deliver_posted)
            raise

    def _deliver_posted(self) -> None:
        self._turn = [True]
        self.deliver()

    def count_due(self) -> int:
        """How many items to hand over now. A thread may never stop adding more."""
        return len(self.backlog)

    def deliver(self) -> None:
        if self._busy:
            return
        self._busy = True
        try:
            for _ in range(self.count_due()):
                caller, item = self.backlog.popleft()
                if self._handler:
                    self._handler(_callers.number_of(caller, self.host.inbox), *item)
        finally:
            self._busy = False
            if self.backlog and self._handler:
                self.post(self.host.inbox.post)
