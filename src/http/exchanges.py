"""One request and its response, between JavaScript and an application on another thread.

Each direction holds one piece at most, so the slower side sets the pace. JavaScript comes with a
ticket, and the application waits until there is one.
"""

from __future__ import annotations

import logging
import re
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

if TYPE_CHECKING:
    from collections.abc import Callable
    from contextvars import Context

_NAME = re.compile(r"[!#$%&'*+\-.^_`|~0-9A-Za-z]+")
_CONTROL = re.compile(r"[\0\r\n]|[^\0-\xff]")

# How a piece of a response ends, as `Piece` in exchange.ts has it.
MORE, LAST, BROKEN = range(3)


class Request:
    __slots__ = "client client_port has_body headers host method path port query scheme".split()

    def __init__(self, lines: list[str]) -> None:
        self.method, protocol, host, port, self.path, search, self.client, client_port, has_body = (
            lines[:9]
        )
        self.scheme, self.host, self.has_body = protocol[:-1], host.strip("[]"), bool(has_body)
        self.port, self.client_port = (
            int(port or (443 if protocol == "https:" else 80)),
            int(client_port),
        )
        # Like the path, it is as it was sent, with its escapes.
        self.query = search[1:]
        self.headers = zip(lines[9::2], lines[10::2])


class Disconnected(OSError):
    """The client has left."""


class Exchange:
    has_begun = is_complete = _is_gone = _is_bodiless = False
    # Whether JavaScript has had the last piece that it will take.
    _is_answered = False
    _head: tuple[int, str] | None = None
    _length: int | None = None

    def __init__(self, inbox: Any, ticket: int, request: Request) -> None:
        self.inbox, self.request = inbox, request
        # What settles the ticket of a piece.
        self.settle = inbox.settle
        self._tickets = [ticket]
        self._chunks: list[tuple[int, bytes | None]] = []
        self._wakers: list[Callable[[], object]] = []

    # JavaScript calls these three.

    def pull(self, ticket: int) -> None:
        self._tickets.append(ticket)
        self.notify()

    def feed(self, ticket: int, chunk: bytes | None) -> None:
        """None ends the body. The ticket is settled with whether more is wanted."""
        self._chunks.append((ticket, chunk))
        self.notify()
        if self.is_complete or self._is_gone:
            self.refuse_body()

    def disconnect(self) -> None:
        self._is_gone = True
        self.notify()
        self.refuse_body()

    def notify(self) -> None:
        try:
            while self._wakers:
                self._wakers.pop(0)()
        except IndexError:
            # Another thread has taken the last.
            pass

    def on_change(self, wake: Callable[[], object]) -> None:
        self._wakers.append(wake)

    @property
    def is_gone(self) -> bool:
        return self._is_gone or self.inbox.closed

    @property
    def is_unheard(self) -> bool:
        """Whether what the application sends is thrown away, so that nothing paces it."""
        return self._is_answered or self.is_gone

    def can_take(self) -> bool:
        return bool(self._chunks) or self.is_gone or self.is_complete

    def take(self, wants_more: bool = True) -> bytes | None:
        """The next chunk of the request's body, or None at its end."""
        try:
            ticket, chunk = self._chunks.pop(0)
        except IndexError:
            raise Disconnected("the client has left") from None
        self.inbox.settle(ticket, self.inbox.RETURNED, wants_more)
        return chunk

    def refuse_body(self) -> None:
        try:
            if self._chunks:
                self.take(False)
        except Disconnected:
            pass

    def set_head(self, status: int, headers: Any) -> None:
        if not isinstance(status, int) or not 200 <= status <= 599:
            raise RuntimeError(f"{status!r} is not the status of a response")
        lines: list[str] = []
        self._length = None
        for name, value in headers:
            if not _NAME.fullmatch(name) or _CONTROL.search(value):
                raise RuntimeError(f"the header {name!r} has a character that HTTP forbids")
            if name.lower() == "content-length":
                self._length = int(value)
            lines += name, value
        self._head = int(status), "\n".join(lines)
        self._is_bodiless = self.request.method == "HEAD" or status in (204, 205, 304)

    @property
    def has_unsent_head(self) -> bool:
        return self._head is not None

    def can_give(self) -> bool:
        return bool(self._tickets) or self.is_unheard

    def give(self, chunk: bytes, end: int) -> None:
        """Hand a piece of the response to JavaScript, with the head if that has not gone yet."""
        if self._length is not None and not self._is_bodiless and end != BROKEN:
            self._length -= len(chunk)
            if self._length < 0 or (end == LAST and self._length):
                raise RuntimeError("the response's body is not as long as its Content-Length says")
        head, self._head = self._head or (0, ""), None
        self.has_begun, self.is_complete = True, end != MORE
        if not self.is_unheard:
            # Nothing can follow these, so JavaScript need not make a stream.
            end = LAST if self._is_bodiless or (self._length == 0 and end == MORE) else end
            self._is_answered = end != MORE
            piece = (*head, None if self._is_bodiless else chunk, end)
            self.settle(self._tickets.pop(0), self.inbox.RETURNED, piece)
        # No client is left to hang up on an endless response to HEAD.
        if self._is_bodiless and chunk and not self.is_complete:
            self._is_gone = True
        if self.is_complete or self._is_gone:
            self.refuse_body()
            self.notify()

    def give_up(self, has_begun: bool) -> None:
        """End a response that the application has left unfinished. `can_give` must hold."""
        if has_begun:
            return self.give(b"", BROKEN)
        text = b"Internal Server Error"
        self.set_head(
            500, [("content-type", "text/plain; charset=utf-8"), ("content-length", str(len(text)))]
        )
        self.give(text, LAST)

    def log(self, problem: str, error: BaseException | None = None) -> None:
        logger = logging.getLogger("dlpython.http")
        # An application's dictConfig() may have turned it off unawares.
        logger.disabled = False
        logger.error("%s %s: %s", self.request.method, self.request.path, problem, exc_info=error)


def escaped(prefix: str) -> str:
    """As a URL has it."""
    return quote(prefix, safe="/:@!$&'()*+,;=")


def with_prefix(path: str, prefix: str) -> str:
    """A router may have taken the prefix off."""
    return path if f"{path}/".startswith(f"{prefix}/") else prefix + path


if TYPE_CHECKING:
    # A request, the context of its caller, and what to call when its application has ended.
    Entry = tuple[Exchange, Context, Callable[[], object]]
