"""Warns when a forked child is about to inherit a port on which JavaScript is listening."""

from __future__ import annotations

import _socket
import gc
import os
import warnings


def _port_of(descriptor: int) -> int | None:
    try:
        socket = _socket.socket(fileno=descriptor)
    except OSError:
        return None
    try:
        is_internet = socket.family in (_socket.AF_INET, _socket.AF_INET6)
        is_server = is_internet and socket.getsockopt(_socket.SOL_SOCKET, _socket.SO_ACCEPTCONN)
        return socket.getsockname()[1] if is_server else None
    except OSError:
        return None
    finally:
        socket.detach()


def warn_of_ports() -> bool:
    """Say whether there was one."""
    # With a default timeout, looking at a socket would make it non-blocking.
    if _socket.getdefaulttimeout() is not None or not os.path.isdir("/dev/fd"):
        return False
    ports = {
        number: port for number in map(int, os.listdir("/dev/fd")) if (port := _port_of(number))
    }
    for candidate in gc.get_objects() if ports else ():
        # Python's own server may well mean to share its socket.
        if issubclass(type(candidate), _socket.socket):
            ports.pop(candidate.fileno(), None)
    for port in list(ports.values())[:1]:
        warnings.warn(
            f"a forked child keeps JavaScript's port {port} open, even after the server has "
            'stopped. Start child processes with multiprocessing.get_context("spawn").',
            RuntimeWarning,
            stacklevel=3,
        )
    return bool(ports)
