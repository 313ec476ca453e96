"""Releases what a Worker owned, where the Worker's own thread must not. See thread-exit.ts."""

from __future__ import annotations

import dlpython
from dlpython import _compat, _get_ident, _here, _release_thread, _start_new_thread, _workers


def _delete_state(state: int) -> None:
    try:
        from ctypes import c_void_p
    except ImportError:
        return
    for name in ("PyThreadState_Clear", "PyThreadState_Delete"):
        dlpython._native.function(name, None, c_void_p)(state)


def watch(state: str) -> None:
    """Runs on the Worker. `state` is the address of its PyThreadState, or 0 if that must stay."""
    members, ident, end = vars(_here), _get_ident(), _compat.EndOfThread()

    def run() -> None:
        with end:
            _release_thread(members)
            if int(state):
                _delete_state(int(state))
            _workers.discard(ident)

    _start_new_thread(run, ())
