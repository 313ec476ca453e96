"""What differs by Python version or by system. Other helpers ask here, and never test either."""

from __future__ import annotations

import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# Whether a memoryview can be cast to half-precision floats.
HAS_HALF_FLOAT_VIEWS = sys.version_info >= (3, 12)

# On Windows a socket is no file descriptor, so JavaScript cannot adopt one that Python made.
SOCKETS_ARE_DESCRIPTORS = sys.platform != "win32"


def after_fork_in_child(callback: Callable[[], object]) -> None:
    if sys.platform != "win32":
        os.register_at_fork(after_in_child=callback)


def default_loop_class() -> Any:
    """The kind of event loop that asyncio.run() makes, unless a library has replaced it."""
    asyncio = sys.modules["asyncio"]
    return asyncio.ProactorEventLoop if sys.platform == "win32" else asyncio.SelectorEventLoop


def event_loop_policy() -> Any:
    """From 3.14, the public function warns that policies are going away."""
    events = sys.modules["asyncio.events"]
    return (getattr(events, "_get_event_loop_policy", None) or events.get_event_loop_policy)()
