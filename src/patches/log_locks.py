"""Keeps JavaScript's thread and another from waiting for each other at a log handler.

A handler holds its lock while it runs. If it calls JavaScript from another thread, JavaScript must
answer that call even while it waits for the same lock.
"""

from __future__ import annotations

import sys

from dlpython import _compat, _here, _patch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


def _is_logging(thread: int) -> bool:
    frame = _compat.current_frames().get(thread)
    while frame and frame.f_globals.get("__name__") != "logging":
        frame = frame.f_back
    return frame is not None


def _with_lock(original: Callable[..., object], handler: object, *args: Any, **more: Any) -> object:
    lock: Any = _here.inbox and getattr(handler, "lock", None)
    # The method takes the lock again, so it must be one that allows that.
    if not hasattr(lock, "_is_owned"):
        return original(handler, *args, **more)
    while not lock.acquire(timeout=0.001):
        _here.inbox.answer(_is_logging)
    try:
        return original(handler, *args, **more)
    finally:
        lock.release()


def on_load() -> None:
    logging = sys.modules["logging"]
    _patch.route(logging.Handler, "handle", _with_lock)
    _patch.route(logging.Handler, "acquire", _with_lock)
    _patch.route(logging.StreamHandler, "flush", _with_lock)
