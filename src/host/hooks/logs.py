"""Sends log records and warnings to JavaScript, as data that no later change can reach."""

from __future__ import annotations

import logging
from _thread import RLock

from dlpython import _callers, _load, _plain, _sinks

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# How many records may wait for JavaScript.
_LIMIT = 10_000
_MAX_DEPTH = 20
_USUAL_FIELDS = {*vars(logging.makeLogRecord({})), "message", "asctime"}


def _text(value: object) -> str:
    try:
        return str(value)
    except Exception:
        return f"<{type(value).__name__} whose str() failed>"


def _snapshot(value: Any, around: tuple[int, ...] = ()) -> object:
    """Built-in containers and single values. Anything else, which may be lazy or huge, is text."""
    if value is None or type(value) in (str, int, float, bool, bytes):
        return value
    if id(value) in around or len(around) > _MAX_DEPTH:
        return "..."
    around = (*around, id(value))
    if issubclass(type(value), dict):
        return {_text(key): _snapshot(item, around) for key, item in list(value.items())}
    if issubclass(type(value), (list, tuple, set, frozenset)):
        return [_snapshot(item, around) for item in list(value)]
    is_lazy = hasattr(type(value), "__len__") and not issubclass(type(value), (str, bytes))
    kind, plain = ("opaque", None) if is_lazy else _plain.simplify(value, False)
    if kind == "date":
        return value
    return _snapshot(plain, around) if kind in ("same", "value", "record") else _text(value)


def _field(value: object) -> object:
    try:
        return _snapshot(value)
    except Exception:
        return _text(value)


def _message(record: logging.LogRecord) -> str:
    try:
        return record.getMessage()
    except Exception as error:
        return f"{_text(record.msg)} (could not be formatted with {_text(record.args)}: {error})"


def _as_data(record: logging.LogRecord) -> tuple[object, ...]:
    """The arguments of `recordFrom` in logs.ts."""
    names = [name for name in vars(record) if name not in _USUAL_FIELDS]
    extra = {_text(name): _field(vars(record)[name]) for name in names}
    error = record.exc_info[1] if isinstance(record.exc_info, tuple) else None
    texts = (_text(record.levelname).lower(), record.name, _message(record), record.pathname)
    return (*map(_text, texts), record.created, record.lineno, extra or None, error)


class Listener(_sinks.Sink):
    def __init__(self, host: Any, handler: Callable[..., object], level: int | None) -> None:
        super().__init__(host, handler)
        self.level = level
        self._dropped, self._lock = 0, RLock()
        self._is_due = False
        self._stop = _load("patches.log_records").listen(self)

    def hear(self, record: logging.LogRecord) -> None:
        if len(self.backlog) < _LIMIT:
            self._own_up()
            return self.put(_callers.current(), *_as_data(record))
        with self._lock:
            self._dropped += 1
        self.post(self.host.inbox.post)

    def _own_up(self) -> None:
        with self._lock:
            count, self._dropped = self._dropped, 0
            if count:
                text = f"{count} log records were dropped, as JavaScript did not keep up"
                record = logging.LogRecord("dlpython", logging.WARNING, "", 0, text, None, None)
                record.dropped = count
                self.backlog.append((None, _as_data(record)))

    def count_due(self) -> int:
        self._own_up()
        return len(self.backlog)

    def arrived_here(self) -> None:
        if not self._is_due:
            self._is_due = True
            self.host.inbox.post_soon(self._deliver_due)

    def _deliver_due(self) -> None:
        self._is_due = False
        self.deliver()

    def close(self) -> None:
        self._stop()
        self._own_up()
        super().close()
