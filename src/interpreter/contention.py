"""Shortens the GIL's switch interval while JavaScript makes a burst of calls."""

import _thread
import sys
import time

_HURRIED = 1e-5
_QUIET_SECONDS = 0.02
_hurrying = _thread.allocate_lock()


def _restore_when_quiet(activity: memoryview, usual: float, hurried: float) -> None:
    try:
        stamp = None
        while stamp != activity[0]:
            stamp = activity[0]
            time.sleep(_QUIET_SECONDS)
        # Anything else was set by the user meanwhile.
        if sys.getswitchinterval() == hurried:
            sys.setswitchinterval(usual)
    finally:
        _hurrying.release()


def hurry() -> None:
    if _hurrying.acquire(blocking=False):
        usual = sys.getswitchinterval()
        sys.setswitchinterval(_HURRIED)
        activity = sys.modules["dlpython"]._here.activity
        # Python truncates to microseconds, and half of one more survives that.
        _thread.start_new_thread(
            _restore_when_quiet, (activity, usual + 5e-7, sys.getswitchinterval())
        )
