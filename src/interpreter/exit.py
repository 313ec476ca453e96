"""What plain Python does as it ends, short of tearing the interpreter down."""

import _io
import _thread
import sys
from types import ModuleType


def _stop_threads(threading: ModuleType, join: bool) -> None:
    main = threading.main_thread()
    if join and main.is_alive():
        # Only the main thread may mark itself as ended, which other threads can be waiting for.
        ident, main._ident = main._ident, _thread.get_ident()
        try:
            threading._shutdown()
        finally:
            main._ident = ident
    # These stop the workers of executors, which multiprocessing's atexit hook would wait for.
    while threading._threading_atexits:
        threading._threading_atexits.pop()()
    for thread in threading.enumerate() if join else ():
        if not thread.daemon and thread is not main:
            thread.join()


def _finish_threads(join: bool) -> None:
    """Wait on a spare thread, so that this one can answer those that still call JavaScript."""
    threading = sys.modules.get("threading")
    if threading is None:
        return
    done = _thread.allocate_lock()
    done.acquire()

    def stop() -> None:
        try:
            _stop_threads(threading, join)
        finally:
            done.release()

    _thread.start_new_thread(stop, ())
    while not done.acquire(timeout=0.001):
        for host in sys.modules["dlpython"]._here.hosts:
            host.inbox.serve()


def _flush_files() -> None:
    """Plain Python flushes a file that was left open when it frees it, which never happens here."""
    import gc

    kinds = {_io.TextIOWrapper, _io.BufferedWriter, _io.BufferedRandom}
    for stream in (sys.stdout, sys.stderr, *(o for o in gc.get_objects() if type(o) in kinds)):
        try:
            if stream.writable():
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
