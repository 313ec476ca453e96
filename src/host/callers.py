"""Work belongs to the call that caused it, and carries that call's Caller in a context variable."""

from __future__ import annotations

from _contextvars import ContextVar, copy_context

from dlpython import _CALLER, _here

TYPE_CHECKING = False
if TYPE_CHECKING:
    from contextvars import Context, Token
    from typing import Any


class Caller:
    """A call from JavaScript, which keeps the stores of that call under its number."""

    __slots__ = ("inbox", "number", "capture")

    def __init__(self, number: float, capture: Any) -> None:
        # `capture` is that of output.py, if the call was made in the body of a python.redirect.
        self.inbox, self.number, self.capture = _here.inbox, number, capture

    def __del__(self) -> None:
        self.inbox.dropped.append(self)


variable: ContextVar[Caller | None] = ContextVar("dlpython.caller", default=None)


def begin(number: float, capture: object) -> Token[Caller | None]:
    return variable.set(Caller(number, capture))


end = variable.reset


def current() -> Caller | None:
    """On JavaScript's own thread, only JavaScript knows whose call is running."""
    if _here.status is None:
        return variable.get()
    if not _here.hosts or _here.inbox.obstacle():
        return None
    try:
        caller: Caller = _here.hosts[-1].call(_CALLER, (), None)
    except RuntimeError:
        # JavaScript cannot be entered from this part of the stack.
        return None
    return caller


def number_of(caller: Caller | None, inbox: object) -> float:
    """0 stands for no caller. A Worker has nothing of the calls that another thread makes."""
    return caller.number if caller and caller.inbox is inbox else 0.0


def context_for_work() -> Context:
    """A context for work that this thread is about to leave to another."""
    context = copy_context()
    context.run(variable.set, current())
    return context
