"""The threads behind threaded()."""

from __future__ import annotations

import collections
import functools
import threading
import time
from queue import SimpleQueue

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_MAX_RUNNING = 64
_ALWAYS_RUNNING = 2


class Aborted(BaseException):
    """Raised in a call whose AbortSignal fired. Like KeyboardInterrupt, it is no Exception."""


class Job:
    aborted = counted = False
    # The thread that Aborted may be raised in, or 0.
    thread = 0

    def __init__(self, inbox: Any, ticket: int, call: Callable[[], object]) -> None:
        self.inbox, self.ticket, self._call = inbox, ticket, call

    def run(self) -> Callable[[], object]:
        """Give a function that gives the result or raises."""
        try:
            self.thread = threading.get_ident()
            return [None if self.aborted else self._call()].pop
        except BaseException as error:
            return functools.partial(_raise, [error])
        finally:
            self.thread = 0


def _raise(errors: list[BaseException]) -> None:
    raise errors.pop()


class Pool:
    """Runs few jobs at once while they compute, and many while they wait.

    Each thread that wants the GIL lengthens JavaScript's wait for it. So beyond a small number, a
    job starts only when none has started for four times the CPU time of a recent job. Jobs that
    compute start more often than that by finishing, and jobs that wait do not.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._changed = threading.Condition(self._lock)
        self._queued: collections.deque[Job] = collections.deque()
        self._started: SimpleQueue[Job] = SimpleQueue()
        self._running = self._idle = 0
        self._last_start = self._cpu_seconds = 0.0
        self._has_admitter = False

    def submit(self, job: Job) -> None:
        with self._lock:
            self._queued.append(job)
            self._fill()
            if len(self._queued) == 1:
                self._changed.notify()
            if self._queued and not self._has_admitter:
                self._spawn(self._admit)
                self._has_admitter = True

    def abort(self, job: Job) -> None:
        job.aborted = True
        with self._lock:
            if job in self._queued:
                self._queued.remove(job)
            # Its thread may be stuck in C for long, so its place is given away now.
            self._finish(job)

    def _spawn(self, target: Callable[[], None]) -> None:
        threading.Thread(target=target, name="dlpython-threaded", daemon=True).start()

    def _start_next(self) -> None:
        if self._idle:
            self._idle -= 1
        else:
            self._spawn(self._work)
        job = self._queued.popleft()
        job.counted = True
        self._running += 1
        self._last_start = time.monotonic()
        self._started.put(job)

    def _fill(self) -> None:
        while self._queued and self._running < _ALWAYS_RUNNING:
            self._start_next()

    def _finish(self, job: Job) -> None:
        if job.counted:
            job.counted = False
            self._running -= 1
            if self._running == _MAX_RUNNING - 1:
                self._changed.notify()
        self._fill()

    def _admit(self) -> None:
        with self._lock:
            while True:
                gap = min(max(4 * self._cpu_seconds, 0.0002), 0.02)
                wait = self._last_start + gap - time.monotonic()
                if not self._queued or self._running >= _MAX_RUNNING:
                    self._changed.wait()
                elif wait > 0:
                    self._changed.wait(wait)
                else:
                    self._start_next()

    def _work(self) -> None:
        try:
            while self._run(self._started.get()):
                pass
        except Aborted:
            pass

    def _run(self, job: Job) -> bool:
        before = time.thread_time()
        outcome = job.run()
        # Aborted may still be on its way, so this thread must take no other job.
        if job.aborted:
            return False
        with self._lock:
            self._cpu_seconds += (time.thread_time() - before - self._cpu_seconds) / 4
            self._idle += 1
            self._finish(job)
        # Last, since JavaScript will want the GIL as soon as it hears.
        job.inbox.settle(job.ticket, outcome)
        return True


_pool = Pool()


def submitter(host: Any, call: Callable[..., object]) -> Callable[..., Job]:
    def submit(ticket: int, fn: Callable[..., object], /, *args: object, **kwargs: object) -> Job:
        job = Job(host.inbox, ticket, functools.partial(call, fn, args, kwargs))
        _pool.submit(job)
        return job

    return submit


def abort(job: Job) -> None:
    _pool.abort(job)
