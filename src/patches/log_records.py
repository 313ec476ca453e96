"""Lets python.onLog hear every record and warning, and leaves the rest of logging as it is.

A handler on the root logger would not do. It would turn basicConfig() off, be removed by
dictConfig(), and miss the loggers that do not propagate.
"""

from __future__ import annotations

import logging
import sys
import warnings
from _thread import RLock

from dlpython import _patch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# Each has a `level` or None, is_open() and hear(). The list is replaced, and never changed.
_listeners: list[Any] = []
_undos: list[Callable[[], None]] = []
_lock = RLock()
_level_in_python = logging.Logger.getEffectiveLevel


def _effective_level(original: Callable[[object], int], logger: Any) -> int:
    """A listener's level counts in place of the root's, where that lets more through."""
    level = original(logger)
    while logger.parent and not logger.level:
        logger = logger.parent
    wanted = [] if logger.parent else [one.level for one in _listeners if one.level]
    return min([level, *wanted])


def tell(record: logging.LogRecord, is_extra: bool) -> bool:
    """Say whether anyone is listening."""
    listeners = [one for one in _listeners if one.is_open()]
    for listener in listeners:
        if record.levelno >= listener.level if listener.level else not is_extra:
            listener.hear(record)
    return bool(listeners)


def _call_handlers(original: Callable[..., None], logger: Any, record: logging.LogRecord) -> None:
    is_extra = logger.getEffectiveLevel() <= record.levelno < _level_in_python(logger)
    is_heard = tell(record, is_extra)
    # With no handler at all, Python would print the record as a last resort.
    if not is_extra and (logger.hasHandlers() or not is_heard):
        original(logger, record)


def _configure(original: Callable[..., None], **options: object) -> None:
    """logging.info() and its like add a handler that prints, if they see none."""
    if sys._getframe(2).f_globals is not vars(logging):
        original(**options)


def _show_warning(original: Callable[..., None], *warning: Any, **more: Any) -> None:
    if len(warning) >= 4 and (warning[4:5] or [more.get("file")])[0] is None:
        message, category, file, line = warning[:4]
        text = f"{category.__name__}: {message}"
        record = logging.LogRecord("py.warnings", logging.WARNING, file, line, text, None, None)
        if tell(record, False):
            return
    original(*warning, **more)


def _change(listener: object, is_added: bool) -> None:
    global _listeners
    with _lock:
        if not _listeners:
            _undos[:] = [
                _patch.route(logging.Logger, "callHandlers", _call_handlers),
                _patch.route(logging.Logger, "getEffectiveLevel", _effective_level),
                _patch.route(logging, "basicConfig", _configure),
                _patch.route(warnings, "showwarning", _show_warning),
            ]
        _listeners = [one for one in _listeners if one is not listener] + [listener] * is_added
        while _undos and not _listeners:
            _undos.pop()()
    # This has every logger forget which levels it lets through.
    logging.root.setLevel(logging.root.level)


def listen(listener: object) -> Callable[[], None]:
    """Give a function that ends the listening."""
    _change(listener, True)
    return lambda: _change(listener, False)


def levels() -> list[int | None]:
    """Those that are being listened for."""
    return list(dict.fromkeys(listener.level for listener in _listeners))


def is_below_own_level(record: logging.LogRecord) -> bool:
    """Whether only a listener's level has let a record through."""
    return record.levelno < _level_in_python(logging.getLogger(record.name))
