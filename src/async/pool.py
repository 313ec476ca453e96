"""The threads behind threaded()."""

from __future__ import annotations

from _collections import deque  # type: ignore[import-not-found]
from _contextvars import copy_context
from _queue import Empty, SimpleQueue

from dlpython import _allocate_lock, _compat, _jobs, _monotonic

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from jobs import Job

_MAX_RUNNING = 64
_ALWAYS_RUNNING = 2


class Pool:
    """Runs few jobs at once while they compute, and many while they wait.

    Each thread that wants the GIL lengthens JavaScript's wait for it. So beyond a small number, a
    job starts only when none has started for four times the CPU time of a recent job. Jobs that
    compute start more often than that by finishing, and jobs that wait do not. With no GIL, every
    job starts at once.
    """

    def __init__(self) -> None:
        self._lock = _allocate_lock()
        self._queued: deque[Job] = deque()
        # The queue on which each idle thread waits. The last to finish is the next to work, so the
        # threads left by a burst stay asleep, and build up no caches or thread-local state.
        self._idle: list[SimpleQueue[Job]] = []
        # Gets an item when the thread that admits jobs should look again.
        self._changes: SimpleQueue[None] | None = None
        self._running = 0
        self._last_start = self._cpu_seconds = 0.0

    def submit(self, job: Job) -> None:
        with self._lock:
            if self._running < _ALWAYS_RUNNING and not self._queued:
                return self._start(job)
            self._queued.append(job)
            self._fill()
            if len(self._queued) == 1:
                self._wake_admitter()

    def abort(self, job: Job) -> None:
        job.abort()
        with self._lock:
            if job in self._queued:
                self._queued.remove(job)
            # Its thread may be stuck in C for long, so its place is given away now.
            self._finish(job)

    def resting_threads(self) -> int:
        """How many threads are sure to sleep until the next job is submitted."""
        return 0 if self._running else len(self._idle) + (self._changes is not None)

    def _wake_admitter(self) -> None:
        if self._changes is None:
            changes: SimpleQueue[None] = SimpleQueue()
            _jobs.start_thread("threaded", lambda: self._admit(changes))
            self._changes = changes
        self._changes.put(None)

    def _start(self, job: Job) -> None:
        jobs = self._idle.pop() if self._idle else self._add_thread()
        job.is_counted = True
        self._running += 1
        self._last_start = _monotonic()
        jobs.put(job)

    def _add_thread(self) -> SimpleQueue[Job]:
        jobs: SimpleQueue[Job] = SimpleQueue()
        _jobs.start_thread("threaded", lambda: self._work(jobs))
        return jobs

    def _start_next(self) -> None:
        # It stays in the queue if no thread can be started.
        self._start(self._queued[0])
        self._queued.popleft()

    def _fill(self) -> None:
        limit = _ALWAYS_RUNNING if _compat.has_gil() else _MAX_RUNNING
        while self._queued and self._running < limit:
            self._start_next()

    def _finish(self, job: Job) -> None:
        if job.is_counted:
            job.is_counted = False
            self._running -= 1
        if self._queued:
            self._fill()
            if self._running == _MAX_RUNNING - 1:
                self._wake_admitter()

    def _admit_due(self) -> float | None:
        """Start what is due, and give the time until the next is."""
        with self._lock:
            while self._queued and self._running < _MAX_RUNNING:
                gap = min(max(4 * self._cpu_seconds, 0.0002), 0.02)
                if (wait := self._last_start + gap - _monotonic()) > 0:
                    return wait
                self._start_next()
        return None

    def _admit(self, changes: SimpleQueue[None]) -> None:
        while True:
            try:
                changes.get(timeout=self._admit_due())
            except Empty:
                pass

    def _work(self, jobs: SimpleQueue[Job]) -> None:
        while self._run(jobs.get(), jobs):
            pass

    def _run(self, job: Job, jobs: SimpleQueue[Job]) -> bool:
        """Say whether this thread is still wanted."""
        before = _compat.thread_time()
        outcome = job.run()
        with self._lock:
            self._cpu_seconds += (_compat.thread_time() - before - self._cpu_seconds) / 4
            # After an abort, another thread may have been started in this one's place.
            stays = job.is_counted
            if stays:
                self._idle.append(jobs)
            self._finish(job)
        # Last, since JavaScript will want the GIL as soon as it hears.
        job.inbox.settle(job.ticket, *outcome)
        # An error's traceback holds this frame.
        del outcome
        return stays


_pool = Pool()


def submitter(host: Any, call: Callable[..., object]) -> Callable[..., Job]:
    inbox = host.inbox

    def submit(ticket: int, fn: Callable[..., object], /, *args: object, **kwargs: object) -> Job:
        # As with asyncio.to_thread, the call sees its caller's context variables and leaves none.
        job = _jobs.Job(inbox, ticket, copy_context().run, call, fn, args, kwargs)
        _pool.submit(job)
        return job

    return submit


def resting_threads() -> int:
    return _pool.resting_threads()


def abort(job: Job) -> None:
    _pool.abort(job)
