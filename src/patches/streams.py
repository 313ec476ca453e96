"""Makes the standard streams keep their place among the host's, and wait as they should."""

from __future__ import annotations

import builtins
import io
import os
import sys

from dlpython import _compat, _patch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from typing_extensions import Buffer


class _Blocking(io.FileIO):
    """Waits as a standard stream should, though the host may have made it non-blocking."""

    def _wait(self, for_writing: bool) -> None:
        import select

        select.select([] if for_writing else [self], [self] if for_writing else [], [])

    def write(self, data: Buffer) -> int:
        rest = whole = memoryview(data).cast("B")
        while rest:
            written = super().write(rest)
            if written is None:
                self._wait(for_writing=True)
            rest = rest[written:]
        return len(whole)

    def readinto(self, buffer: Buffer) -> int:
        while (count := super().readinto(buffer)) is None:
            self._wait(for_writing=False)
        return count

    # FileIO's own would not go through readinto.
    read = io.RawIOBase.read  # type: ignore[assignment]
    readall = io.RawIOBase.readall


def _reopen(name: str, mode: str) -> None:
    """Unbuffered output keeps its place among the host's, and survives any kind of exit."""
    old = getattr(sys, name)
    if not isinstance(old, io.TextIOWrapper):
        return
    old.flush()
    if _compat.SOCKETS_ARE_DESCRIPTORS:
        # Node marks these to be closed in children, and Python's children expect them.
        os.set_inheritable(old.fileno(), True)
    raw: Any = open(old.fileno(), mode + "b", buffering=0, closefd=False)
    # A Windows console has a class of its own, which always blocks.
    if type(raw) is io.FileIO:
        raw = _Blocking(old.fileno(), mode + "b", closefd=False)
        raw.name = old.name
    if mode == "w":
        new = io.TextIOWrapper(raw, old.encoding, old.errors, write_through=True)
    elif _compat.SOCKETS_ARE_DESCRIPTORS:
        buffer = io.BufferedReader(raw)
        new = io.TextIOWrapper(buffer, old.encoding, old.errors, "\n", old.line_buffering)
    else:
        return
    vars(new)["mode"] = mode
    _patch.replace(sys, name, new)
    _patch.replace(sys, f"__{name}__", new)


def _read_terminal(read: Callable[..., str], *args: object) -> str:
    """On a terminal, input() reads through C, which takes "not yet" for the end of the file."""
    if os.get_blocking(0):
        return read(*args)
    os.set_blocking(0, True)
    try:
        return read(*args)
    finally:
        os.set_blocking(0, False)


def apply() -> None:
    _reopen("stdin", "r")
    _reopen("stdout", "w")
    _reopen("stderr", "w")
    if _compat.SOCKETS_ARE_DESCRIPTORS and os.isatty(0):
        _patch.route(builtins, "input", _read_terminal)
