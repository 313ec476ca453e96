"""What python.process gives: a module whose functions run in child processes."""

from __future__ import annotations

import contextlib
import itertools
import os
import sys
from _contextvars import ContextVar, copy_context
from _queue import Empty
from collections.abc import Generator
from types import FunctionType
from typing import TYPE_CHECKING, Any

from dlpython import (
    _cache_folder,
    _children,
    _failures,
    _here,
    _jobs,
    _live,
    _monotonic,
    _parcels,
    _path_from_js,
    _project,
    _sources,
    _start_new_thread,
)

if TYPE_CHECKING:
    from channel import Parts
    from children import Call, Child, Pool

# An abort reaches a thread only between two waits.
_WAIT_SECONDS = 0.02

_numbers = itertools.count()
# The call whose callback is running.
_waiter: ContextVar[Call | None] = ContextVar("dlpython.process", default=None)


class _Parcel:
    """A value on its way to a child, with the JavaScript functions in it."""

    def __init__(self, value: object, what: str) -> None:
        self.functions: dict[int, object] = {}
        self.parts: Parts = _parcels.pack(value, what, None, self._refer)

    def _refer(self, value: Any) -> object:
        is_ours = type(value) is FunctionType and value.__code__.co_filename.startswith("<dlpython")
        if not (is_ours or "__dlpython__" in dir(type(value))):
            return None
        number = next(_numbers)
        self.functions[number] = value
        return "function", number

    def detach(self) -> None:
        """Until now, it shares the memory of the arrays in it, which may change while it waits."""
        self.parts = [bytes(part) for part in self.parts]

    def send(self, child: Child, channel: Any, head: tuple[object, ...]) -> None:
        child.functions.update(self.functions)
        child.send_dropped()
        channel.send(head, self.parts)


def _answer(pool: Pool, child: Child, message: Any, call: Any = None, errors: Any = None) -> None:
    (_, number, function), parts = message
    is_promise = False
    try:
        args, kwargs = _parcels.unpack(parts, pool.module_name)
        result = child.functions[function](*args, **kwargs)
        if is_promise := isinstance(result, _live.JSObject) and hasattr(type(result), "__await__"):
            result = _settled(result, child, call)
        _Parcel(result, "The result of a callback").send(
            child, child.control, ("answer", number, None, is_promise)
        )
    except Exception as error:
        child.control.send(("answer", number, _failures.describe(error), is_promise))
        if errors is not None:
            # Only the last is likely to come back, and a long call must not pile them up.
            errors.clear()
            errors[number] = error


def _settled(promise: Any, child: Child, call: Any) -> object:
    import asyncio

    async def wait() -> object:
        waiting = asyncio.ensure_future(promise)
        while not (await asyncio.wait([waiting], timeout=_WAIT_SECONDS))[0]:
            if child.end:
                raise child.end()
        return waiting.result()

    if call:
        call.is_awaiting = True
    return asyncio.run(wait())


def _refuse_deadlock(pool: Pool, call: Call) -> None:
    waiter = _waiter.get()
    if not (waiter and waiter.is_in_callback and (waiter.is_awaiting or _here.status)):
        return
    suited = [child for child in pool.children if call.child in (None, child)]
    if suited and all(child.call and child.call.is_in_callback for child in suited):
        raise RuntimeError(
            f"A callback cannot call {pool.target} while every child is waiting for a callback."
        )


def _next_message(pool: Pool, call: Call, is_queued: bool) -> Any:
    while True:
        try:
            return call.messages.get(timeout=0.001 if is_queued and _here.status else _WAIT_SECONDS)
        except Empty:
            pass
        if is_queued:
            _refuse_deadlock(pool, call)
            # The call that is ahead may need JavaScript.
            _here.serve()


def _stop(child: Child, call: Call) -> None:
    """Interrupt a call whose caller has gone, and kill the child if that does not help."""
    # The write would wait for a child that does not read.
    _start_new_thread(child.abort, (call,))
    deadline = _monotonic() + _children.GRACE_SECONDS
    while (left := deadline - _monotonic()) > 0:
        with contextlib.suppress(Empty):
            (kind, *details), _ = call.messages.get(timeout=left)
            if kind in ("settled", "ended"):
                return
            if kind in ("output", "log"):
                child.show(kind, *details)
            elif kind == "generator":
                child.drop(*details)
            elif kind == "callback":
                failure = _failures.describe(RuntimeError("The call has been aborted."))
                child.control.send(("answer", details[0], failure, False))
    if child.call is call:
        child.process.kill()


def _exchange(
    pool: Pool, call: Call, head: Any, parcel: _Parcel | None
) -> tuple[Any, Child, Parts]:
    child, errors = pool.submit(call), dict[int, Any]()
    if parcel and child is None:
        parcel.detach()
    while child is None:
        (kind, found), _ = _next_message(pool, call, True)
        if kind == "ended":
            raise found()
        child = found
    if parcel is None:
        pool.give_back(child, call)
        return ("returned",), child, ()
    parcel.send(child, child.channel, (head[0], call.number, _children.log_levels(), *head[1:]))
    while True:
        message = (kind, *details), parts = _next_message(pool, call, False)
        if kind in ("output", "log"):
            child.show(kind, *details)
        elif kind == "callback":
            call.is_in_callback, token = True, _waiter.set(call)
            _answer(pool, child, message, call, errors)
            call.is_in_callback = call.is_awaiting = False
            _waiter.reset(token)
        elif kind == "ended" and not (call.has_begun or call.child) and child.has_served:
            # It had died before this call came, so another can have that.
            return _exchange(pool, call, head, parcel)
        elif kind == "ended":
            raise details[0]()
        elif kind == "raised" and pool.is_closed:
            raise pool.disposal()
        elif kind == "raised":
            raise _failures.rebuild(details[0], pool.module_name, errors)
        else:
            return message[0], child, parts


def _request(
    pool: Pool, only: Child | None, head: Any, parcel: _Parcel | None
) -> tuple[Any, Child, Any]:
    """With no parcel, it only waits until a child is free."""
    call = _children.Call(only)
    try:
        reply, child, parts = _exchange(pool, call, head, parcel)
    except BaseException:
        if busy := pool.cancel(call):
            context = copy_context()
            _jobs.start_thread("process", lambda: context.run(_stop, busy, call))
        raise
    return reply, child, _parcels.unpack(parts, pool.module_name) if parts else None


class _Owner:
    """Whatever can use the children holds this. Losing it ends them."""

    def __init__(self, pool: Pool) -> None:
        self.pool = pool

    def __del__(self) -> None:
        _start_new_thread(self.pool.close, ())


class RemoteGenerator(Generator):  # type: ignore[type-arg]
    """It stays in its child. If its function is yet to be called, the first step does that."""

    def __init__(self, owner: _Owner, place: tuple[Child, int] | None, call: Any = None) -> None:
        self._owner, self._place, self._call = owner, place, call

    def _step(self, action: str, value: object) -> object:
        pool, call, self._call = self._owner.pool, self._call, None
        if call and action != "close":
            reply, child, _ = _request(pool, None, *call)
            self._place = child, reply[1]
        if not self._place:
            raise value if isinstance(value, BaseException) and action == "throw" else StopIteration
        child, number = self._place
        parcel = _Parcel(value, "What is sent to a generator")
        reply, _, item = _request(pool, child, ("step", number, action), parcel)
        if reply[0] == "stopped":
            self._place = None
            raise StopIteration(item)
        return item

    def send(self, value: object) -> object:
        return self._step("send", value)

    def throw(self, *error: Any) -> object:
        return self._step("throw", _live.exception_of(*error))

    def close(self) -> None:
        place = self._place
        try:
            self._step("close", None)
        except StopIteration:
            pass
        except Exception:
            # A child that has gone has nothing left to close.
            if not (place and place[0].end):
                raise
        self._place = None

    async def __aiter__(self) -> Any:
        import asyncio

        end = object()
        try:
            while (item := await asyncio.to_thread(next, self, end)) is not end:
                yield item
        finally:
            await asyncio.to_thread(self.close)

    def __del__(self) -> None:
        if self._place:
            self._place[0].drop(self._place[1])


class RemoteFunction:
    def __init__(self, owner: _Owner, name: str) -> None:
        self._owner, self.__name__ = owner, name

    def __call__(self, /, *args: object, **kwargs: object) -> object:
        pool, name = self._owner.pool, self.__name__
        values = _Parcel((*args, *kwargs.values()), f"An argument of {name}()")
        call = ("call", name, tuple(kwargs)), values
        if pool.generator_functions is None:
            values.detach()
            _request(pool, None, None, None)
        # In `stream(module.tokens())`, this call is on JavaScript's thread and must not queue.
        if name in (pool.generator_functions or ()):
            values.detach()
            return RemoteGenerator(self._owner, None, call)
        reply, child, result = _request(pool, None, *call)
        return (
            RemoteGenerator(self._owner, (child, reply[1])) if reply[0] == "generator" else result
        )

    def __repr__(self) -> str:
        return f"<function {self.__name__} in a child process>"


class RemoteModule:
    __slots__ = ("__owner",)

    def __init__(self, owner: _Owner) -> None:
        self.__owner = owner

    def __getattr__(self, name: str) -> RemoteFunction:
        if _live.is_special(name):
            raise AttributeError(name)
        return RemoteFunction(self.__owner, name)

    def __repr__(self) -> str:
        return f"<module {self.__owner.pool.target!r} in a child process>"

    def __close__(self) -> None:
        self.__owner.pool.close()


def _is_installed(folder: str) -> bool:
    """Whether a folder of sys.path is this Python's own, and so of no use to another."""
    is_standard = os.path.join(folder, "").startswith(_project.STANDARD_LIBRARY)
    return (
        is_standard
        or _project.is_in_site(folder)
        or folder.endswith((".zip", "DLLs", "lib-dynload"))
        or folder == sys.base_prefix
    )


def start(target: str, is_file: bool, size: int, python: str | None, first: Any) -> RemoteModule:
    """`first` has the names and sources of the modules that make `dlpython`."""
    target = os.path.abspath(_path_from_js(target)) if is_file else target
    path = [os.path.abspath(folder) for folder in sys.path]
    if python:
        path = [folder for folder in path if not _is_installed(folder)]
    job = path, not python, target, is_file
    executable = _path_from_js(python) if python else sys.executable
    pool = _children.Pool(
        executable, target, size, (first, dict(_sources), _cache_folder(), job), _answer
    )
    return RemoteModule(_Owner(pool))
