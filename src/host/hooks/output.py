"""Sends what is written to sys.stdout and sys.stderr to JavaScript."""

from __future__ import annotations

import codecs
import sys
from _thread import RLock
from itertools import groupby

from dlpython import _callers, _patch, _sinks

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# With more parts than this waiting, each caller's run of text is handed over in one piece.
_FLOOD = 100


class _TextSink(_sinks.Sink):
    def __init__(self, host: Any, write: Callable[[float, str], object]) -> None:
        super().__init__(host, write)
        self.decode = codecs.getincrementaldecoder("utf-8")("replace").decode

    def count_due(self) -> int:
        count = len(self.backlog)
        if count <= _FLOOD:
            return count
        runs = groupby([self.backlog.popleft() for _ in range(count)], lambda part: part[0])
        joined = [(caller, ("".join(text for _, (text,) in run),)) for caller, run in runs]
        self.backlog.extendleft(reversed(joined))
        return len(joined)


class _Tap:
    """One stream, changed in place so that a logging handler which already holds it follows."""

    def __init__(self, stream: Any) -> None:
        self.stream, self.users = stream, 0
        # Those that take everyone's text. The newest comes last.
        self.sinks: list[_TextSink] = []
        self.undos = [_patch.route(stream, "write", self._write_text)]
        if hasattr(stream, "buffer"):
            self.undos.append(_patch.route(stream.buffer, "write", self._write_bytes))

    def _sink_for(self, caller: Any) -> _TextSink | None:
        capture = caller and caller.capture
        while capture:
            if (sink := capture.sinks.get(self)) and sink.is_open():
                return sink  # type: ignore[no-any-return]
            capture = capture.parent
        return next((sink for sink in self.sinks[::-1] if sink.is_open()), None)

    def _write_text(self, original: Callable[[object], int], text: object) -> int:
        sink = self._sink_for(caller := _callers.current())
        if not sink:
            return original(text)
        if not isinstance(text, str):
            raise TypeError(f"write() argument must be str, not {type(text).__name__}")
        sink.put(caller, str.__str__(text))
        return len(text)

    def _write_bytes(self, original: Callable[[bytes], int], data: bytes) -> int:
        sink = self._sink_for(caller := _callers.current())
        if not sink:
            return original(data)
        sink.put(caller, sink.decode(bytes(data)))
        return memoryview(data).nbytes


# By the id of the stream. Workers share them.
_taps: dict[int, _Tap] = {}
_lock = RLock()


class Redirect:
    """Takes everyone's text, until it is closed."""

    def __init__(self, host: Any, writers: dict[str, Callable[[float, str], object]]) -> None:
        self.sinks: dict[_Tap, _TextSink] = {}
        try:
            with _lock:
                for name, write in writers.items():
                    self._add(_TextSink(host, write), self._streams(name))
        except BaseException:
            self.close()
            raise

    def _streams(self, name: str) -> list[object]:
        return [getattr(sys, name)]

    def _add(self, sink: _TextSink, streams: list[object]) -> None:
        for stream in streams:
            tap = _taps[id(stream)] = _taps.get(id(stream)) or _Tap(stream)
            tap.users += tap not in self.sinks
            self.sinks[tap] = sink
            if not isinstance(self, Capture):
                tap.sinks.append(sink)

    def close(self) -> None:
        if not self.sinks:
            return
        tap, sink = self.sinks.popitem()
        try:
            sink.close()
        finally:
            with _lock:
                tap.sinks = [other for other in tap.sinks if other is not sink]
                tap.users -= 1
                for undo in () if tap.users else _taps.pop(id(tap.stream)).undos:
                    undo()
            self.close()


class Capture(Redirect):
    """Takes the text of the calls that carry it."""

    def __init__(self, host: Any, writers: dict[str, Any], parent: Capture | None) -> None:
        self.parent = parent
        super().__init__(host, writers)

    def _streams(self, name: str) -> list[object]:
        # Another request may have swapped the stream for a moment.
        return [stream for stream in (getattr(sys, name), getattr(sys, f"__{name}__")) if stream]
