"""The C functions that helpers call from any thread, where JavaScript could not do it for them."""

from __future__ import annotations

import ctypes
from ctypes import c_char_p, c_int, c_ulong, c_void_p

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def function(name: str, result: Any, *arguments: Any) -> Any:
    """A function of libpython, or on Unix of the C library. It runs with the GIL."""
    # A prototype of our own, since other code may set the types of ctypes.pythonapi's.
    return ctypes.PYFUNCTYPE(result, *arguments)((name, ctypes.pythonapi))


_set_async_exception = function("PyThreadState_SetAsyncExc", c_int, c_ulong, c_void_p)


def raise_in_thread(thread: int, error: type[BaseException]) -> None:
    _set_async_exception(thread, id(error))


class _TakenBack(BaseException):
    pass


def take_back_exception(this_thread: int) -> None:
    """Replace an exception that has not been delivered yet by one that is caught at once.

    Cancelling it would leave Python looking for one for good, and on 3.11 hang any profiler.
    """
    try:
        _set_async_exception(this_thread, id(_TakenBack))
        # Python delivers it within a few instructions.
        for _ in range(100):
            pass
    except _TakenBack:
        pass


def library_of(address: int) -> int | None:
    """The base address of the program or library that holds an address. Not on Windows."""
    info = (c_void_p * 4)()
    found = function("dladdr", c_int, c_void_p, c_void_p)(address, info)
    return info[1] if found else None


def symbol(handle: int, name: bytes) -> int | None:
    address: int | None = function("dlsym", c_void_p, c_void_p, c_char_p)(handle, name)
    return address


def libpython() -> int | None:
    return library_of(symbol(ctypes.pythonapi._handle, b"Py_Initialize") or 0)
