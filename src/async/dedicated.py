"""The threads behind python.thread() and stream()."""

from __future__ import annotations

import sys
from _contextvars import Context, copy_context
from _queue import SimpleQueue
from collections.abc import Generator

from dlpython import _before_exit, _jobs, _monotonic, _pool, _sleep

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Iterator
    from contextvars import Token
    from typing import Any

    from jobs import Job

# How long the exit waits for a step that is stuck in C.
_EXIT_SECONDS = 2
_NO_TICKET = -1
_UNSET = object()

_threads: set[DedicatedThread] = set()
# Apart from the pool of threaded(), whose calls may all be waiting for a stream to end.
_joiners = _pool.Pool()


class DedicatedThread:
    """Runs its jobs in order, in one context."""

    def __init__(self, inbox: Any) -> None:
        self.inbox = inbox
        self.streams: set[Stream] = set()
        self._queue: SimpleQueue[tuple[Job, Context] | int] = SimpleQueue()
        self._current: Job | None = None
        self._is_abandoned = False
        # The values of callers that a call has covered with its own, and may yet uncover.
        self._loans: list[tuple[Token[object], object]] = []
        _threads.add(self)
        try:
            self.join = _jobs.start_thread("thread", lambda: Context().run(self._work))
        except BaseException:
            _threads.discard(self)
            raise

    def put(self, ticket: int, callers: Context, call: Callable[..., object], *args: object) -> Job:
        job = _jobs.Job(self.inbox, ticket, call, *args)
        self._queue.put((job, callers))
        return job

    def stop(self, ticket: int = _NO_TICKET) -> None:
        """End once all that is queued has run. Safe within __del__."""
        self._queue.put(ticket)

    def abandon(self) -> None:
        """End soon, since no one is left to hear of the results."""
        self._is_abandoned = True
        if (current := self._current) and not any(one.is_closing for one in list(self.streams)):
            current.abort()
        self.stop()

    def _run(self, job: Job, callers: Context) -> tuple[int, object]:
        """Run with the caller's context variables, but for those that this thread has set."""
        for variable, value in callers.items():
            if variable.get(_UNSET) is _UNSET:
                self._loans.append((variable.set(value), value))
        try:
            return job.run()
        finally:
            if self._loans:
                self._loans = [loan for loan in self._loans if not _take_back(*loan)]

    def _work(self) -> None:
        while (ticket := self._run_next()) is None:
            pass
        for stream in list(self.streams):
            stream.close_quietly()
        _threads.discard(self)
        self.inbox.settle(ticket, self.inbox.RETURNED, None)

    def _run_next(self) -> int | None:
        entry = self._queue.get()
        if isinstance(entry, int):
            return entry
        self._current = entry[0]
        if not self._is_abandoned:
            self._report(entry[0].ticket, *self._run(*entry))
        self._current = None
        return None

    def _report(self, ticket: int, kind: int, value: object) -> None:
        if type(value) is _End:
            kind, value = self.inbox.DONE, value.result
        self.inbox.settle(ticket, kind, value)


def _take_back(token: Token[object], value: object) -> bool:
    is_uncovered = token.var.get(_UNSET) is value
    if is_uncovered:
        token.var.reset(token)
    return is_uncovered


class _End:
    def __init__(self, result: object = None) -> None:
        self.result = result


class Stream:
    """The state of a stream. Only its thread touches the iterable."""

    def __init__(self, thread: DedicatedThread, iterable: Iterable[object]) -> None:
        self._thread = thread
        self._source: Iterable[object] = iterable
        self._iterator: Iterator[object] | None = None
        self.is_wanted, self.is_closing = True, False
        thread.streams.add(self)

    def step(self, call: Callable[..., Any]) -> object:
        if not self.is_wanted:
            return _End()
        try:
            if self._iterator is None:
                self._source = self._iterator = call(iter, self._source)
            return call(next, self._iterator)
        except StopIteration as stop:
            self.is_wanted = False
            return _End(stop.value)
        except BaseException:
            self.is_wanted = False
            raise

    def close(self) -> None:
        source, self._source, self._iterator = self._source, (), None
        self.is_closing = True
        try:
            # Only a generator: a file has a close() too, and must outlive a break.
            if isinstance(source, Generator):
                source.close()
        finally:
            self._thread.streams.discard(self)

    def close_quietly(self) -> None:
        try:
            self.close()
        except Exception:
            sys.excepthook(*sys.exc_info())


class ThreadHandle:
    """What JavaScript holds. Losing it, to the collector or with a Worker, ends the thread."""

    def __init__(self, host: Any, call: Callable[..., object]) -> None:
        self._call = call
        self.thread = DedicatedThread(host.inbox)
        self.stop = self.thread.stop

    def join(self, ticket: int) -> None:
        _joiners.submit(_jobs.Job(self.thread.inbox, ticket, self.thread.join))

    def submit(self, ticket: int, fn: object, /, *args: object, **kwargs: object) -> Job:
        return self.thread.put(ticket, copy_context(), self._call, fn, args, kwargs)

    def __del__(self) -> None:
        if thread := vars(self).get("thread"):
            (thread.abandon if thread.inbox.obstacle() else thread.stop)()


class StreamHandle:
    """What JavaScript holds. Losing it closes the generator."""

    def __init__(self, handle: ThreadHandle, call_one: object, iterable: Iterable[object]) -> None:
        self._thread, self._call_one = handle.thread, call_one
        self._context = copy_context()
        self._steps: list[Job] = []
        self._stream: Stream | None = Stream(handle.thread, iterable)

    def step(self, ticket: int) -> None:
        assert self._stream
        job = self._thread.put(ticket, self._context, self._stream.step, self._call_one)
        self._steps = [*(step for step in self._steps if not step.has_ended), job]

    def interrupt(self) -> None:
        for step in self._steps:
            step.abort()

    def close(self, ticket: int) -> None:
        """With no ticket, an error from the generator's clean-up is printed."""
        stream, self._stream = self._stream, None
        if stream is None:
            return
        stream.is_wanted = False
        close = stream.close_quietly if ticket == _NO_TICKET else stream.close
        self._thread.put(ticket, self._context, close)

    def __del__(self) -> None:
        if vars(self).get("_stream"):
            self.close(_NO_TICKET)


def _end_all() -> None:
    for thread in list(_threads):
        thread.abandon()
    deadline = _monotonic() + _EXIT_SECONDS
    while any(thread.streams for thread in list(_threads)) and _monotonic() < deadline:
        _sleep(0.001)


def on_load() -> None:
    # Ahead of the wait for aborted calls, since it aborts more.
    _before_exit.insert(0, _end_all)
