"""The threads behind python.thread() and stream()."""

from __future__ import annotations

import sys
from _collections import deque  # type: ignore[import-not-found]
from _contextvars import Context, copy_context
from _queue import SimpleQueue
from collections.abc import Generator

from dlpython import _before_exit, _jobs, _monotonic, _pool, _sleep, _statements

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


class Turn:
    """Whose work a thread does: everyone's, or only that of the body of one python.with."""

    def __init__(self, outer: Turn | None = None) -> None:
        self.outer = outer
        self.has_ended = False
        self.waiting: deque[_Entry] = deque()
        # The paused `with` statement of statements.py.
        self.statement: Any = None


class _Entry:
    """With no job, it ends the thread. The steps of one `stream` keep their order across turns."""

    def __init__(
        self, turn: Turn, ticket: int, job: Job | None, context: Any, stream: Stream | None
    ) -> None:
        self.turn, self.ticket, self.job = turn, ticket, job
        self.context, self.stream = context, stream


class DedicatedThread:
    """Runs its jobs in order, in one context."""

    def __init__(self, inbox: Any) -> None:
        self.inbox = inbox
        self.streams: set[Stream] = set()
        self.turn = self.everyones = Turn()
        self._queue: SimpleQueue[_Entry] = SimpleQueue()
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

    def put(self, turn: Turn, job: Job, callers: Context, stream: Stream | None = None) -> Job:
        self._queue.put(_Entry(turn, job.ticket, job, callers, stream))
        return job

    def stop(self, ticket: int = _NO_TICKET) -> None:
        """End once all that is queued has run. Safe within __del__."""
        self._queue.put(_Entry(self.everyones, ticket, None, None, None))

    def abandon(self) -> None:
        """End soon, since no one is left to hear of the results."""
        self._is_abandoned = True
        if (current := self._current) and not any(one.is_closing for one in list(self.streams)):
            current.abort()
        self.stop()

    def has_clean_up(self) -> bool:
        return bool(self.streams) or self.turn is not self.everyones

    def end_turn(self) -> None:
        ended = self.turn
        assert ended.outer
        ended.has_ended, ended.statement, self.turn = True, None, ended.outer
        self.turn.waiting += ended.waiting
        ended.waiting.clear()

    def drop_turn(self) -> None:
        """Its body will never end, so the manager exits as for an error."""
        try:
            self.turn.statement.close()
        except Exception:
            sys.excepthook(*sys.exc_info())
        finally:
            self.end_turn()

    def _line_up(self, entry: _Entry) -> None:
        turn = self.turn if self._is_abandoned else entry.turn
        while turn.has_ended and turn.outer:
            turn = turn.outer
        other: Turn | None = self.turn
        while entry.stream and other:
            if other is not turn:
                turn.waiting += [one for one in other.waiting if one.stream is entry.stream]
                other.waiting = deque(o for o in other.waiting if o.stream is not entry.stream)
            other = other.outer
        turn.waiting.append(entry)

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
        while self.turn is not self.everyones:
            self.drop_turn()
        _threads.discard(self)
        self.inbox.settle(ticket, self.inbox.RETURNED, None)

    def _run_next(self) -> int | None:
        while not self.turn.waiting:
            self._line_up(self._queue.get())
        entry: _Entry = self.turn.waiting.popleft()
        if entry.job is None:
            return entry.ticket
        self._current = entry.job
        if not self._is_abandoned:
            self._report(entry, *self._run(entry.job, entry.context))
        self._current = None
        return None

    def _report(self, entry: _Entry, kind: int, value: object) -> None:
        """This comes last, since JavaScript will want the GIL as soon as it hears."""
        if entry.ticket != _NO_TICKET:
            self.inbox.settle(entry.ticket, kind, value)
        elif entry.stream:
            entry.stream.announce()


def _take_back(token: Token[object], value: object) -> bool:
    is_uncovered = token.var.get(_UNSET) is value
    if is_uncovered:
        token.var.reset(token)
    return is_uncovered


class Stream:
    """The state of a stream. Only its thread touches the iterable."""

    def __init__(self, thread: DedicatedThread, iterable: Iterable[object]) -> None:
        self._thread = thread
        self._source: Iterable[object] = iterable
        self._iterator: Iterator[object] | None = None
        self.is_wanted, self.is_closing = True, False
        self.ready: list[object] = []
        # How the iteration has ended, and with what.
        self.end: tuple[int, object] | None = None
        self.tickets: list[int] = []
        thread.streams.add(self)

    def run(self, call: Callable[..., Any], count: int) -> None:
        """Take some steps. What they give waits in `ready`, for JavaScript to take all at once.
        The thread announces the last."""
        inbox, ready, tickets = self._thread.inbox, self.ready, self.tickets
        try:
            if self._iterator is None and self.is_wanted:
                self._source = self._iterator = call(iter, self._source)
            for left in range(count - 1, -1, -1):
                if not self.is_wanted:
                    return
                ready.append(call(next, self._iterator))
                if tickets and left:
                    self.announce()
        except StopIteration as stop:
            self.is_wanted, self.end = False, (inbox.DONE, stop.value)
        except BaseException as error:
            self.is_wanted, self.end = False, (inbox.RAISED, error)

    def announce(self) -> None:
        """Settle the ticket of a consumer that waits, if there is anything for it."""
        inbox = self._thread.inbox
        try:
            ticket = self.tickets.pop()
        except IndexError:
            return
        # Read first, since no item comes after it.
        end = self.end
        if self.ready:
            inbox.settle(ticket, inbox.RETURNED, self.take)
        elif end:
            # An error's traceback holds this stream.
            self.end = inbox.DONE, None
            inbox.settle(ticket, *end)
        else:
            self.tickets.append(ticket)
            # The other thread may have added one while this had the ticket.
            if self.ready or self.end:
                self.announce()

    def take(self) -> tuple[object, ...]:
        items = tuple(self.ready)
        # The stream's thread only ever adds to the end.
        del self.ready[: len(items)]
        return items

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


class _Handle:
    """The way onto a thread for the callers of one turn."""

    def __init__(self, thread: DedicatedThread, turn: Turn, call: Callable[..., object]) -> None:
        self.thread, self.turn, self.call = thread, turn, call

    def put(self, ticket: int, call: Callable[..., object], *args: object) -> Job:
        job = _jobs.Job(self.thread.inbox, ticket, call, *args)
        return self.thread.put(self.turn, job, copy_context())

    def submit(self, ticket: int, fn: object, /, *args: object, **kwargs: object) -> Job:
        return self.put(ticket, self.call, fn, args, kwargs)


class ThreadHandle(_Handle):
    """What JavaScript holds. Losing it, to the collector or with a Worker, ends the thread."""

    def __init__(self, host: Any, call: Callable[..., object]) -> None:
        thread = DedicatedThread(host.inbox)
        super().__init__(thread, thread.everyones, call)
        self.stop = thread.stop

    def join(self, ticket: int) -> None:
        _joiners.submit(_jobs.Job(self.thread.inbox, ticket, self.thread.join))

    def __del__(self) -> None:
        if thread := vars(self).get("thread"):
            (thread.abandon if thread.inbox.obstacle() else thread.stop)()


class WithHandle(_Handle):
    """What JavaScript holds of a python.with on a thread. Losing it exits the manager."""

    _is_open = False

    def __init__(self, outer: _Handle) -> None:
        super().__init__(outer.thread, Turn(), outer.call)
        self._outer = outer

    def enter(self, ticket: int, manager: Any) -> None:
        self._outer.put(ticket, self._enter, manager)

    def _enter(self, manager: Any) -> tuple[object, Context | None]:
        """Give the manager's value, and the context if the manager has changed that."""
        before, statement = copy_context(), _statements.managed(manager)
        value = _statements.advance(statement)
        self.turn.outer, self.turn.statement = self.thread.turn, statement
        self.thread.turn, self._is_open = self.turn, True
        after = copy_context()
        return value, after if _statements.differ(before, after) else None

    def exit(self, ticket: int, error: BaseException | None) -> None:
        self._is_open = False
        self.put(ticket, _exit, self.thread, error)

    def __del__(self) -> None:
        if self._is_open:
            self.put(_NO_TICKET, self.thread.drop_turn)


def _exit(thread: DedicatedThread, error: BaseException | None) -> object:
    statement = thread.turn.statement
    try:
        return (
            _statements.advance(statement) if error is None else _statements.fail(statement, error)
        )
    finally:
        thread.end_turn()


class StreamHandle:
    """What JavaScript holds. Losing it closes the generator."""

    def __init__(self, handle: _Handle, call_one: object, iterable: Iterable[object]) -> None:
        self._thread, self._turn, self._call_one = handle.thread, handle.turn, call_one
        self._context = copy_context()
        self._steps: deque[Job] = deque()
        self._stream: Stream | None = Stream(handle.thread, iterable)

    def _put(self, handle: _Handle | None, stream: Stream, ticket: int, *call: Any) -> Job:
        """In the body of a python.with, `handle` is that body's, and the stream joins its turn."""
        if isinstance(handle, WithHandle):
            self._turn = handle.turn
        job = _jobs.Job(self._thread.inbox, ticket, *call)
        return self._thread.put(self._turn, job, self._context, stream)

    def ask(self, count: int, handle: _Handle, ticket: int = _NO_TICKET) -> None:
        """Ask for more items. The ticket is settled as soon as any is ready."""
        stream = self._stream
        assert stream
        if ticket != _NO_TICKET:
            stream.tickets.append(ticket)
            if stream.ready or stream.end:
                stream.announce()
        if count:
            job = self._put(handle, stream, _NO_TICKET, stream.run, self._call_one, count)
            self._steps.append(job)
            while self._steps and self._steps[0].has_ended:
                self._steps.popleft()

    def has_rest(self) -> bool:
        stream = self._stream
        return bool(stream and (stream.ready or stream.end))

    def interrupt(self) -> None:
        for step in self._steps:
            step.abort()

    def close(self, ticket: int, handle: _Handle | None = None) -> None:
        """With no ticket, an error from the generator's clean-up is printed."""
        stream, self._stream = self._stream, None
        if stream is None:
            return
        stream.is_wanted = False
        close = stream.close_quietly if ticket == _NO_TICKET else stream.close
        self._put(handle, stream, ticket, close)

    def __del__(self) -> None:
        if vars(self).get("_stream"):
            self.close(_NO_TICKET)


def _end_all() -> None:
    for thread in list(_threads):
        thread.abandon()
    deadline = _monotonic() + _EXIT_SECONDS
    while any(thread.has_clean_up() for thread in list(_threads)) and _monotonic() < deadline:
        _sleep(0.001)


def on_load() -> None:
    # Ahead of the wait for aborted calls, since it aborts more.
    _before_exit.insert(0, _end_all)
