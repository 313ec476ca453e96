"""The threads behind threaded()."""

from __future__ import annotations

import collections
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
    def __init__(self, inbox: Any, settle: Callable[[Any], None], call: Callable[[], Any]) -> None:
        self._inbox, self._settle, self._call = inbox, settle, call
        self.aborted = self.counted = False
        # The thread that Aborted may be raised in, or 0.
        self.thread = 0

    def run(self) -> None:
        results, errors = [], []
        try:
            self.thread = threading.get_ident()
            if not self.aborted:
                results.append(self._call())
        except BaseException as error:
            errors.append(error)
        self.thread = 0

        def outcome() -> object:
            if errors:
                raise errors.pop()
            return results.pop()

        if not self.aborted:
            self._inbox.post(lambda: self._settle(outcome))


class Pool:
    """Runs few jobs at once while they compute, and many while they wait.

    Each thread that wants the GIL lengthens JavaScript's wait for it. So beyond a small number, a
    job starts only when none has started for four times the CPU time of a recent job. Jobs that
    compute start more often than that by finishing, and jobs that wait do not.
    """

    def __init__(self) -> None:
        self._changed = threading.Condition(threading.Lock())
        self._queued: collections.deque[Job] = collections.deque()
        self._started: SimpleQueue[Job] = SimpleQueue()
        self._running = self._idle = 0
        self._last_start = self._cpu_seconds = 0.0
        self._has_admitter = False

    def submit(self, job: Job) -> None:
        with self._changed:
            self._queued.append(job)
            self._fill()
            if len(self._queued) == 1:
                self._changed.notify()
            if self._queued and not self._has_admitter:
                self._spawn(self._admit)
                self._has_admitter = True

    def abort(self, job: Job) -> None:
        job.aborted = True
        with self._changed:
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
        with self._changed:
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
        job.run()
        # Aborted may still be on its way, so this thread must take no other job.
        if job.aborted:
            return False
        with self._changed:
            self._cpu_seconds += (time.thread_time() - before - self._cpu_seconds) / 4
            self._idle += 1
            self._finish(job)
        return True


_pool = Pool()


def submit(
    host: Any, settle: Callable[[Any], None], fn: Callable[..., Any], /, *args: Any, **kwargs: Any
) -> Job:
    job = Job(host.inbox, settle, lambda: fn(*args, **kwargs))
    _pool.submit(job)
    return job


def abort(job: Job) -> None:
    _pool.abort(job)
