"""The one queue from Python's threads back to a JavaScript thread."""

from __future__ import annotations

import _socket
import _thread
import os
import time
from _collections import deque  # type: ignore[import-not-found]

from dlpython import _compat, _here

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# How often a waiting thread looks for a reason to give up.
_CHECK_SECONDS = 0.05


class Inbox:
    def __init__(self, timeout: float) -> None:
        assert _here.status
        self._status = _here.status
        self._timeout = timeout
        self._tasks: deque[Callable[[], object]] = deque()
        self._settled: list[tuple[int, Callable[[], object]]] = []
        self._woken = False
        self._pid = os.getpid()
        self.closed = False
        self._socket_end: Any = None
        self._send: Callable[[bytes], object]
        self.far_end: int | str
        if not _compat.SOCKETS_ARE_DESCRIPTORS:
            self.far_end = rf"\\.\pipe\dlpython-{os.urandom(16).hex()}"
            self._send = self._connect_and_send
        else:
            near, far = _socket.socketpair()
            far.setblocking(False)
            self._far = os.fstat(far.fileno())
            self.far_end, self._socket_end, self._send = far.detach(), near, near.send

    def _connect_and_send(self, signal: bytes) -> None:
        self._socket_end = open(self.far_end, "wb", buffering=0)
        self._send = self._socket_end.write
        self._send(signal)

    def end(self) -> None:
        """Let go of the queue and the wake-up socket, which proxies would otherwise keep."""
        self.closed = True
        self._tasks.clear()
        self._settled.clear()
        if self._socket_end:
            self._socket_end.close()
        # Bun has closed its end by now, and the number may be in use again. Deno has not.
        try:
            if isinstance(self.far_end, int) and os.path.samestat(
                os.fstat(self.far_end), self._far
            ):
                os.close(self.far_end)
        except OSError:
            pass

    def obstacle(self) -> str | None:
        """Why nothing that is posted will ever run."""
        if os.getpid() != self._pid:
            return "JavaScript cannot be called in a forked child process"
        if self.closed or self._status.has_ended():
            return "the JavaScript thread that this belongs to has ended or closed Python"
        return None

    def _wake(self) -> None:
        if not self._woken:
            self._woken = True
            try:
                self._send(b"!")
            except OSError:
                self.closed = True

    def post(self, task: Callable[[], object]) -> None:
        if not self.obstacle():
            self._tasks.append(task)
            self._wake()

    def settle(self, ticket: int, outcome: Callable[[], object]) -> None:
        """Settle a promise with what `outcome` gives or raises, after all that was posted."""
        if not self.obstacle():
            self._settled.append((ticket, outcome))
            self._wake()

    def serve(self) -> tuple[tuple[int, Callable[[], object]], ...]:
        """Run what is queued now. What comes meanwhile wakes it again, so timers get their turn."""
        self._woken = False
        count = len(self._settled)
        try:
            for _ in range(len(self._tasks)):
                if self._tasks:
                    self._tasks.popleft()()
        except BaseException:
            self._wake()
            raise
        settled = tuple(self._settled[:count])
        del self._settled[:count]
        return settled

    def watchdog(self) -> Callable[[], None]:
        """A check, for a thread that waits on JavaScript, which raises when that is hopeless."""
        count, since = self._status.call_count(), time.monotonic()

        def check() -> None:
            nonlocal count, since
            if obstacle := self.obstacle():
                raise RuntimeError(obstacle)
            if count != self._status.call_count():
                count, since = self._status.call_count(), time.monotonic()
            elif count % 2 and time.monotonic() - since >= self._timeout:
                raise TimeoutError(
                    f"JavaScript has been inside one synchronous Python call for "
                    f"{self._timeout * 1000:.0f} ms (callbackTimeout), so it cannot answer this "
                    "thread. Make that call through threaded() and await it."
                )

        return check

    def call(self, task: Callable[[], object]) -> object:
        """Run a task on the JavaScript thread and wait for its result."""
        done = _thread.allocate_lock()
        done.acquire()
        unstarted, results, errors = [task], [], []

        def run() -> None:
            try:
                if unstarted:
                    results.append(unstarted.pop()())
            except BaseException as error:
                errors.append(error)
            done.release()

        check = self.watchdog()
        if obstacle := self.obstacle():
            raise RuntimeError(obstacle)
        self.post(run)
        try:
            while not done.acquire(timeout=_CHECK_SECONDS):
                check()
        finally:
            # A call that was given up must not happen later.
            unstarted.clear()
        if errors:
            raise errors.pop()
        return results.pop()
