"""The child processes of one python.process, and the queue of calls that wait for them.

An abort can strike a caller between any two bytecodes. So a caller changes only its own place,
which `cancel` can always find, and all else is done by the thread that reads from each child.
"""

from __future__ import annotations

import codecs
import contextlib
import itertools
import logging
import marshal
import os
import signal
import subprocess
import sys
import threading
from _queue import SimpleQueue
from _thread import RLock
from collections import deque

from dlpython import (
    _before_exit,
    _channel,
    _compat,
    _failures,
    _helpers,
    _jobs,
    _monotonic,
    _start_new_thread,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# How long a child may take to stop, after an abort or at the end.
GRACE_SECONDS = 1.0

# Makes the dlpython module from what comes through the first pipe. The working directory joins
# sys.path only afterwards, so that nothing there can stand in for a module that is needed first.
_BOOT = f"""\
import marshal, sys
sys.path[:] = filter(None, sys.path)
reader, *ends = [{_compat.INHERITED_END} for n in map(int, sys.argv[1:])]
reader = open(reader, "rb")
first, sources, folder, job = marshal.loads(reader.read(int(reader.readline())))
for name, source in first:
    sys.modules[name] = module = type(sys)(name)
    exec(compile(source, "<dlpython>", "exec"), vars(module))
sys.modules[first[0][0]].use_folder(folder)
module._sources.update(sources)
module._load("child").main(reader, ends, *job)
"""

_running: set[Child] = set()
_numbers = itertools.count()


def log_levels() -> list[int | None]:
    records: Any = _helpers.get("patches.log_records")
    return list(records.levels()) if records else []


class Call:
    """One request. `child` is the only one that can serve it, if there is such a one."""

    def __init__(self, child: Child | None) -> None:
        self.child, self.number = child, next(_numbers)
        self.messages: SimpleQueue[Any] = SimpleQueue()
        self.has_begun = self.is_cancelled = self.is_in_callback = self.is_awaiting = False


def _cause_of_end(status: int) -> str:
    if status >= 0:
        return f"exited with code {status}" + f" ({status:#x})" * (status > 255)
    with contextlib.suppress(ValueError):
        return f"was killed by {signal.Signals(-status).name}"
    return f"was killed by signal {-status}"


class Child:
    def __init__(self, pool: Pool) -> None:
        self._pool = pool
        self.call: Call | None = None
        self.is_ready = self.has_served = False
        # Why it is gone.
        self.end: Callable[[], BaseException] | None = None
        self.ended = threading.Event()
        # The JavaScript functions that it can call.
        self.functions: dict[int, Any] = {}
        self._dropped: deque[int] = deque()
        decoder = codecs.getincrementaldecoder("utf-8")
        self._decoders = {name: decoder("replace").decode for name in ("stdout", "stderr")}
        (theirs, requests), (replies, answers) = os.pipe(), os.pipe()
        (heard, control), (watched, lifeline) = os.pipe(), os.pipe()
        ends = theirs, answers, heard, watched
        self.channel = _channel.Channel(open(replies, "rb"), requests)
        # For what must reach it in the middle of a call: aborts, and the answers of callbacks.
        self.control = _channel.Channel(None, control)
        self._lifeline = open(lifeline, "wb", buffering=0)
        _running.add(self)
        try:
            for end in (requests, replies):
                _compat.widen_pipe(end)
            command = [pool.executable, "-c", _BOOT]
            self.process = _compat.start_with_pipes(command, ends)
        except BaseException:
            self._close()
            raise
        finally:
            for end in ends:
                os.close(end)

    def _close(self) -> None:
        self.channel.close()
        self.control.close()
        self._lifeline.close()
        _running.discard(self)

    def close_in_fork(self) -> None:
        self.channel.close_in_fork()
        self.control.close_in_fork()
        self._lifeline.close()

    def abort(self, call: Call) -> None:
        self.control.send(("abort", call.number))
        self.channel.send(("settle",))

    def stop(self) -> None:
        self.control.stop_sending()
        self.channel.stop_sending()

    def drop(self, generator: int) -> None:
        """Safe within __del__."""
        self._dropped.append(generator)
        _start_new_thread(self.send_dropped, ())

    def send_dropped(self) -> None:
        while self._dropped:
            with contextlib.suppress(IndexError):
                self.channel.send(("drop", self._dropped.popleft()))

    def show(self, kind: str, *details: Any) -> None:
        """Pass on output or a log record, as if the running thread had caused it."""
        if kind == "output":
            with contextlib.suppress(AttributeError, OSError, ValueError):
                getattr(sys, details[0]).write(self._decoders[details[0]](details[1]))
            return
        data, failure, is_extra = details
        name = self._pool.module_name
        fields = {key: _failures.restored(name, *value) for key, value in data.items()}
        if failure:
            error = _failures.rebuild(failure, name, {})
            fields["exc_info"] = type(error), error, error.__traceback__
        records: Any = _helpers["patches.log_records"]
        records.tell(logging.makeLogRecord(fields), is_extra)

    def read(self) -> None:
        """Runs on a thread of its own, for as long as the child lives."""
        pool, failure = self._pool, None
        try:
            self.channel.send_first(pool.first_message())
            while message := self.channel.receive():
                if message[0][0] == "failed":
                    failure = message[0][1]
                    break
                pool.hear(self, message)
                del message
            self.channel.stop_sending()
            with contextlib.suppress(subprocess.TimeoutExpired):
                self.process.wait(GRACE_SECONDS)
        finally:
            self.process.kill()
            text = f"The child process for {pool.target} {_cause_of_end(self.process.wait())}"
            text += "" if self.is_ready else " as it started"
            self._close()
            self.functions.clear()
            if failure:
                pool.bury(self, lambda: _failures.rebuild(failure, None, {}))
            else:
                pool.bury(self, lambda: ChildProcessError(text))
            self.ended.set()


class Pool:
    def __init__(self, executable: str, target: str, size: int, start: Any, stray: Any) -> None:
        """`start` is what _BOOT reads, and `stray` answers a callback that comes between calls."""
        self.executable, self.target, self._size = executable, target, size
        self._start, self._stray, self._pid = start, stray, os.getpid()
        self.children: list[Child] = []
        self.module_name: str | None = None
        self.generator_functions: set[str] | None = None
        self._waiting: deque[Call] = deque()
        self._lock = RLock()
        # The failure of a start that no call has heard of.
        self._unheard: Callable[[], BaseException] | None = None
        self.is_closed = False
        self.fill()

    def first_message(self) -> bytes:
        *rest, job = self._start
        return marshal.dumps((*rest, (*job, log_levels())), 4)

    def fill(self) -> None:
        with self._lock:
            while len(self.children) < self._size and not self.is_closed:
                try:
                    child = Child(self)
                except OSError as error:
                    return self._refuse(error)
                self.children.append(child)
                _jobs.start_thread("process", child.read)

    def _refuse(self, error: OSError) -> None:
        text = f"Could not start {self.executable}: {error}"
        self._fail_start(lambda: ChildProcessError(text))

    def _fail_start(self, failure: Callable[[], BaseException]) -> None:
        if self.children:
            return
        self._unheard = None if self._waiting else failure
        while self._waiting:
            self._waiting.popleft().messages.put((("ended", failure), ()))

    def disposal(self) -> BaseException:
        return RuntimeError(f"The python.process for {self.target} has been disposed.")

    def submit(self, call: Call) -> Child | None:
        """Give a child that is now the call's own. Or else one comes in a message."""
        if os.getpid() != self._pid:
            raise RuntimeError("A python.process cannot be used in a forked child.")
        with self._lock:
            failure, self._unheard = self._unheard, None
            failure = (
                self.disposal
                if self.is_closed
                else failure or (call.child and call.child.end) or None
            )
            if failure:
                raise failure()
            free = (
                c for c in self.children if c.is_ready and not c.call and call.child in (None, c)
            )
            if child := next(free, None):
                child.call = call
            else:
                self._waiting.append(call)
            # A start is tried again only for a call, so a child that always dies causes no loop.
            if len(self.children) < self._size:
                _start_new_thread(self.fill, ())
            return child

    def cancel(self, call: Call) -> Child | None:
        """Give the child that has the call. It stays taken until it says that it has settled."""
        _channel.let_go(self._lock)
        for child in self.children[:]:
            _channel.let_go(child.channel.lock)
            _channel.let_go(child.control.lock)
        with self._lock:
            call.is_cancelled = True
            if call in self._waiting:
                self._waiting.remove(call)
            return next((child for child in self.children if child.call is call), None)

    def _free(self, child: Child) -> None:
        child.call = next((call for call in self._waiting if call.child in (None, child)), None)
        if child.call:
            self._waiting.remove(child.call)
            child.call.messages.put((("turn", child), ()))

    def give_back(self, child: Child, call: Call) -> None:
        with self._lock:
            if child.call is call:
                self._free(child)

    def hear(self, child: Child, message: Any) -> None:
        kind, *details = message[0]
        if kind == "drop":
            for number in details[0]:
                child.functions.pop(number, None)
            return
        with self._lock:
            call = child.call
            if kind == "begun" and call:
                call.has_begun = True
                return
            if kind == "ready":
                self.module_name, self.generator_functions = details[0], set(details[1])
                child.is_ready = True
                return self._free(child)
            if kind not in ("output", "log", "callback"):
                child.has_served = True
                if call and (kind == "settled" or not call.is_cancelled):
                    self._free(child)
            if call:
                return call.messages.put(message)
        if kind == "callback":
            _jobs.start_thread("process", lambda: self._stray(self, child, message))
        else:
            child.show(kind, *details)

    def bury(self, child: Child, failure: Callable[[], BaseException]) -> None:
        with self._lock:
            child.end = self.disposal if self.is_closed else failure
            self.children.remove(child)
            its_own = [call for call in self._waiting if call.child is child]
            for call in its_own:
                self._waiting.remove(call)
            for call in filter(None, (child.call, *its_own)):
                call.messages.put((("ended", child.end), ()))
            was_used, child.call = child.has_served or child.call, None
            if not child.is_ready:
                self._fail_start(child.end)
            elif was_used or self._waiting:
                self.fill()

    def close(self) -> None:
        """Give the children a moment to clean up, and wait until they have gone."""
        if os.getpid() != self._pid:
            return
        with self._lock:
            self.is_closed = True
            children = self.children[:]
            while self._waiting:
                self._waiting.popleft().messages.put((("ended", self.disposal), ()))
        _end(children)


def _end(children: list[Child]) -> None:
    for child in children:
        # On a thread, as a write that is stuck would hold this up.
        _start_new_thread(child.stop, ())
    deadline = _monotonic() + GRACE_SECONDS
    for child in children:
        if not (child.is_ready and child.ended.wait(max(deadline - _monotonic(), 0))):
            child.process.kill()
            child.ended.wait(GRACE_SECONDS)


def _close_all() -> None:
    pools = {child._pool for child in list(_running)}
    for pool in pools:
        pool.is_closed = True
    _end([child for pool in pools for child in pool.children[:]])


def _forget_in_fork() -> None:
    """A fork that kept the pipes would keep the children alive after the host."""
    while _running:
        _running.pop().close_in_fork()


def on_load() -> None:
    _before_exit.append(_close_all)
    _compat.after_fork_in_child(_forget_in_fork)
