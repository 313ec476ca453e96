"""What plain Python does as it ends, short of tearing the interpreter down."""

import _io
import sys


def _finish_threads(join: bool) -> None:
    threading = sys.modules.get("threading")
    if threading is None:
        return
    if join and threading.main_thread() is threading.current_thread():
        threading._shutdown()
        return
    # These stop the workers of executors, which multiprocessing's atexit hook would wait for.
    hooks = threading._threading_atexits
    while hooks:
        hooks.pop()()
    for thread in threading.enumerate() if join else ():
        if not thread.daemon and thread not in (
            threading.current_thread(),
            threading.main_thread(),
        ):
            thread.join()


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
