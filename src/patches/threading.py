"""Has threading treat JavaScript's threads as its own."""

from __future__ import annotations

import sys

from dlpython import _here, _patch, _prepare_for_threads

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


def _start(original: Callable[..., None], thread: object) -> None:
    _prepare_for_threads()
    original(thread)


def _initialize(original: Callable[..., None], thread: Any) -> None:
    """threading takes a thread that it did not start for a daemon, as do its children."""
    original(thread)
    thread._daemonic = _here.status is None


def on_load() -> None:
    threading = sys.modules["threading"]
    _patch.route(threading._DummyThread, "__init__", _initialize)
    _patch.route(threading.Thread, "start", _start)
