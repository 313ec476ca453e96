"""The bridge between this Python and the JavaScript program that it runs in."""

# Runs at every start, so it imports only what is already loaded or built in.
import _signal  # type: ignore[import-not-found]
import _thread
import io
import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from typing_extensions import Buffer

_helpers: "dict[str, object]" = {}
_helpers_lock = _thread.RLock()


class JSError(Exception):
    """Something that JavaScript threw. For a value that is no Error, only `message` is set."""

    name = ""
    message = ""
    stack = ""


class _Here(_thread._local):
    """What belongs to one JavaScript thread. On any other thread, `activity` is None."""

    activity: "memoryview | None" = None

    def __init__(self) -> None:
        self.hosts: list[Any] = []
        self.owned: list[object] = []


_here = _Here()


def _attach(activity: memoryview) -> None:
    _here.activity = activity.cast("i")


# The Workers that will call Python as their threads end.
_workers: "set[int]" = set()


def _expect_detach() -> None:
    _workers.add(_thread.get_ident())


def _detach() -> None:
    """Runs on a Worker's thread once its JavaScript has gone."""
    # First, as releasing the rest can run code that tries to call it.
    while _here.hosts:
        _here.hosts.pop().end()
    _here.owned.clear()
    _workers.discard(_thread.get_ident())


class _AfterImport:
    """Calls back once a module has been imported, where importing it ourselves would be slow."""

    def __init__(self, name: str, key: object, callback: "Callable[[], object]") -> None:
        self.name, self.key, self.callback = name, key, callback

    def find_spec(self, name: str, path: None = None, target: None = None) -> object:
        if name != self.name:
            return None
        spec = sys.modules["_frozen_importlib_external"].PathFinder.find_spec(name)
        if spec:
            execute = spec.loader.exec_module
            spec.loader.exec_module = lambda module: (execute(module), self.callback())
        return spec


def _after_import(name: str, key: object, callback: "Callable[[], object]") -> None:
    if name in sys.modules:
        callback()
    elif all(getattr(finder, "key", None) != key for finder in sys.meta_path):
        sys.meta_path.insert(0, _AfterImport(name, key, callback))  # type: ignore[arg-type]


def _load_with_asyncio(name: str, source: str) -> None:
    _after_import("asyncio", source, lambda: _helper(name, source))


def _helper(name: str, source: str) -> object:
    """Load a helper once. The source is the key, as two versions of dlpython may share Python."""
    if "\nimport asyncio\n" in source:
        # First, since importing it loads this same helper, and holds a lock of its own meanwhile.
        __import__("asyncio")
    with _helpers_lock:
        if source not in _helpers:
            module = type(sys)(f"dlpython.{name}")
            exec(compile(source, f"<dlpython.{name}>", "exec"), vars(module))
            _helpers[source] = module
        return _helpers[source]


class _Output(io.FileIO):
    """Writes everything, even though the host may have made the descriptor non-blocking."""

    def write(self, data: "Buffer") -> int:
        rest = whole = memoryview(data).cast("B")
        while rest:
            written = super().write(rest)
            if written is None:
                import select

                select.select([], [self], [])
            rest = rest[written:]
        return len(whole)


def _unbuffer(name: str) -> None:
    """Unbuffered text keeps its place among the host's output, and survives any kind of exit."""
    old = getattr(sys, name)
    if not isinstance(old, io.TextIOWrapper):
        return
    old.flush()
    raw = open(old.fileno(), "wb", buffering=0, closefd=False)
    # A Windows console has a class of its own, which never blocks.
    if type(raw) is io.FileIO:
        raw = _Output(old.fileno(), "wb", closefd=False)
        raw.name = old.name
    new = io.TextIOWrapper(raw, old.encoding, old.errors, write_through=True)
    vars(new)["mode"] = "w"
    setattr(sys, name, new)
    setattr(sys, f"__{name}__", new)


def _drop_host_signal_handlers() -> None:
    """A forked child has no event loop to run them, so it could not be stopped."""
    defaults = {_signal.SIGINT: _signal.default_int_handler, _signal.SIGTERM: _signal.SIG_DFL}
    for number, default in defaults.items():
        if _signal.getsignal(number) in (None, _signal.SIG_DFL):
            _signal.signal(number, default)


def _start() -> None:
    # Ctrl-C belongs to the host. asyncio.run() would take it if it saw Python's default handler.
    if _signal.getsignal(_signal.SIGINT) is _signal.default_int_handler:
        _signal.signal(_signal.SIGINT, _signal.SIG_DFL)
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=_drop_host_signal_handlers)
    _unbuffer("stdout")
    _unbuffer("stderr")
    if not getattr(sys.flags, "safe_path", False):
        sys.path.insert(0, "")


def _restore_environment(name: str, *value: str) -> None:
    if value:
        os.environ[name] = value[0]
    else:
        os.environ.pop(name, None)


def _put_first_on_path(*folders: str) -> None:
    sys.path[:] = [*folders, *(folder for folder in sys.path if folder not in folders)]


def _set_argv(*argv: str) -> None:
    sys.argv[:] = argv
