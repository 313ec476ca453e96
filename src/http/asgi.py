"""Runs an ASGI 3 application on the lasting loop."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from contextvars import Context
from typing import TYPE_CHECKING, Any
from urllib.parse import unquote

from dlpython import _exchanges, _loop

if TYPE_CHECKING:
    from exchanges import Entry, Exchange

_VERSIONS = {"version": "3.0", "spec_version": "2.3"}
# How many chunks an application may send to a client that has left, before it gets an error.
_UNHEARD_CHUNKS = 8


def _send_alone(heads: list[Exchange]) -> None:
    for exchange in heads:
        if exchange.has_unsent_head:
            exchange.give(b"", _exchanges.MORE)
    heads.clear()


class _Conversation:
    def __init__(self, exchange: Exchange, loop: Any, heads: list[Exchange]) -> None:
        self._exchange, self._loop, self._heads = exchange, loop, heads
        self._has_body = self._has_head = False
        self._unheard = 0

    async def _until(self, is_ready: Callable[[], bool]) -> None:
        while not is_ready():
            changed = asyncio.Event()
            self._exchange.on_change(lambda set=changed.set: self._loop.call_soon_threadsafe(set))  # type: ignore[misc]
            if not is_ready():
                await changed.wait()

    async def receive(self) -> dict[str, object]:
        exchange = self._exchange
        if not self._has_body and not (exchange.is_gone or exchange.is_complete):
            chunk = None
            try:
                if exchange.request.has_body:
                    await self._until(exchange.can_take)
                    chunk = exchange.take()
                self._has_body = chunk is None
                return {
                    "type": "http.request",
                    "body": chunk or b"",
                    "more_body": not self._has_body,
                }
            except _exchanges.Disconnected:
                # Or another task of the application has taken the chunk.
                return await self.receive()
        await self._until(lambda: exchange.is_gone or exchange.is_complete)
        return {"type": "http.disconnect"}

    async def send(self, message: Any) -> None:
        exchange, kind = self._exchange, message["type"]
        expected = "http.response.body" if self._has_head else "http.response.start"
        if exchange.is_complete or kind != expected:
            raise RuntimeError(f"the ASGI message {kind!r} cannot come at this point of a response")
        if not self._has_head:
            headers = (
                (n.decode("latin-1"), v.decode("latin-1")) for n, v in message.get("headers", ())
            )
            exchange.set_head(message["status"], headers)
            self._has_head = True
            # A body that follows at once goes with it.
            if not self._heads:
                self._loop.call_soon(_send_alone, self._heads)
            self._heads.append(exchange)
            return
        chunk, has_more = message.get("body", b""), message.get("more_body", False)
        if not isinstance(chunk, (bytes, bytearray, memoryview)):
            raise TypeError(f"the body of a response must be bytes, not {type(chunk).__name__}")
        if not exchange.can_give():
            await self._until(exchange.can_give)
        exchange.give(bytes(chunk), _exchanges.MORE if has_more else _exchanges.LAST)
        if has_more and exchange.is_unheard:
            # The application's own task that listens for the disconnection gets its turn first.
            await asyncio.sleep(0.001 if exchange.is_gone else 0)
            self._unheard += exchange.is_gone
            if self._unheard > _UNHEARD_CHUNKS:
                raise _exchanges.Disconnected("the client has left")

    async def run(self, app: Any, scope: dict[str, object]) -> None:
        exchange = self._exchange
        try:
            await app(scope, self.receive, self.send)
            if not (exchange.is_complete or exchange.is_gone):
                exchange.log("the application has returned with its response unfinished")
        except GeneratorExit:
            raise
        except BaseException as error:
            if self._unheard <= _UNHEARD_CHUNKS:
                exchange.log("the application has raised an exception", error)
        if not exchange.is_complete:
            await self._until(exchange.can_give)
            exchange.give_up(self._has_head)


class Asgi:
    def __init__(self, app: Any, root_path: str) -> None:
        self._app, self._root_path, self._raw_root = app, root_path, _exchanges.escaped(root_path)
        self._loop = _loop.lasting_loop()
        self._state: dict[str, object] = {}
        # The responses that have started in this turn of the loop.
        self._heads: list[Exchange] = []
        # The loop holds its tasks only weakly.
        self._tasks: dict[Exchange, object] = {}

    def _scope(self, request: Any) -> dict[str, object]:
        path = _exchanges.with_prefix(request.path, self._raw_root)
        return {
            "type": "http",
            "asgi": dict(_VERSIONS),
            "http_version": "1.1",
            "method": request.method,
            "scheme": request.scheme,
            "path": unquote(path),
            "raw_path": path.encode(),
            "query_string": request.query.encode(),
            "root_path": self._root_path,
            "headers": [
                (n.encode("latin-1"), v.encode("latin-1", "replace")) for n, v in request.headers
            ],
            "client": (request.client, request.client_port) if request.client else None,
            "server": (request.host, request.port),
            "state": self._state.copy(),
        }

    def serve(self, batch: list[Entry], report: Callable[[], object]) -> None:
        self._loop.call_soon_threadsafe(self._begin, batch, report, context=Context())

    def _begin(self, batch: list[Entry], report: Callable[[], object]) -> None:
        """JavaScript is woken for the last of a batch only, or it would want the GIL for each."""
        for exchange, _, _ in batch[:-1]:
            exchange.settle = exchange.inbox.settle_later
        for exchange, context, finish in batch:
            self._tasks[exchange] = context.run(self._loop.create_task, self._run(exchange, finish))
        self._loop.call_soon(self._have_begun, batch, report)

    def _have_begun(self, batch: list[Entry], report: Callable[[], object]) -> None:
        for exchange, _, _ in batch:
            exchange.settle = exchange.inbox.settle
        report()

    async def _run(self, exchange: Exchange, finish: Callable[[], object]) -> None:
        try:
            conversation = _Conversation(exchange, self._loop, self._heads)
            await conversation.run(self._app, self._scope(exchange.request))
        finally:
            del self._tasks[exchange]
            finish()

    async def _tell(self, event: str) -> None:
        """An application that ends without a word has no lifespan."""
        self._events.put_nowait({"type": f"lifespan.{event}"})
        reply = asyncio.ensure_future(self._replies.get())
        await asyncio.wait([reply, self._lifespan], return_when=asyncio.FIRST_COMPLETED)
        # It may have answered and ended in one turn.
        await asyncio.sleep(0)
        error = self._lifespan.result() if self._lifespan.done() else None
        if reply.cancel():
            if error and event == "shutdown":
                raise error
        elif reply.result()["type"] == f"lifespan.{event}.failed":
            text = reply.result().get("message", "")
            raise error or RuntimeError(f"the application's {event} has failed: {text}")

    async def _live(self) -> BaseException | None:
        async def send(message: Any) -> None:
            if not message["type"].startswith("lifespan."):
                raise RuntimeError(f"{message['type']!r} is no message of a lifespan")
            self._replies.put_nowait(message)

        scope = {
            "type": "lifespan",
            "asgi": {**_VERSIONS, "spec_version": "2.0"},
            "state": self._state,
        }
        try:
            await self._app(scope, self._events.get, send)
        except (Exception, SystemExit) as error:
            return error
        return None

    async def start(self) -> None:
        self._events: asyncio.Queue[object] = asyncio.Queue()
        self._replies: asyncio.Queue[Any] = asyncio.Queue()
        self._lifespan = asyncio.ensure_future(self._live())
        await self._tell("startup")

    async def stop(self) -> None:
        if not self._lifespan.done():
            await self._tell("shutdown")
