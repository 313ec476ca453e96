"""The bridge between this Python and the JavaScript program that it runs in."""

# Runs at every start, so it imports only what is already loaded or built in.
import _signal  # type: ignore[import-not-found]
import _thread
import os
import sys

_helpers: "dict[str, object]" = {}
_helpers_lock = _thread.RLock()
_claimed_sigint = _signal.getsignal(_signal.SIGINT) is _signal.default_int_handler


class JSError(Exception):
    """Something that JavaScript threw."""


def _helper(name: str, source: str) -> object:
    """Load a helper once. The source is the key, as two versions of dlpython may share Python."""
    with _helpers_lock:
        if source not in _helpers:
            module = type(sys)(f"dlpython.{name}")
            exec(compile(source, f"<dlpython.{name}>", "exec"), vars(module))
            _helpers[source] = module
        return _helpers[source]


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except (AttributeError, OSError, ValueError):
            # A stream that is missing, broken or closed has nowhere to write.
            pass


def _start() -> None:
    # Ctrl-C belongs to the host. asyncio.run() would take it if it saw Python's default handler.
    if _claimed_sigint:
        _signal.signal(_signal.SIGINT, _signal.SIG_DFL)
    # Whole lines keep their place among the host's output.
    reconfigure = getattr(sys.stdout, "reconfigure", None)
    if reconfigure:
        reconfigure(line_buffering=True)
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
