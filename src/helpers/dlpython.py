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

    import annotated_classes
    import compat
    import values
    from typing_extensions import Buffer

    # The helpers that others import from here, which __getattr__ loads.
    _annotated_classes = annotated_classes
    _compat = compat
    _values = values

# Copies of dlpython can share an interpreter only if this is the same in all of them.
_PROTOCOL = 2

_sources: "dict[str, str]" = {}
_helpers: "dict[str, object]" = {}


class JSError(Exception):
    """Something that JavaScript threw. For a value that is no Error, only `message` is set."""

    name = ""
    message = ""
    stack = ""


class Status:
    """What any thread may know of a JavaScript thread. It reads memory that JavaScript writes."""

    def __init__(self, memory: memoryview) -> None:
        self._words = memory.cast("i")

    def call_count(self) -> int:
        """Rises as each synchronous call into Python starts and ends, so it is odd during one."""
        return self._words[0]

    def has_ended(self) -> bool:
        return self._words[2] != 0


class _Here(_thread._local):
    """What belongs to one JavaScript thread. On any other thread, `status` is None."""

    status: "Status | None" = None

    def __init__(self) -> None:
        self.hosts: list[Any] = []
        self.owned: list[object] = []


_here = _Here()


def _attach(status: memoryview) -> None:
    _here.status = Status(status)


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


def _offer(name: str, source: str) -> None:
    _sources.setdefault(name, source)


def _load(name: str) -> object:
    """Load a helper that has been offered. Its on_load(), if it has one, runs once."""
    if name not in _helpers:
        # A lock here could deadlock with those of imports. So two threads may both run the
        # source, and whatever must happen only once belongs in on_load().
        module = type(sys)(f"dlpython.{name}")
        exec(compile(_sources[name], f"<dlpython.{name}>", "exec"), vars(module))
        if _helpers.setdefault(name, module) is module and "on_load" in vars(module):
            module.on_load()
    return _helpers[name]


def __getattr__(name: str) -> object:
    """Lets one helper write `from dlpython import _other`."""
    if name.startswith("_") and name[1:] in _sources:
        return _load(name[1:])
    raise AttributeError(f"module 'dlpython' has no attribute {name!r}")


def _load_after_import(module: str, helper: str) -> None:
    _after_import(module, helper, lambda: _load(helper))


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
