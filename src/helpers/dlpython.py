"""The bridge between this Python and the JavaScript program that it runs in."""

# Runs at every start, so it imports only what is already loaded or built in.
import _thread
import sys
import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    import annotated_classes
    import callers
    import channel
    import children
    import compat
    import exchanges
    import failures
    import finalizers
    import jobs
    import live
    import live_functions
    import loop
    import modules
    import native
    import parcels
    import plain
    import pool
    import project
    import sinks
    import statements
    import values

    import host
    from libraries import answers, registry
    from patches import patch

    # The helpers that others import from here, which __getattr__ loads.
    _annotated_classes = annotated_classes
    _answers = answers
    _callers = callers
    _channel = channel
    _children = children
    _compat = compat
    _exchanges = exchanges
    _failures = failures
    _finalizers = finalizers
    _host = host
    _jobs = jobs
    _libraries = registry
    _live = live
    _live_functions = live_functions
    _loop = loop
    _modules = modules
    _native = native
    _parcels = parcels
    _patch = patch
    _plain = plain
    _pool = pool
    _project = project
    _sinks = sinks
    _statements = statements
    _values = values

# Copies of dlpython can share an interpreter only if this is the same in all of them.
_PROTOCOL = 3

# Taken before gevent or eventlet can replace them with versions that stay on one thread.
_allocate_lock = _thread.allocate_lock
_get_ident = _thread.get_ident
_sleep = time.sleep
_start_new_thread = _thread.start_new_thread
_ThreadLocal = _thread._local
# Not the function itself, which freezegun would find here and stop.
_monotonic: "Callable[[], float]" = time.monotonic.__call__  # type: ignore[operator]

# The keys under which JavaScript answers the operations of live proxies, gives globalThis, and says
# whose call is running.
_OPERATIONS, _GLOBALS, _CALLER = 0.0, -1.0, -2.0

_compile_cached = sys.modules["_dlpython_bytecode"].compile_cached
_path_from_js: "Callable[[str], str]" = sys.modules["_dlpython_bytecode"].path_from_js
_cache_folder: "Callable[[], str]" = sys.modules["_dlpython_bytecode"].cache_folder
_sources: "dict[str, str]" = {}
_helpers: "dict[str, object]" = {}


class JSError(Exception):
    """Something that JavaScript threw. For a value that is no Error, only `message` is set."""

    # A slot, as that is left out when the error is pickled.
    __slots__ = ("_export", "__weakref__")
    # The host, the key, and the names of the properties that were not copied.
    _export: "tuple[Any, float, list[str]]"
    name = ""
    message = ""
    stack = ""

    def __getattr__(self, name: str) -> object:
        host, key, names = (
            (None, 0, ()) if name == "_export" else getattr(self, "_export", [()] * 3)
        )
        if not host or name not in names:
            raise AttributeError(f"the JavaScript error has no attribute {name!r}")
        found = host.call(_OPERATIONS, ("get", float(key), name), None)
        return None if found is NotImplemented else found


class to_js:
    """Marks an argument or a result to be copied, as by toJS, when it reaches JavaScript."""

    __slots__ = ("value",)

    def __init__(self, value: object, /) -> None:
        self.value = value

    def __repr__(self) -> str:
        return f"dlpython.to_js({self.value!r})"


def by_ref(proxy: object, /) -> "Any":
    """The same JavaScript object, but what is read or returned through it stays live."""
    if "live" not in _sources:
        raise TypeError("by_ref() takes a live JavaScript value")
    return _load("live").by_ref(proxy)


class _Reference:
    """Only a name in a pickle, where parcels.py looks something up. Pickle must find it here."""


class Status:
    """What any thread may know of a JavaScript thread. It reads memory that JavaScript writes."""

    def __init__(self, memory: memoryview) -> None:
        self.words = memory.cast("i")

    def call_count(self) -> int:
        """Rises as each synchronous call into Python starts and ends, so it is odd during one."""
        return self.words[0]

    def raise_inbox_flag(self) -> None:
        self.words[4] = 1

    def raise_soon_flag(self) -> None:
        self.words[5] = 1

    def has_ended(self) -> bool:
        return self.words[2] != 0


class _Here(_ThreadLocal):
    """What belongs to one JavaScript thread. On any other thread, `status` is None."""

    status: "Status | None" = None
    is_main = False
    # Set if the stack is too small for Python's recursion limit.
    stack_bytes = 0
    # The C function that calls JavaScript.
    entry: "Any" = None
    inbox: "Any" = None

    def __init__(self) -> None:
        # One for each copy of dlpython that has given Python a JavaScript value.
        self.hosts: list[Any] = []
        self.owned: list[object] = []
        # The threads that wait for the JavaScript that is running now.
        self.answering: list[int] = []

    def serve(self) -> None:
        """Answer the threads that call JavaScript, from within a call that waits for them."""
        if self.inbox:
            self.inbox.run_tasks()


_here = _Here()

# The Workers that will call Python as their threads end.
_workers: "set[int]" = set()
# Each hears of a file that is about to be imported by its path.
_file_observers: "list[Callable[[str], object]]" = []
# What helpers must wind up before the process ends.
_before_exit: "list[Callable[[], object]]" = []


def _attach(status: memoryview) -> None:
    # `deno run --watch` starts the program again on the same thread, with no word to the old one.
    _detach()
    earlier, _here.status = _here.status, Status(status)
    if earlier:
        # The recursion levels that it has entered are still entered.
        _here.status.words[1] = earlier.words[1]


# The host of the main JavaScript thread, once it has one.
_main_hosts: "list[Any]" = []


def _offer_globals(entry: object, is_main: bool) -> None:
    _here.entry, _here.is_main = entry, is_main


_FORKED = "JavaScript cannot be called in a forked child process"
_is_forked = False


def _leave_javascript() -> None:
    """Runs in a forked child, which has only Python."""
    global _is_forked
    _is_forked = True
    for one in _here.hosts:
        one.disarm()
    _here.status = _here.entry = _here.inbox = None
    _here.is_main, _here.hosts = False, []


def _hosts_of_caller() -> "list[Any]":
    caller = _load("callers").variable.get() if "callers" in _helpers else None
    return caller.inbox.hosts if caller else []


def _globals() -> object:
    if _is_forked:
        raise RuntimeError(_FORKED)
    hosts = _here.hosts if _here.entry else _main_hosts or _hosts_of_caller()
    if hosts:
        return hosts[-1].call(_GLOBALS, (), None)
    if _here.entry:
        return _here.entry(_GLOBALS, (), None)
    raise RuntimeError(
        "this thread cannot reach JavaScript yet. Read dlpython.js once on the main thread first."
    )


def _prepare_for_threads() -> None:
    """Another thread can reach JavaScript only through a host."""
    if _here.is_main and not _here.hosts:
        _globals()


class _Module(type(sys)):  # type: ignore[misc]
    # Importing dlpython.js sets this, which must not replace it.
    js = property(lambda _: _globals(), lambda _, value: None)


class _Globals(type(sys)):  # type: ignore[misc]
    """What `from dlpython.js import URL` reads, on whichever thread. It is its own loader."""

    def __getattr__(self, name: str) -> object:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(_globals(), name)

    @classmethod
    def create_module(cls, spec: "Any") -> object:
        return cls(spec.name)

    @staticmethod
    def exec_module(module: object) -> None:
        pass


sys.modules[__name__].__class__ = _Module
__path__: "list[str]" = []


def _expect_detach() -> None:
    _workers.add(_get_ident())


def _release_thread(members: "dict[str, Any]") -> None:
    """`members` are those of `_here`, on a thread whose JavaScript has gone."""
    # First, as releasing the rest can run code that tries to call it.
    while members["hosts"]:
        members["hosts"].pop().disarm()
    if inbox := members.pop("inbox", None):
        inbox.end()
    members.pop("entry", None)
    members["owned"].clear()


def _detach() -> None:
    _release_thread(vars(_here))
    _workers.discard(_get_ident())


class _ImportWatcher:
    """Calls back once a module has been imported, where importing it ourselves would be slow."""

    def __init__(self) -> None:
        self.callbacks: dict[str, dict[object, Callable[[], object]]] = {}

    def find_spec(self, name: str, path: None = None, target: None = None) -> object:
        if name == "dlpython.js":
            return sys.modules["_frozen_importlib"].ModuleSpec(name, _Globals)
        if name not in self.callbacks:
            return None
        spec = sys.modules["_frozen_importlib_external"].PathFinder.find_spec(name)
        if spec and hasattr(spec.loader, "exec_module"):
            execute = spec.loader.exec_module

            def execute_and_report(module: "Any") -> None:
                execute(module)
                # One loader serves every module of a zip file.
                if module.__name__ == name:
                    for callback in list(self.callbacks[name].values()):
                        callback()

            spec.loader.exec_module = execute_and_report
        return spec


_watcher = _ImportWatcher()
sys.meta_path.insert(0, _watcher)  # type: ignore[arg-type]


def _after_import(name: str, key: object, callback: "Callable[[], object]") -> None:
    _watcher.callbacks.setdefault(name, {})[key] = callback
    if name in sys.modules:
        callback()


def _offer(name: str, source: str) -> None:
    _sources.setdefault(name, source)


def _load(name: str) -> "Any":
    """Load a helper that has been offered. Its on_load(), if it has one, runs once."""
    if name not in _helpers:
        # A lock here could deadlock with those of imports. So two threads may both run the
        # source, and whatever must happen only once belongs in on_load().
        module = type(sys)(f"dlpython.{name}")
        exec(_compile_cached(module.__name__, _sources[name]), vars(module))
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
