"""One JavaScript thread as Python sees it: the way in, and the values held from it."""

from __future__ import annotations

import _weakref
import sys
from _contextvars import copy_context

import dlpython
from dlpython import JSError, _callers, _here, _load_after_import, _ThreadLocal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, NoReturn


_UNSET = object()


class Key(float):
    """The number of an export. Whatever can use the export holds its key, and so keeps it alive.

    A weak reference to the proxy itself could not tell when that is over: the collector clears
    those before it runs __del__, which may still call a function in the same cycle. A key is hidden
    from the collector, so it dies only with its last reference.
    """

    __slots__ = ("__weakref__",)


class Watch(_weakref.ref):  # type: ignore[type-arg]
    """Reports a key's death without running Python code, so from any thread at any time."""

    __slots__ = ("number", "proxy", "kept")
    number: float
    # A weak reference to the proxy, and a strong one for as long as Inbox.review leaves it.
    proxy: object
    kept: object


class _OwnRef(_weakref.ref):  # type: ignore[type-arg]
    """Python would hand a plain one to all who ask, and so it would not count theirs."""

    __slots__ = ()


def on_load() -> None:
    _load_after_import("logging", "patches.log_locks")


class Route(_ThreadLocal):
    """The lowest stack address from which this thread may call JavaScript directly."""

    floor = NOWHERE = sys.maxsize

    def __reduce__(self) -> NoReturn:
        raise TypeError("a JavaScript value cannot be pickled or sent to another process")


class Host:
    def __init__(self, native: Any, inbox: Any, stack: Any, floor: int, timeout: float) -> None:
        self.inbox, self.native, self.stack = inbox, native, stack
        self.route = Route()
        self.route.floor = floor
        inbox.timeout = timeout
        _here.hosts.append(self)
        if _here.is_main:
            dlpython._main_hosts[:] = [self]

    def __reduce__(self) -> NoReturn:
        self.route.__reduce__()

    def disarm(self) -> None:
        """Send this thread's calls to the inbox too, which refuses them with the reason."""
        self.route.floor = Route.NOWHERE

    def is_here(self) -> bool:
        return self.route.floor != Route.NOWHERE

    def call(self, key: float, args: object, kwargs: object, *on_behalf: object) -> Any:
        """Call JavaScript from any thread. `on_behalf` is for _call_from_afar alone."""
        if not self.is_here():
            return self._call_from_afar(key, args, kwargs)
        # The engine would end the process on finding itself past the limit of its stack.
        if self.stack.address < self.route.floor:
            raise RecursionError("the stack is too deep to call JavaScript from here")
        if not self.stack.guard:
            return self.native(key, args, kwargs, *on_behalf)
        return self.stack.guard(lambda: self.native(key, args, kwargs, *on_behalf))

    def _call_from_afar(self, *call: Any) -> object:
        """JavaScript gets the stores of this work's caller, and shares this thread's variables."""
        caller = _callers.variable.get()
        number, context = _callers.number_of(caller, self.inbox), copy_context()
        has_variables = len(context) > (caller is not None)
        try:
            return self.inbox.call(
                lambda: context.run(self.call, *call, number, context, has_variables)
            )
        finally:
            for variable, value in context.items():
                if variable.get(_UNSET) is not value:
                    variable.set(value)

    def watch(self, key: Key, proxy: object, keeps: bool) -> tuple[Watch, object]:
        """Give the watch, and a weak reference to the proxy that lasts as long."""
        number, weak_proxy = float(key), _OwnRef(proxy)
        watch = Watch(key, self.inbox.dropped.append)
        watch.number, watch.proxy, watch.kept = number, weak_proxy, proxy if keeps else None
        if keeps:
            self.inbox.keep(watch)
        return watch, weak_proxy


def make_function(
    host: Host, key: Key, name: str, positional: Callable[[tuple[object, ...]], object]
) -> Callable[..., object]:
    """A real function, so that it binds as a method and suits inspect, functools and weakref."""
    route, stack = host.route, host.stack

    def function(*args: object, **kwargs: object) -> object:
        if not kwargs and stack.unless_guarded > route.floor:
            return positional(args)
        return host.call(key, args, kwargs or None)

    function.__name__ = function.__qualname__ = name
    function.__module__ = "dlpython"
    function.__annotations__ = {}
    return function


def method_identity(value: Any) -> str | None:
    """What two reads of one method have in common."""
    method: Any = type(_here.serve)
    if type(value) is method:
        return f"{id(value.__self__)} {id(value.__func__)}"
    if type(value) in (type(len), type(len.__str__)):
        return f"{id(value.__self__)} {value.__qualname__} {hash(value)}"
    return None


def make_error(
    host: Host,
    key: Key,
    cause: BaseException | None,
    name: str,
    message: str,
    stack: str,
    copied: dict[str, object],
    live_names: list[str],
) -> BaseException:
    error = JSError(": ".join(filter(None, (name, message))))
    error._export = host, key, live_names
    if cause is not None:
        error.__cause__ = cause
    own = {name: value for name, value in copied.items() if not hasattr(JSError, name)}
    vars(error).update(own, name=name, message=message, stack=stack)
    if stack:
        # Python 3.11 and later print notes under the traceback.
        vars(error)["__notes__"] = [stack]
    return error
