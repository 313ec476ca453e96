"""Shortens the GIL's switch interval while JavaScript makes a burst of calls."""

import _thread
import sys
import time

from dlpython import Status, _here

_SHORT_INTERVAL = 1e-5
_QUIET_SECONDS = 0.02
_shortened = _thread.allocate_lock()


def _restore_when_quiet(status: Status, usual: float, short: float) -> None:
    try:
        count = None
        while count != status.call_count():
            count = status.call_count()
            time.sleep(_QUIET_SECONDS)
        # Anything else was set by the user meanwhile.
        if sys.getswitchinterval() == short:
            sys.setswitchinterval(usual)
    finally:
        _shortened.release()


def shorten() -> None:
    if _here.status and _shortened.acquire(blocking=False):
        # Python truncates to microseconds, and half of one more survives that.
        usual = sys.getswitchinterval() + 5e-7
        sys.setswitchinterval(_SHORT_INTERVAL)
        arguments = (_here.status, usual, sys.getswitchinterval())
        _thread.start_new_thread(_restore_when_quiet, arguments)
