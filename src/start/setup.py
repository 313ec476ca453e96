"""Makes a newly started Python a good neighbour of the JavaScript runtime."""

# Runs at every start, so it imports only what is already loaded or built in.
import _imp
import _signal  # type: ignore[import-not-found]
import builtins
import faulthandler
import io
import os
import sys

import dlpython
from dlpython import _compat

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

    def write(self, data: "Buffer") -> int:
        rest = whole = memoryview(data).cast("B")
        while rest:
            written = super().write(rest)
            if written is None:
                self._wait(for_writing=True)
            rest = rest[written:]
        return len(whole)

    def readinto(self, buffer: "Buffer") -> int:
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
    setattr(sys, name, new)
    setattr(sys, f"__{name}__", new)


def _route(owner: object, name: str, through: "Callable[..., object]") -> None:
    """Replace a function by `through(original, *args)`."""
    original = getattr(owner, name)

    def replacement(*args: object, **kwargs: object) -> object:
        return through(original, *args, **kwargs)

    replacement.__name__ = replacement.__qualname__ = name
    replacement.__module__, replacement.__doc__ = original.__module__, original.__doc__
    vars(replacement)["__wrapped__"] = original
    setattr(owner, name, replacement)


def _read_terminal(read: "Callable[..., str]", *args: object) -> str:
    """On a terminal, input() reads through C, which takes "not yet" for the end of the file."""
    if os.get_blocking(0):
        return read(*args)
    os.set_blocking(0, True)
    try:
        return read(*args)
    finally:
        os.set_blocking(0, False)


def _with_signals_helper(name: str) -> "Callable[..., object]":
    def through(original: "Callable[..., object]", *args: object, **kwargs: object) -> object:
        try:
            signals = dlpython._signals
        except ImportError:
            # This Python has no ctypes.
            return original(*args, **kwargs)
        return getattr(signals, name)(original, *args, **kwargs)

    return through


def _share_signals() -> None:
    set_handler, get_handler = _signal.signal, _signal.getsignal

    def drop_host_handlers() -> None:
        """A forked child has no event loop to run them, so it could not be stopped."""
        _signal.signal, _signal.getsignal = set_handler, get_handler
        defaults = {_signal.SIGINT: _signal.default_int_handler, _signal.SIGTERM: _signal.SIG_DFL}
        for number, default in defaults.items():
            if get_handler(number) in (None, _signal.SIG_DFL):
                set_handler(number, default)

    # Ctrl-C belongs to the host. asyncio.run() would take it if it saw Python's default handler.
    if get_handler(_signal.SIGINT) is _signal.default_int_handler:
        set_handler(_signal.SIGINT, _signal.SIG_DFL)
    _compat.after_fork_in_child(drop_host_handlers)
    _compat.hold_signals_over_fork(_signal.SIGINT, _signal.SIGTERM)
    if _compat.HAS_SIGACTION:
        _route(_signal, "signal", _with_signals_helper("set_handler"))
        _route(_signal, "getsignal", _with_signals_helper("get_handler"))
        _route(_signal, "set_wakeup_fd", _with_signals_helper("set_wakeup_fd"))
        # Unlike the two above, the signal module offers this very function as its own.
        _signal.set_wakeup_fd.__module__ = "signal"
        _route(faulthandler, "enable", _with_signals_helper("keep_fault_handlers"))
        _route(faulthandler, "disable", _with_signals_helper("keep_fault_handlers"))


def _adapt_extensions(in_standard_library: bool, library_folders: "tuple[str, ...]") -> None:
    """Have extensions load as they do in the `python` program."""
    loading: set[int] = set()

    def own_symbols() -> "Any":
        """The helper, unless it is what imports this extension or there is no ctypes."""
        if dlpython._get_ident() in loading:
            return None
        loading.add(dlpython._get_ident())
        try:
            return dlpython._own_symbols
        except (ImportError, AttributeError):
            return None
        finally:
            loading.discard(dlpython._get_ident())

    def create(original: "Callable[..., object]", spec: "Any", *args: object) -> object:
        path = spec.origin
        needs_care = isinstance(path, str) and (in_standard_library or "/lib-dynload/" not in path)
        if needs_care and (helper := own_symbols()):
            helper.preload(path, sys.getdlopenflags())
        try:
            return original(spec, *args)
        except ImportError:
            helper = library_folders and isinstance(path, str) and own_symbols()
            if not (helper and helper.preload(path, sys.getdlopenflags(), library_folders)):
                raise
        return original(spec, *args)

    _route(_imp, "create_dynamic", create)
    dlpython._after_import("ctypes", __name__, own_symbols)
    if in_standard_library and (helper := own_symbols()):
        helper.repair_libpython()


def _adapt_threading() -> None:
    def start(original: "Callable[..., None]", thread: object) -> None:
        dlpython._prepare_for_threads()
        original(thread)

    def initialize(original: "Callable[..., None]", thread: "Any") -> None:
        """threading takes a thread that it did not start for a daemon, as do its children."""
        original(thread)
        thread._daemonic = dlpython._here.status is None

    _route(sys.modules["threading"]._DummyThread, "__init__", initialize)
    _route(sys.modules["threading"].Thread, "start", start)


def start(runtime_exports: str, *library_folders: str) -> None:
    _share_signals()
    if _compat.PROGRAM_DISPLACES_SYMBOLS:
        _adapt_extensions(runtime_exports == "libraries", library_folders)
    _reopen("stdin", "r")
    _reopen("stdout", "w")
    _reopen("stderr", "w")
    if _compat.SOCKETS_ARE_DESCRIPTORS and os.isatty(0):
        _route(builtins, "input", _read_terminal)
    dlpython._after_import("threading", __name__, _adapt_threading)
    if not getattr(sys.flags, "safe_path", False):
        sys.path.insert(0, "")


def set_base_executable(path: str) -> None:
    """multiprocessing starts this one, and Python has taken the JavaScript runtime for it."""
    vars(sys)["_base_executable"] = path


def put_first_on_path(*folders: str) -> None:
    sys.path[:] = [*folders, *(folder for folder in sys.path if folder not in folders)]


def set_argv(*argv: str) -> None:
    sys.argv[:] = argv
