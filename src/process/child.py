"""What runs in a child of python.process. Its main thread runs one request at a time."""

from __future__ import annotations

import contextlib
import importlib
import inspect
import io
import itertools
import logging
import os
import signal
import sys
import threading
from collections import deque
from queue import Empty, SimpleQueue

from dlpython import _channel, _compat, _failures, _load, _parcels

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any

    from channel import Parts


class Aborted(KeyboardInterrupt):
    """Raised in a call whose AbortSignal fired."""


class _Output(io.RawIOBase):
    """What Python writes goes to the host's stream of that name, and so to python.redirect."""

    def __init__(self, child: Child, name: str, descriptor: int) -> None:
        self._child, self.name, self._descriptor = child, name, descriptor

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._descriptor

    def isatty(self) -> bool:
        return os.isatty(self._descriptor)

    def write(self, data: Any) -> int:
        data = bytes(data)
        is_sent = not data or self._child.send(("output", self.name, data))
        return len(data) if is_sent else os.write(self._descriptor, data)


class _Listener:
    """Stands for those of python.onLog that have one level."""

    _last = threading.local()

    def __init__(self, child: Child, level: int | None) -> None:
        self._child, self.level = child, level
        self.stop = _load("patches.log_records").listen(self)

    def is_open(self) -> bool:
        return True

    def hear(self, record: logging.LogRecord) -> None:
        if getattr(self._last, "record", None) is record:
            return
        self._last.record = record
        fields = {**vars(record), "args": None, "exc_info": None, "msg": str(record.msg)}
        with contextlib.suppress(Exception):
            fields["msg"] = record.getMessage()
        error = record.exc_info[1] if isinstance(record.exc_info, tuple) else None
        is_extra = _load("patches.log_records").is_below_own_level(record)
        data = {str(name): _failures.portable(value) for name, value in fields.items()}
        self._child.send(("log", data, error and _failures.describe(error), is_extra))


class _Settled:
    """What an async callback gives. The host has waited for it."""

    def __init__(self, value: object, error: BaseException | None) -> None:
        self._value, self._error = value, error

    def result(self) -> object:
        error, self._error = self._error, None
        if error:
            raise error
        return self._value

    def __await__(self) -> Generator[None, None, object]:
        yield from ()
        return self.result()

    def __del__(self) -> None:
        # Python prints a failure that nothing has awaited.
        self.result()


class _Callback:
    def __init__(self, child: Child, number: int) -> None:
        self._child, self._number = child, number
        self.__name__ = "callback"

    def __call__(self, /, *args: object, **kwargs: object) -> object:
        return self._child.call_back(self._number, args, kwargs)

    def __del__(self) -> None:
        self._child.dropped.append(self._number)


class Child:
    def __init__(self, channel: Any, control: Any) -> None:
        self._channel, self._control = channel, control
        self._main_thread = threading.get_ident()
        # The numbers of the running call and of the last that was aborted.
        self._running = self._aborted = -1
        self._answers: dict[int, SimpleQueue[Any]] = {}
        self._numbers = itertools.count()
        self._generators: dict[int, Any] = {}
        self._listeners: list[_Listener] = []
        self._levels: list[int | None] = []
        self._name: str | None = None
        self.dropped: deque[int] = deque()
        # An abort is raised once, in the user's code, and never in the middle of a message.
        self._is_ending = self._is_listening = self._is_sending = False

    def _hear_abort(self, *_: object) -> None:
        is_aborted = self._is_ending or self._aborted == self._running
        if is_aborted and self._is_listening and not self._is_sending:
            self._is_listening = False
            raise Aborted

    def send(self, head: tuple[object, ...], parts: Parts = ()) -> bool:
        if threading.get_ident() != self._main_thread:
            return bool(self._channel.send(head, parts))
        if self._is_sending:
            # A finalizer or a signal's handler has come in between.
            return False
        self._is_sending = True
        try:
            return bool(self._channel.send(head, parts))
        finally:
            self._is_sending = False
            self._hear_abort()

    def _read_control(self) -> None:
        while not self._is_ending:
            message = self._control.receive()
            if not message:
                self._is_ending = True
            elif message[0][0] == "abort":
                self._aborted = message[0][1]
            else:
                self._answers.get(message[0][1], SimpleQueue()).put(message)
                continue
            if self._is_listening:
                _compat.interrupt_main_thread()

    def call_back(self, function: int, args: object, kwargs: object) -> object:
        parts = _parcels.pack((args, kwargs), "An argument of a callback", self._name)
        number = next(self._numbers)
        answers = self._answers[number] = SimpleQueue()
        try:
            if not self.send(("callback", number, function), parts):
                raise RuntimeError("JavaScript cannot be called from this process")
            while True:
                # Windows hears of a signal only between two waits.
                with contextlib.suppress(Empty):
                    (_, _, failure, was_awaited), parts = answers.get(timeout=0.1)
                    break
        finally:
            del self._answers[number]
        error = failure and _failures.rebuild(failure, None, {})
        if error:
            vars(error)[_failures.ORIGIN] = number
        value = None if error else self._unpack(parts)
        if error and not was_awaited:
            raise error
        return _Settled(value, error) if was_awaited else value

    def _unpack(self, parts: Parts) -> Any:
        return _parcels.unpack(parts, None, lambda number: _Callback(self, number))

    def _listen(self, levels: list[int | None]) -> None:
        if levels != self._levels:
            for listener in self._listeners:
                listener.stop()
            self._levels, self._listeners = levels, [_Listener(self, level) for level in levels]

    def _step(self, number: int, action: str, value: object) -> tuple[tuple[object, ...], object]:
        generator = self._generators.pop(number, None)
        args = () if action == "close" else (value,)
        try:
            if generator is None:
                return ("stopped",), None
            item = getattr(generator, action)(*args)
        except (StopIteration, StopAsyncIteration) as stop:
            return ("stopped",), getattr(stop, "value", None)
        if action != "close":
            self._generators[number] = generator
        return ("returned",), item

    def _call(
        self, module: object, name: str, values: Any, keywords: Any
    ) -> tuple[tuple[object, ...], object]:
        count = len(values) - len(keywords)
        result = getattr(module, name)(*values[:count], **dict(zip(keywords, values[count:])))
        if inspect.iscoroutine(result):
            result = _load("coroutines").finish(result)
        if isinstance(result, _Settled):
            result = result.result()
        if inspect.isgenerator(result) or inspect.isasyncgen(result):
            result = result if inspect.isgenerator(result) else _load("coroutines").Steps(result)
            number = next(self._numbers)
            self._generators[number] = result
            return ("generator", number), None
        return ("returned",), result

    def _run(self, module: object, head: Any, parts: Parts) -> tuple[tuple[object, ...], Parts]:
        kind, self._running, levels, *details = head
        self._listen(levels)
        try:
            try:
                self._is_listening = True
                self._hear_abort()
                value = self._unpack(parts)
                if kind == "call":
                    reply, result = self._call(module, details[0], value, details[1])
                else:
                    reply, result = self._step(details[0], details[1], value)
                return reply, _parcels.pack(result, "The result", self._name)
            finally:
                self._is_listening = False
        except BaseException as error:
            return ("raised", _failures.describe(error)), ()

    def _import(self, target: str, is_file: bool) -> object:
        module = _load("files").import_file(target) if is_file else importlib.import_module(target)
        self._name = module.__name__
        kinds = (inspect.isgeneratorfunction, inspect.isasyncgenfunction)
        functions = [pair for pair in vars(module).items() if type(pair[1]) is type(main)]
        lazy = [name for name, function in functions if any(test(function) for test in kinds)]
        self.send(("ready", self._name, lazy))
        return module

    def _serve(self, module: object, head: Any, parts: Parts) -> None:
        if head[0] == "settle":
            self.send(("settled",))
        elif head[0] == "drop":
            try:
                self._step(head[1], "close", None)
            except Exception:
                sys.excepthook(*sys.exc_info())
        else:
            self.send(("begun",))
            reply, parts = self._run(module, head, parts)
            if self.dropped:
                self.send(("drop", [self.dropped.popleft() for _ in range(len(self.dropped))]))
            self.send(reply, parts)

    def run(self, target: str, is_file: bool, levels: list[int | None]) -> None:
        signal.signal(signal.SIGINT, self._hear_abort)
        for descriptor, name in enumerate(("stdout", "stderr"), 1):
            raw: Any = _Output(self, name, descriptor)
            stream = io.TextIOWrapper(raw, "utf-8", "backslashreplace", "", write_through=True)
            for attribute in (name, f"__{name}__"):
                vars(sys).update({attribute: stream})
        threading.Thread(target=self._read_control, name="dlpython-control", daemon=True).start()
        self._listen(levels)
        try:
            module = self._import(target, is_file)
        except BaseException as error:
            self.send(("failed", _failures.describe(error)))
            return
        while self._take_turn(module):
            pass
        for number in list(self._generators):
            self._serve(module, ("drop", number), ())

    def _take_turn(self, module: object) -> bool:
        message = self._channel.receive()
        if message:
            self._serve(module, *message)
        return message is not None


def main(reader: Any, ends: list[int], path: list[str], is_whole: bool, *job: Any) -> None:
    """`path` is the host's sys.path, or for another Python only the project's part of that."""
    for end in (reader.fileno(), *ends):
        os.set_inheritable(end, False)
    writer, control, lifeline = ends
    _compat.end_when_closed(lifeline)
    channel = _channel.Channel(reader, writer)
    # Or the host would not notice this process's death while one of its own forks lives.
    _compat.after_fork_in_child(channel.close_in_fork)
    sys.path[:], sys.argv[:] = [*path, *(() if is_whole else sys.path)], [""]
    # A buffered file would be locked by its thread as the interpreter ends.
    Child(channel, _channel.Channel(open(control, "rb", buffering=0), None)).run(*job)
