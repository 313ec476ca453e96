"""Messages between the host and a child. Each is a small tuple, and the parts of one pickle."""

from __future__ import annotations

import marshal
import struct
from _thread import RLock

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    Parts = Sequence[Any]

_SIZE = struct.Struct("<Q")
# The two ends may be different versions of Python.
_FORMAT = 4


def let_go(lock: Any) -> None:
    """An abort can strike just after `with` has taken a lock, and so leave this thread with it."""
    while lock._is_owned():
        lock.release()


class Channel:
    def __init__(self, reader: Any, writer: Any) -> None:
        """Either may be None. `reader` is a file, and `writer` a descriptor."""
        self._reader, self._writer = reader, writer and open(writer, "wb")
        self.lock = RLock()

    def send(self, head: Any, parts: Parts = ()) -> bool:
        """Say whether the other end is still there."""
        header = marshal.dumps((head, [len(part) for part in parts]), _FORMAT)
        return self._write([_SIZE.pack(len(header)), header, *parts])

    def _write(self, parts: Parts) -> bool:
        try:
            with self.lock:
                # One call of C, which an abort cannot cut in two.
                self._writer.writelines(parts)
                self._writer.flush()
        except (OSError, ValueError):
            return False
        return True

    def send_first(self, data: bytes) -> None:
        """For a child that does not have this class yet."""
        self._write([b"%d\n" % len(data), data])

    def _read(self, size: int) -> bytearray:
        data = bytearray(size)
        count = size and self._reader.readinto(data)
        while count < size:
            if not (more := self._reader.readinto(memoryview(data)[count:])):
                raise EOFError
            count += more
        return data

    def receive(self) -> tuple[Any, Parts] | None:
        """None once the other end has gone."""
        try:
            head, sizes = marshal.loads(self._read(*_SIZE.unpack(self._read(_SIZE.size))))
            return head, [self._read(size) for size in sizes]
        except (EOFError, OSError):
            return None

    def stop_sending(self) -> None:
        try:
            self._writer.close()
        except OSError:
            # What was left in its buffer had no reader.
            pass

    def close(self) -> None:
        self.stop_sending()
        if self._reader:
            self._reader.close()

    def close_in_fork(self) -> None:
        """The buffers' locks may be held by threads that a fork does not have."""
        self.lock = RLock()
        for end in filter(None, (self._reader, self._writer)):
            end.raw.close()
