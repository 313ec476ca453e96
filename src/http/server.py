"""What JavaScript holds of a web application."""

from __future__ import annotations

import inspect
from collections import deque
from contextvars import copy_context
from functools import partial
from itertools import repeat
from typing import TYPE_CHECKING, Any

from dlpython import _callers, _exchanges, _load

if TYPE_CHECKING:
    from exchanges import Exchange


def _takes(app: Any, count: int) -> bool:
    try:
        inspect.signature(app).bind(*[None] * count)
    except (TypeError, ValueError):
        return False
    return True


def _is_asgi(app: Any) -> bool:
    is_async = any(map(inspect.iscoroutinefunction, (app, type(app).__call__)))
    if not isinstance(app, type):
        if _takes(app, 3) and (is_async or not _takes(app, 2)):
            return True
        if _takes(app, 2) and not is_async:
            return False
    elif _takes(app, 2) and hasattr(app, "__iter__"):
        return False
    raise TypeError(
        f"webApp() takes an ASGI 3 or a WSGI application, and {app!r} is neither. "
        "If it makes one, call it first."
    )


class Server:
    def __init__(self, host: Any, app: Any, root_path: str) -> None:
        self._inbox, self.has_lifespan = host.inbox, _is_asgi(app)
        runner = _load("asgi").Asgi if self.has_lifespan else _load("wsgi").Wsgi
        self.runner = runner(app, root_path)
        # Those whose application is still running, by their first ticket.
        self._exchanges: dict[int, Exchange] = {}
        self._draining: deque[int] = deque()

    def begin(self, ticket: int, texts: str, captures: list[object] | None) -> None:
        """The ticket is settled once each of the requests has had a first turn."""
        inbox, batch = self._inbox, []
        for text, capture in zip(texts.split("\0"), captures or repeat(None)):
            first, caller, *lines = text.split("\n")
            number, context = int(first), copy_context()
            context.run(_callers.begin, float(caller), capture)
            exchange = _exchanges.Exchange(inbox, number, _exchanges.Request(lines))
            self._exchanges[number] = exchange
            batch.append((exchange, context, partial(self._finish, number)))
        self.runner.serve(batch, partial(inbox.settle, ticket, inbox.RETURNED, None))

    def _finish(self, number: int) -> None:
        self._exchanges.pop(number).disconnect()
        if self._draining:
            self._report_drained()

    def pull(self, ticket: int, number: int) -> None:
        if exchange := self._exchanges.get(number):
            exchange.pull(ticket)

    def feed(self, ticket: int, number: int, chunk: bytes | None) -> None:
        if exchange := self._exchanges.get(number):
            exchange.feed(ticket, chunk)
        else:
            self._inbox.settle(ticket, self._inbox.RETURNED, False)

    def disconnect(self, number: int) -> None:
        if exchange := self._exchanges.get(number):
            exchange.disconnect()

    def drain(self, ticket: int) -> None:
        self._draining.append(ticket)
        self._report_drained()

    def _report_drained(self) -> None:
        for ticket in [] if self._exchanges else list(self._draining):
            self._inbox.settle(ticket, self._inbox.RETURNED, None)
