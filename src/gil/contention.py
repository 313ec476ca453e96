"""Shortens the GIL's switch interval while JavaScript makes a burst of calls."""

import sys

from dlpython import Status, _allocate_lock, _compat, _here, _sleep, _start_new_thread

_SHORT_INTERVAL = 1e-5
_QUIET_SECONDS = 0.02
_shortened = _allocate_lock()


def _restore_when_quiet(status: Status, usual: float, short: float) -> None:
    try:
        count = None
        while count != status.call_count():
            count = status.call_count()
            _sleep(_QUIET_SECONDS)
        # Anything else was set by the user meanwhile.
        if sys.getswitchinterval() == short:
            sys.setswitchinterval(usual)
    finally:
        _shortened.release()


def shorten() -> None:
    if _here.status and _compat.has_gil() and _shortened.acquire(blocking=False):
        # Python truncates to microseconds, and half of one more survives that.
        usual = sys.getswitchinterval() + 5e-7
        sys.setswitchinterval(_SHORT_INTERVAL)
        arguments = (_here.status, usual, sys.getswitchinterval())
        _start_new_thread(_restore_when_quiet, arguments)
