"""The one queue from Python's threads back to a JavaScript thread.

Any thread may add to it, and only the JavaScript thread takes from it. No lock is held across
bytecodes, since an abort can raise an exception between any two.
"""

from __future__ import annotations

import _socket
import os
import sys
from _collections import deque  # type: ignore[import-not-found]
from _weakref import getweakrefcount

from dlpython import _FORKED, _allocate_lock, _compat, _get_ident, _here, _monotonic

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# How often a waiting thread looks for a reason to give up.
_CHECK_SECONDS = 0.05
_REVIEW_EVERY = 64


class Inbox:
    # How a piece of work has ended. `DONE` is for an iterator that has no more items.
    RETURNED, RAISED, DONE = range(3)

    def __init__(self) -> None:
        assert _here.status
        self._status = _here.status
        _here.inbox, self.hosts = self, _here.hosts
        # The option callbackTimeout, in seconds.
        self.timeout = 0.0
        # The exports and callers that Python has let go of. Each has a `number`.
        self.dropped: list[Any] = []
        # The watches that keep their proxies, and how many have come since the last review.
        self.keeping: deque[Any] = deque()
        self._unreviewed = 0
        self._soon: deque[Callable[[], object]] = deque()
        # The call that each thread is waiting for.
        self._calls: dict[int, Callable[[], object]] = {}
        self._tasks: deque[Callable[[], object]] = deque()
        self._outcomes: deque[tuple[int, int, object]] = deque()
        # Taken by whoever wakes JavaScript, and given back when that looks at the queue.
        self._woken = _allocate_lock()
        self.closed = False
        self._pid = os.getpid()
        self._socket_end: Any = None
        self._send: Callable[[bytes], object]
        self.far_end: int | str
        if _compat.SOCKETS_ARE_DESCRIPTORS:
            near, far = _socket.socketpair()
            far.setblocking(False)
            self._far = os.fstat(far.fileno())
            self.far_end, self._socket_end, self._send = far.detach(), near, near.send
        else:
            self.far_end = rf"\\.\pipe\dlpython-{os.urandom(16).hex()}"
            self._send = lambda _: None

    def connect(self) -> None:
        """JavaScript calls this once it listens at a named pipe, and then serves the queue."""
        self._socket_end = open(self.far_end, "wb", buffering=0)
        self._send = self._socket_end.write

    def waking_descriptor(self) -> int:
        """A new descriptor, never closed, on which any byte makes JavaScript serve the queue."""
        self._socket_end.setblocking(False)
        return os.dup(self._socket_end.fileno())

    def close(self) -> None:
        self.closed = True

    def end(self) -> None:
        """Let go of the queue and the wake-up socket, which proxies would otherwise keep."""
        self.closed = True
        self._tasks.clear()
        self._soon.clear()
        self.keeping.clear()
        self._outcomes.clear()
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
            return _FORKED
        if self.closed or self._status.has_ended():
            return "the JavaScript thread that this belongs to has ended or closed Python"
        return None

    def wake(self) -> None:
        try:
            if self._woken.acquire(False):
                self._status.raise_inbox_flag()
                self._send(b"!")
        except OSError:
            # JavaScript has gone, or has lost its end and now looks at the queue by a timer.
            pass
        except BaseException:
            # An abort may have come between the two steps.
            self._send(b"!")
            raise

    def post(self, task: Callable[[], object]) -> None:
        if not self.obstacle():
            self._tasks.append(task)
            self.wake()

    def post_soon(self, task: Callable[[], object]) -> None:
        """On JavaScript's own thread, have a task run as the current operation ends."""
        self._soon.append(task)
        self._status.raise_soon_flag()

    def run_soon(self) -> None:
        for _ in range(len(self._soon)):
            if self._soon:
                self._soon.popleft()()

    def keep(self, watch: Any) -> None:
        """Nothing can hear of a function's death before its weak references are cleared. So each
        proxy is kept, until a review finds that Python has no reference to it of either kind."""
        if self._unreviewed >= _REVIEW_EVERY:
            self.review()
        self.keeping.append(watch)
        self._unreviewed += 1

    def review(self, everything: bool = False) -> None:
        """Look at the new proxies, and at some older ones in turn."""
        queue, count = self.keeping, 2 * self._unreviewed + 2
        self._unreviewed = 0
        for _ in range(len(queue) if everything else min(count, len(queue))):
            watch = queue[-1]
            queue.rotate()
            # The watch's reference and this call's, and the watch's weak one.
            if watch.kept is None or (
                sys.getrefcount(watch.kept) == 2 and getweakrefcount(watch.kept) <= 1
            ):
                # An interruption must find it still queued, and freeing it can run any code.
                proxy, watch.kept = watch.kept, None
                queue.popleft()
                del proxy
            if not queue:
                return

    def sweep(self) -> tuple[float, ...]:
        """Give the numbers that nothing can use again."""
        numbers = []
        for one in self.dropped[:]:
            numbers.append(one.number)
        result = tuple(numbers)
        # Nothing changes until here. Other threads only ever add to the end.
        del self.dropped[: len(result)]
        return result

    def settle(self, ticket: int, kind: int, value: object) -> None:
        """Settle the promise of a ticket, after all that was posted."""
        if not self.obstacle():
            self._outcomes.append((ticket, kind, value))
            self.wake()

    def settle_later(self, ticket: int, kind: int, value: object) -> None:
        """The same, for a caller that will call `wake` itself."""
        if not self.closed:
            self._outcomes.append((ticket, kind, value))

    def run_tasks(self) -> None:
        for _ in range(len(self._tasks)):
            if self._tasks:
                self._tasks.popleft()()

    def answer(self, is_wanted: Callable[[int], bool]) -> None:
        """Run the calls of some threads ahead of their turn."""
        for thread, run in self._calls.copy().items():
            if is_wanted(thread):
                run()

    def serve(self) -> tuple[tuple[int, int, object], ...]:
        """Run what is queued now. What comes meanwhile wakes it again, so timers get their turn."""
        if self._woken.locked():
            self._woken.release()
        count = len(self._outcomes)
        try:
            self.run_tasks()
        except BaseException:
            self.wake()
            raise
        if self.keeping:
            self.review()
        take = self._outcomes.popleft
        return (take(),) if count == 1 else tuple([take() for _ in range(count)])

    def watchdog(self) -> Callable[[], None]:
        """A check, for a thread that waits on JavaScript, which raises when that is hopeless."""
        count, since = self._status.call_count(), _monotonic()

        def check() -> None:
            nonlocal count, since
            if obstacle := self.obstacle():
                raise RuntimeError(obstacle)
            if count != self._status.call_count():
                count, since = self._status.call_count(), _monotonic()
            elif count % 2 and _monotonic() - since >= self.timeout:
                raise TimeoutError(
                    f"JavaScript has been inside one synchronous Python call for "
                    f"{self.timeout * 1000:.0f} ms (callbackTimeout), so it cannot answer this "
                    "thread. Make that call through threaded() and await it."
                )

        return check

    def call(self, task: Callable[[], object]) -> object:
        """Run a task on the JavaScript thread and wait for its result."""
        done = _allocate_lock()
        done.acquire()
        unstarted, results, errors, caller = [task], [], [], _get_ident()

        def run() -> None:
            try:
                started = unstarted.pop()
            except IndexError:
                return
            _here.answering.append(caller)
            try:
                results.append(started())
            except BaseException as error:
                errors.append(error)
            _here.answering.pop()
            done.release()

        check = self.watchdog()
        if obstacle := self.obstacle():
            raise RuntimeError(obstacle)
        try:
            self._calls[caller] = run
            self.post(run)
            while not done.acquire(timeout=_CHECK_SECONDS):
                check()
        finally:
            # A call that was given up must not happen later.
            unstarted.clear()
            self._calls.pop(caller, None)
        if errors:
            raise errors.pop()
        return results.pop()
