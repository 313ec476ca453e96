"""Lets Python borrow a signal from the host and give it back.

Python's signal module knows only the handlers that it set itself. This reads and restores the
system's own record, which is where the JavaScript runtime's handlers are.
"""

from __future__ import annotations

import _signal  # type: ignore[import-not-found]
import ctypes
import sys

from dlpython import _compat, _here, _native, _prepare_for_threads

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_sigaction = _native.function("sigaction", ctypes.c_int, ctypes.c_int, *[ctypes.c_char_p] * 2)
_LIBPYTHON = _native.libpython()
_FAULTS = (_signal.SIGSEGV, _signal.SIGBUS, _signal.SIGILL, _signal.SIGFPE, _signal.SIGABRT)


class HostHandler:
    """How a signal was handled at one moment. Give it to signal.signal() to have that again."""

    def __init__(self, number: int) -> None:
        # Larger than any system's struct sigaction, whose first word is the handler.
        action = ctypes.create_string_buffer(256)
        _sigaction(number, None, action)
        self._number, self._action = number, action.raw
        self.address = int.from_bytes(action.raw[:8], sys.byteorder)

    def is_hosts(self) -> bool:
        """Whether it is a function, and not one of Python's."""
        return self.address > _signal.SIG_IGN and _native.library_of(self.address) != _LIBPYTHON

    def install(self) -> None:
        _sigaction(self._number, self._action, None)

    def __call__(self, number: int, frame: object = None) -> None:
        """Python's handlers often call the one that they replaced."""
        current = HostHandler(self._number)
        self.install()
        try:
            _signal.raise_signal(self._number)
        finally:
            current.install()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, HostHandler) and self.address == other.address

    def __hash__(self) -> int:
        return self.address

    def __repr__(self) -> str:
        return f"<the JavaScript runtime's handler of signal {self._number}>"


# What each signal had before Python borrowed it.
_lenders: dict[int, HostHandler] = {}


class _Wakeup:
    """Python's handlers run only when Python does, so a signal must wake an idle JavaScript."""

    inbox: Any = None
    descriptor = -1


def set_wakeup_fd(original: Callable[..., int], descriptor: int, **options: bool) -> int:
    """Ours stands in for none at all, unseen."""
    previous = original(_Wakeup.descriptor if descriptor == -1 else descriptor, **options)
    return -1 if previous == _Wakeup.descriptor else previous


def _wake_javascript_on_signals() -> None:
    _prepare_for_threads()
    if not _here.inbox or _here.inbox is _Wakeup.inbox:
        return
    theirs = _signal.set_wakeup_fd(-1)
    _Wakeup.inbox = _here.inbox
    _Wakeup.descriptor = _Wakeup.inbox.waking_descriptor()
    _signal.set_wakeup_fd(theirs, warn_on_full_buffer=False)


def _stop_waking() -> None:
    """A daemon closes all that it inherits, and the number would then be one of its files."""
    if _Wakeup.descriptor != -1:
        theirs = _signal.set_wakeup_fd(-1)
        _Wakeup.descriptor = -1
        _signal.set_wakeup_fd(theirs)


def on_load() -> None:
    _compat.after_fork_in_child(_stop_waking)


def get_handler(original: Callable[[int], Any], number: int) -> Any:
    known = original(number)
    actual = HostHandler(number)
    if actual.is_hosts():
        return actual
    return actual.address if actual.address <= _signal.SIG_IGN else known


def set_handler(original: Callable[[int, object], Any], number: int, handler: Any) -> Any:
    previous = _signal.getsignal(number)
    actual = HostHandler(number)
    is_default = type(handler) is int and handler == _signal.SIG_DFL
    # asyncio ends its use of a signal by setting what it takes for the default.
    gives_back = is_default or (handler is _signal.default_int_handler and number in _lenders)
    if isinstance(handler, HostHandler) or gives_back:
        lender = _lenders.get(number)
        if actual.is_hosts():
            # JavaScript has added a handler meanwhile.
            handler = actual
        elif gives_back and lender and lender.is_hosts():
            handler = lender
        # Python lets go of its own handler. The default action must not apply even for a moment.
        original(number, _signal.SIG_IGN if isinstance(handler, HostHandler) else _signal.SIG_DFL)
        _lenders.pop(number, None)
        if isinstance(handler, HostHandler):
            handler.install()
        return previous
    original(number, handler)
    if callable(handler):
        _wake_javascript_on_signals()
    is_borrowed = actual.is_hosts() or actual.address == _signal.SIG_DFL
    # Code that asks for KeyboardInterrupt outright means to keep the signal.
    if is_borrowed and handler is not _signal.default_int_handler:
        _lenders[number] = actual
    return previous


def keep_fault_handlers(change: Callable[..., object], *args: object, **kwargs: object) -> object:
    """JavaScript engines use faults for WebAssembly's traps and for timeouts, and must get them."""
    hosts = [handler for handler in map(HostHandler, _FAULTS) if handler.is_hosts()]
    try:
        return change(*args, **kwargs)
    finally:
        for handler in hosts:
            handler.install()
