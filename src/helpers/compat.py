"""What differs by Python version or by system. Other helpers ask here, and never test either."""

from __future__ import annotations

import os
import sys
import time

from dlpython import _ThreadLocal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from types import FrameType
    from typing import Any

# Whether a memoryview can be cast to half-precision floats.
HAS_HALF_FLOAT_VIEWS = sys.version_info >= (3, 12)

# Later versions collect only between bytecodes.
COLLECTS_AS_IT_ALLOCATES = sys.version_info < (3, 12)

# On Windows a socket is no file descriptor, so JavaScript cannot adopt one that Python made.
SOCKETS_ARE_DESCRIPTORS = sys.platform != "win32"

# Windows has no sigaction, and its runtimes do not hear of Ctrl-C through C's signals.
HAS_SIGACTION = sys.platform != "win32"

# Linux looks for each symbol in the program first. Other systems bind it to a named library.
PROGRAM_DISPLACES_SYMBOLS = sys.platform == "linux"


# Some builds for macOS have no clock for one thread, and that of the process must do.
thread_time: Callable[[], float] = getattr(time, "thread_time", None) or time.process_time


def has_gil() -> bool:
    """A free-threaded build turns the GIL on when an extension that needs it is imported."""
    is_enabled: Callable[[], bool] = getattr(sys, "_is_gil_enabled", lambda: True)
    return is_enabled()


def current_frames() -> dict[int, FrameType]:
    """Before 3.11.9, a collection within sys._current_frames() can deadlock."""
    import gc

    collects = gc.isenabled()
    gc.disable()
    try:
        return sys._current_frames()
    finally:
        if collects:
            gc.enable()


def after_fork_in_child(callback: Callable[[], object]) -> None:
    if sys.platform != "win32":
        os.register_at_fork(after_in_child=callback)


def before_fork(callback: Callable[[], object]) -> None:
    if sys.platform != "win32":
        os.register_at_fork(before=callback)


def hold_signals_over_fork(*numbers: int) -> None:
    """Keep these signals waiting until the child has run the hooks that are registered so far."""
    if sys.platform == "win32":
        return
    from _signal import SIG_BLOCK, SIG_SETMASK, pthread_sigmask  # type: ignore[import-not-found]

    forking = _ThreadLocal()

    def hold() -> None:
        # Saved first, since the call that blocks may also run a handler that raises.
        forking.mask = pthread_sigmask(SIG_BLOCK, ())
        pthread_sigmask(SIG_BLOCK, numbers)

    def let_through() -> None:
        if "mask" in vars(forking):
            pthread_sigmask(SIG_SETMASK, vars(forking).pop("mask"))

    os.register_at_fork(before=hold, after_in_parent=let_through, after_in_child=let_through)


class EndOfThread:
    """On Windows, entering this waits for the thread that made it. Until the exit, no other thread
    gets its id."""

    def __init__(self) -> None:
        api = self._api = __import__("_winapi")
        process, this_thread = api.GetCurrentProcess(), 2**64 - 2
        self._handle = api.DuplicateHandle(
            process, this_thread, process, 0, False, api.DUPLICATE_SAME_ACCESS
        )

    def __enter__(self) -> None:
        self._api.WaitForSingleObject(self._handle, self._api.INFINITE)

    def __exit__(self, *error: object) -> None:
        self._api.CloseHandle(self._handle)


def run_site_files(folder: str, names: set[str]) -> None:
    """Act on .pth files, and from 3.15 on .start files, that were installed after the start."""
    site: Any = sys.modules["site"]
    path_files = sorted(name for name in names if name.endswith(".pth"))
    if not hasattr(site, "StartupState"):
        for name in path_files:
            site.addpackage(folder, name, None)
        return
    state = site.StartupState(site._init_pathinfo())
    for name in path_files:
        state._read_pth_file(folder, name)
    for name in sorted(name for name in names if name.endswith(".start")):
        state._read_start_file(folder, name)
    state.process()


def default_loop_class() -> Any:
    """The kind of event loop that asyncio.run() makes, unless a library has replaced it."""
    asyncio = sys.modules["asyncio"]
    return asyncio.ProactorEventLoop if sys.platform == "win32" else asyncio.SelectorEventLoop


def lacks_child_watcher(policy: Any) -> bool:
    """Before 3.14, asyncio's own loop asks the policy for one, and uvloop's policy has none."""
    asyncio: Any = sys.modules["asyncio"]
    if sys.version_info >= (3, 14) or sys.platform == "win32":
        return False
    return type(policy).get_child_watcher is asyncio.AbstractEventLoopPolicy.get_child_watcher


def event_loop_policy() -> Any:
    """The policy, or None from 3.16. From 3.14, the public function warns that it is going."""
    events = vars(sys.modules["asyncio.events"])
    get = events.get("_get_event_loop_policy") or events.get("get_event_loop_policy")
    return get() if get else None


def command_line() -> str:
    """That of the JavaScript runtime, with its own flags, or nothing if it cannot be read."""
    try:
        if sys.platform not in ("win32", "darwin"):
            with open("/proc/self/cmdline", "rb") as file:
                return file.read().replace(b"\0", b" ").decode("latin-1")
        ctypes = __import__("ctypes")
    except (ImportError, OSError):
        return ""
    if sys.platform == "win32":
        read = ctypes.WINFUNCTYPE(ctypes.c_wchar_p)(("GetCommandLineW", ctypes.windll.kernel32))
        return str(read())
    strings = ctypes.POINTER(ctypes.POINTER(ctypes.c_char_p))
    arguments = ctypes.CFUNCTYPE(strings)(("_NSGetArgv", ctypes.CDLL(None)))()[0]
    count = ctypes.CFUNCTYPE(ctypes.POINTER(ctypes.c_int))(("_NSGetArgc", ctypes.CDLL(None)))()[0]
    return b" ".join(arguments[:count]).decode("latin-1")


def lacks_gui_thread() -> bool:
    """macOS allows windows only on a process's first thread, and JavaScript may run on another."""
    if sys.platform != "darwin":
        return False
    return not __import__("ctypes").CDLL(None).pthread_main_np()


def start_with_pipes(command: list[str], ends: tuple[int, ...]) -> Any:
    """Start a process that inherits only these descriptors, whose numbers end its command line.

    It has a session of its own, so that Ctrl-C reaches the host alone.
    """
    import subprocess

    if sys.platform != "win32":
        line = [*command, *map(str, ends)]
        return subprocess.Popen(
            line, stdin=subprocess.DEVNULL, pass_fds=ends, start_new_session=True
        )
    handles = [__import__("msvcrt").get_osfhandle(end) for end in ends]
    for handle in handles:
        os.set_handle_inheritable(handle, True)
    child = subprocess.Popen(
        [*command, *map(str, handles)],
        stdin=subprocess.DEVNULL,
        startupinfo=subprocess.STARTUPINFO(lpAttributeList={"handle_list": handles}),
        creationflags=subprocess.CREATE_NEW_PROCESS_GROUP,
    )
    _end_with_this_process(child._handle)
    return child


# An expression for the descriptor behind such a number, `n`.
INHERITED_END: str = "__import__('msvcrt').open_osfhandle(n, 0)" if sys.platform == "win32" else "n"

_jobs_of_windows: list[int] = []


def _end_with_this_process(handle: int) -> None:
    """Windows ends the members of a job when the last handle to it is closed."""
    ctypes = __import__("ctypes")
    kernel, pointer = ctypes.WinDLL("kernel32"), ctypes.c_void_p
    if not _jobs_of_windows:
        kernel.CreateJobObjectW.restype = pointer
        _jobs_of_windows.append(kernel.CreateJobObjectW(None, None))
        # JOBOBJECT_EXTENDED_LIMIT_INFORMATION, with JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE.
        limits = (ctypes.c_uint32 * 36)(0, 0, 0, 0, 0x2000)
        kernel.SetInformationJobObject(pointer(_jobs_of_windows[0]), 9, limits, 144)
    kernel.AssignProcessToJobObject(pointer(_jobs_of_windows[0]), pointer(int(handle)))


def end_when_closed(lifeline: int) -> None:
    """Have the system end this process when a pipe's far end closes, even if it is stuck in C."""
    if sys.platform == "win32":
        return
    import fcntl
    import signal

    if sys.platform == "linux":
        F_SETSIG = 10
        fcntl.fcntl(lifeline, F_SETSIG, signal.SIGKILL)
    else:
        libc = __import__("ctypes").CDLL(None)
        libc.signal(signal.SIGIO, libc._exit)
    # The whole group, and so this process's own children too.
    fcntl.fcntl(lifeline, fcntl.F_SETOWN, -os.getpgrp())
    fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)


def widen_pipe(end: int) -> None:
    """The usual 64 KB would make a large array take many turns."""
    if sys.platform == "linux":
        F_SETPIPE_SZ = 1031
        try:
            __import__("fcntl").fcntl(end, F_SETPIPE_SZ, 2**20)
        except OSError:
            # The account has used up its allowance.
            pass


def interrupt_main_thread() -> None:
    """Run the handler of SIGINT there, and cut short a system call if that can be done."""
    import signal
    import threading

    if sys.platform == "win32":
        signal.raise_signal(signal.SIGINT)
    else:
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
