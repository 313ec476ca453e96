"""What plain Python does as it ends, short of tearing the interpreter down."""

import _io
import _thread
import sys

from dlpython import (
    _allocate_lock,
    _before_exit,
    _compat,
    _here,
    _monotonic,
    _start_new_thread,
    _workers,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from types import ModuleType

_STUCK_SECONDS = 2
# How long an exit that was asked for waits for executors before it says why it is waiting.
_PATIENCE_SECONDS = 5


def _stop_threads(threading: "ModuleType", join: bool) -> None:
    main = threading.main_thread()
    if join and main.is_alive():
        # Only the main thread may mark itself as ended, which other threads can be waiting for.
        ident, main._ident = main._ident, threading.get_ident()
        try:
            threading._shutdown()
        finally:
            main._ident = ident
        threading._threading_atexits.clear()
    # These stop the workers of executors, which multiprocessing's atexit hook would wait for.
    while threading._threading_atexits:
        threading._threading_atexits.pop()()
    for thread in threading.enumerate() if join else ():
        # A dummy stands for a JavaScript thread.
        is_host = thread is main or isinstance(thread, threading._DummyThread)
        if not (thread.daemon or is_host or thread.ident == threading.get_ident()):
            thread.join()


def _on_spare_thread(work: "Callable[[], object]") -> _thread.LockType:
    """Give a lock that is released once the work has ended."""
    done = _allocate_lock()
    done.acquire()

    def run() -> None:
        try:
            work()
        except BaseException as error:
            # Now, as the process may be gone before this thread could report it.
            sys.excepthook(type(error), error, error.__traceback__)
        finally:
            done.release()

    _start_new_thread(run, ())
    return done


def _while_serving(work: "Callable[[], object]", excuse: str = "") -> None:
    """Work on a spare thread, so that this one can answer those that still call JavaScript."""
    done, start = _on_spare_thread(work), _monotonic()
    while not done.acquire(timeout=0.001):
        _here.serve()
        if excuse and _monotonic() - start > _PATIENCE_SECONDS:
            print(f"dlpython: the exit is waiting for {excuse}", file=sys.stderr)
            excuse = ""


def _finish_threads(join: bool) -> None:
    for wind_up in _before_exit:
        _while_serving(wind_up)
    threading = sys.modules.get("threading")
    if threading is None:
        return
    if _thread.start_new_thread is _start_new_thread:
        excuse = "" if join else "a call that a Python executor is running"
        _while_serving(lambda: _stop_threads(threading, join), excuse)
    else:
        # Under gevent or eventlet they are greenlets, which only this thread can run.
        _stop_threads(threading, join)


def _is_stuck(stream: object) -> bool:
    """Whether a thread is blocked inside the stream, and so keeps its lock."""
    buffer = getattr(stream, "buffer", stream)
    if not isinstance(buffer, (_io.BufferedWriter, _io.BufferedRandom)):
        return False

    def take_lock() -> None:
        try:
            buffer.write(b"")
        except (OSError, ValueError):
            # The flush meets the same fault.
            return

    return not _on_spare_thread(take_lock).acquire(timeout=_STUCK_SECONDS)


def _flush_files() -> None:
    """Plain Python flushes a file that was left open when it frees it, which never happens here."""
    import gc

    # By identity, as a metaclass can make a class unhashable.
    kinds = {id(_io.TextIOWrapper), id(_io.BufferedWriter), id(_io.BufferedRandom)}
    has_threads = len(_compat.current_frames()) > 1 or _workers
    for stream in (sys.stdout, sys.stderr, *(o for o in gc.get_objects() if id(type(o)) in kinds)):
        try:
            is_writable = id(type(stream)) not in kinds or stream.writable()
            if is_writable and not (has_threads and _is_stuck(stream)):
                stream.flush()
        except (AttributeError, OSError, ValueError):
            # A stream that is missing, broken or closed has nowhere to write.
            pass


def finish(join: bool) -> None:
    try:
        _finish_threads(join)
    finally:
        if "atexit" in sys.modules:
            sys.modules["atexit"]._run_exitfuncs()
        _flush_files()
        # Redirected output may still be waiting.
        _here.serve()
