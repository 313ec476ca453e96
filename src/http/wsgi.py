"""Runs a WSGI application, with one thread for the whole of each request."""

from __future__ import annotations

import io
import shutil
import sys
import tempfile
from _queue import Empty, SimpleQueue
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import TYPE_CHECKING, Any
from urllib.parse import unquote

from dlpython import _exchanges, _jobs, _pool

if TYPE_CHECKING:
    from exchanges import Entry, Exchange

_NO_TICKET = -1
_MOST_IN_MEMORY = 2**20


def _until(exchange: Exchange, is_ready: Callable[[], bool]) -> None:
    changes: SimpleQueue[None] = SimpleQueue()
    while not is_ready():
        exchange.on_change(lambda: changes.put(None))
        # A Worker that is terminated says nothing.
        with suppress(Empty):
            changes.get(block=not is_ready(), timeout=5)


class _Input(io.RawIOBase):
    def __init__(self, exchange: Exchange) -> None:
        self._exchange, self._rest = exchange, memoryview(b"")
        self._has_ended = not exchange.request.has_body

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not (self._rest or self._has_ended):
            _until(self._exchange, self._exchange.can_take)
            chunk = self._exchange.take()
            self._rest, self._has_ended = memoryview(chunk or b""), chunk is None
        count = min(len(buffer), len(self._rest))
        buffer[:count], self._rest = self._rest[:count], self._rest[count:]
        return count


class _Response:
    def __init__(self, exchange: Exchange) -> None:
        self._exchange, self._has_head = exchange, False

    def start(self, status: str, headers: Any, error: Any = None) -> Callable[[bytes], None]:
        if error and self._exchange.has_begun:
            raise error[1].with_traceback(error[2])
        if self._has_head and not error:
            raise RuntimeError("start_response() has been called already")
        self._exchange.set_head(int(status.partition(" ")[0]), headers)
        self._has_head = True
        return self.write

    def write(self, chunk: bytes, end: int = _exchanges.MORE) -> None:
        if not isinstance(chunk, (bytes, bytearray, memoryview)):
            raise TypeError(f"the body of a response must be bytes, not {type(chunk).__name__}")
        if not chunk and end == _exchanges.MORE:
            return
        if not self._has_head:
            raise RuntimeError("the application has not called start_response()")
        _until(self._exchange, self._exchange.can_give)
        if self._exchange.is_gone:
            raise _exchanges.Disconnected("the client has left")
        self._exchange.give(bytes(chunk), end)


class Wsgi:
    def __init__(self, app: Any, root_path: str) -> None:
        self._app, self._raw_root = app, _exchanges.escaped(root_path)

    def _environ(self, exchange: Exchange, stack: ExitStack) -> dict[str, Any]:
        request = exchange.request
        path = _exchanges.with_prefix(request.path, self._raw_root)
        environ: dict[str, Any] = {
            "REQUEST_METHOD": request.method,
            "SCRIPT_NAME": unquote(self._raw_root, "latin-1"),
            "PATH_INFO": unquote(path[len(self._raw_root) :], "latin-1"),
            "QUERY_STRING": request.query,
            "RAW_URI": path + f"?{request.query}" * bool(request.query),
            "SERVER_NAME": request.host,
            "SERVER_PORT": str(request.port),
            "SERVER_PROTOCOL": "HTTP/1.1",
            "wsgi.version": (1, 0),
            "wsgi.url_scheme": request.scheme,
            "wsgi.input": io.BufferedReader(_Input(exchange)),
            "wsgi.input_terminated": True,
            "wsgi.errors": sys.stderr,
            "wsgi.multithread": True,
            "wsgi.multiprocess": False,
            "wsgi.run_once": False,
        }
        if request.client:
            environ.update(REMOTE_ADDR=request.client, REMOTE_PORT=str(request.client_port))
        for name, value in request.headers:
            # x_user would pass for the x-user that a proxy has set.
            if "_" not in name:
                key = name.upper().replace("-", "_")
                environ[key if key in ("CONTENT_TYPE", "CONTENT_LENGTH") else f"HTTP_{key}"] = value
        if request.has_body and "CONTENT_LENGTH" not in environ:
            # An application may take a body of unknown length for an empty one.
            spool = stack.enter_context(tempfile.SpooledTemporaryFile(_MOST_IN_MEMORY))
            shutil.copyfileobj(environ["wsgi.input"], spool)
            environ.update({"CONTENT_LENGTH": str(spool.tell()), "wsgi.input": spool})
            environ.pop("HTTP_TRANSFER_ENCODING", None)
            spool.seek(0)
        return environ

    def _respond(self, exchange: Exchange) -> None:
        response = _Response(exchange)
        with ExitStack() as stack:
            chunks = self._app(self._environ(exchange, stack), response.start)
            if hasattr(chunks, "close"):
                stack.callback(chunks.close)
            if type(chunks) is list and len(chunks) == 1:
                return response.write(chunks[0], _exchanges.LAST)
            for chunk in chunks:
                response.write(chunk)
                if exchange.is_gone:
                    return
            response.write(b"", _exchanges.LAST)

    def _run(self, exchange: Exchange, finish: Callable[[], object]) -> None:
        try:
            self._respond(exchange)
        except BaseException as error:
            if not isinstance(error, _exchanges.Disconnected):
                exchange.log("the application has raised an exception", error)
            if not exchange.is_complete:
                _until(exchange, exchange.can_give)
                exchange.give_up(exchange.has_begun)
        finally:
            finish()

    def serve(self, batch: list[Entry], report: Callable[[], object]) -> None:
        for exchange, context, finish in batch:
            job = _jobs.Job(exchange.inbox, _NO_TICKET, context.run, self._run, exchange, finish)
            _threads.submit(job)
        report()


# Apart from those of threaded(), which an application's callbacks may be waiting for.
_threads = _pool.Pool()
