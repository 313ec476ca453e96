"""A call that runs on one of dlpython's threads, and can be aborted."""

from __future__ import annotations

import _thread
import sys
import threading

import dlpython
from dlpython import _before_exit, _compat, _get_ident, _monotonic, _sleep, _start_new_thread

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# How long the exit waits for a call to hear of its abort, and then for its clean-up.
_HEARING_SECONDS = 0.5
CLEAN_UP_SECONDS = 5.0
# These take or give back a lock outside any `try`, so an exception there leaves it held for good.
_LOCKS_OF_LOGGING = ("handle", "acquire", "release", "_acquireLock", "_releaseLock")

# How long the exit waits for each aborted thread, by its ident, and for each cancelled task.
unwinding: dict[object, float] = {}


class Aborted(BaseException):
    """Raised in a call whose AbortSignal fired. Like KeyboardInterrupt, it is no Exception."""

    def __init__(self, *args: object) -> None:
        super().__init__(*args)
        # Python makes the instance on the aborted thread, as that begins to unwind.
        if _get_ident() in unwinding:
            unwinding[_get_ident()] = CLEAN_UP_SECONDS


def _wait_for_clean_up() -> None:
    start = _monotonic()
    while _monotonic() - start < max(unwinding.copy().values(), default=0):
        _sleep(0.001)
    if CLEAN_UP_SECONDS in unwinding.copy().values():
        print("dlpython: the exit has cut short the clean-up of an aborted call", file=sys.stderr)


def on_load() -> None:
    _before_exit.append(_wait_for_clean_up)


def _is_at_lock_of_logging(thread: int) -> bool:
    if "logging" not in sys.modules or not _compat.has_gil():
        return False
    frame = _compat.current_frames().get(thread)
    while frame and frame.f_globals.get("__name__", "").startswith("dlpython.patch"):
        frame = frame.f_back
    if frame is None or frame.f_globals.get("__name__") != "logging":
        return False
    return frame.f_code.co_name in _LOCKS_OF_LOGGING


class _Thread(threading.Thread):
    """Does not keep the process alive. Threads that its calls start do, as they would anywhere."""

    _has_begun = False

    @property
    def daemon(self) -> bool:  # type: ignore[override]
        # A new thread inherits what its parent says of itself.
        return not (self._has_begun and self.ident == _get_ident())

    def run(self) -> None:
        self._has_begun = True
        super().run()


def threads_are_simulated() -> bool:
    """Whether gevent or eventlet has patched the threading module."""
    return _thread.start_new_thread is not _start_new_thread


def start_thread(name: str, target: Callable[[], object]) -> Callable[[], object]:
    """Start a real thread. Give a function that waits for the last moments of its end."""
    if threads_are_simulated():
        _start_new_thread(target, ())
        return lambda: None
    thread = _Thread(target=target, name=f"dlpython-{name}", daemon=True)
    thread.start()
    return thread.join


class Job:
    aborted = has_ended = is_counted = _is_raised = False

    def __init__(self, inbox: Any, ticket: int, call: Callable[..., object], *args: object) -> None:
        self.inbox, self.ticket, self._call, self._args = inbox, ticket, call, args
        # Holds the thread while Aborted may be raised in it. Taking it out is atomic on every
        # build, so an abort and the end of the call cannot both find it.
        self._thread: list[int] = []

    def run(self) -> tuple[int, object]:
        """Give the kind of outcome and its value. No Aborted is left to strike later."""
        try:
            try:
                self._thread.append(_get_ident())
                return self.inbox.RETURNED, None if self.aborted else self._call(*self._args)
            finally:
                self._stop_listening()
        except BaseException as error:
            # It is raised only once, so this second try cannot be interrupted.
            self._stop_listening()
            return self.inbox.RAISED, error
        finally:
            unwinding.pop(_get_ident(), None)
            # An error's traceback holds this job.
            self._args = ()

    def _stop_listening(self) -> None:
        if self.has_ended:
            return
        try:
            self._thread.pop()
        except IndexError:
            while not self._is_raised:
                _sleep(0.0001)
            dlpython._native.take_back_exception(_get_ident())
        self.has_ended = True

    def abort(self) -> None:
        self.aborted = True
        if not self._interrupt():
            _start_new_thread(self._interrupt_soon, ())

    def _interrupt_soon(self) -> None:
        while not self._interrupt():
            _sleep(0.002)

    def _interrupt(self) -> bool:
        """Say whether nothing is left to do."""
        try:
            if self._thread:
                # Loaded first, so that a failure leaves no thread waiting for the exception.
                raise_in_thread = dlpython._native.raise_in_thread
                if _is_at_lock_of_logging(self._thread[0]):
                    return False
                thread = self._thread.pop()
                unwinding[thread] = _HEARING_SECONDS
                raise_in_thread(thread, Aborted)
                self._is_raised = True
        except (IndexError, ImportError):
            # The call has just ended, or this Python has no ctypes and so must let it finish.
            pass
        return True
