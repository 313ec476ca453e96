"""One JavaScript thread as Python sees it: the way in, and the values held from it."""

from __future__ import annotations

import _thread
import _weakref
import sys

from dlpython import JSError, _compat, _here

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, NoReturn

    Enter = Callable[[int, tuple[object, ...], dict[str, object] | None], Any]


class Watch(_weakref.ref):  # type: ignore[type-arg]
    """Reports a proxy's death without running Python code, so from any thread at any time."""

    __slots__ = ("key",)
    key: int


def _disarm_after_fork() -> None:
    for host in _here.hosts:
        host.disarm()


def on_load() -> None:
    _compat.after_fork_in_child(_disarm_after_fork)


class Route(_thread._local):
    """Holds the native entry on the JavaScript thread alone. Any other thread goes by the queue."""

    def __init__(self, queued: Enter) -> None:
        self.enter = queued

    def __reduce__(self) -> NoReturn:
        raise TypeError("a JavaScript value cannot be pickled or sent to another process")


class Host:
    def __init__(self, native: Enter, inbox: Any) -> None:
        self.inbox = inbox
        self._queued: Enter = lambda *call: inbox.call(lambda: native(*call))
        self.route = Route(self._queued)
        self.route.enter = self._native = native
        self.dropped: list[Watch] = []
        self._lingering: list[Watch] = []
        self._sweeps = 0
        _here.hosts.append(self)

    def disarm(self) -> None:
        """Send this thread's calls to the queue too, which refuses them with the reason."""
        self.route.enter = self._queued

    def end(self) -> None:
        self.disarm()
        self.inbox.end()

    def close(self) -> None:
        self.inbox.closed = True

    def is_here(self) -> bool:
        return self.route.enter is self._native

    def watch(self, proxy: object, key: int) -> Watch:
        watch = Watch(proxy, self.dropped.append)
        watch.key = key
        return watch

    def sweep(self, thorough: bool) -> tuple[int, ...]:
        """Give the keys that nothing can use again.

        The collector clears weak references before it runs __del__, which may still call a
        function in the same cycle. So a key is done with only when its own count says so.
        """
        self._sweeps += 1
        is_due = thorough or self._sweeps >= len(self._lingering)
        count = len(self.dropped)
        keys, lingering = [], []
        for watch in self.dropped[:count] + (self._lingering if is_due else []):
            # One reference is the watch's and one is this argument.
            if sys.getrefcount(watch.key) > 2:
                lingering.append(watch)
            else:
                keys.append(watch.key)
        result = tuple(keys)
        # Nothing changes until here, and from here no signal handler can interrupt.
        if is_due:
            self._lingering, self._sweeps = [], 0
        self._lingering += lingering
        del self.dropped[:count]
        return result


def make_function(host: Host, key: int, name: str) -> Callable[..., object]:
    """A real function, so that it binds as a method and suits inspect, functools and weakref."""
    route = host.route

    def function(*args: object, **kwargs: object) -> object:
        return route.enter(key, args, kwargs or None)

    function.__name__ = function.__qualname__ = name
    function.__module__ = "dlpython"
    function.__annotations__ = {}
    return function


def make_error(host: Host, key: int, name: str, message: str, stack: str) -> BaseException:
    error = JSError(": ".join(filter(None, (name, message))))
    vars(error).update(name=name, message=message, stack=stack)
    if stack:
        # Python 3.11 and later print notes under the traceback.
        vars(error)["__notes__"] = [stack]
    return error
