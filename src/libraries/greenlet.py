"""Keeps greenlets from moving JavaScript's stack frames while JavaScript needs them.

Greenlets share their thread's C stack. Each owns it from the place where it was started downwards,
and a switch copies whatever else is there to the heap. That is harmless for JavaScript's frames
only as long as no JavaScript runs. So there are three rules:

- A call from JavaScript first moves well down the stack, so that the greenlets which it starts lie
  below the frames of later calls too.
- JavaScript is not called while any of its frames has been copied away.
- A greenlet that is inside a JavaScript function cannot switch to one that would return to the
  JavaScript beneath it.

Breaking either of the last two raises an error, unless the greenlets can wait. Then the latecomer
waits for its turn.
"""

from __future__ import annotations

import sys
import weakref

from dlpython import _here, _libraries, _ThreadLocal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_greenlet: Any = sys.modules["greenlet"]

# Room for a few hundred JavaScript frames.
_GAP_BYTES = 48 * 1024
_ADVICE = "Write that function in Python, or use the library's asyncio API."


class _Thread(_ThreadLocal):
    """Addresses are on this thread's stack, which grows downwards."""

    def __init__(self) -> None:
        # Where each greenlet was first seen to run.
        self.starts: weakref.WeakKeyDictionary[Any, int] = weakref.WeakKeyDictionary()
        # Where JavaScript's newest frame ends, if that is known.
        self.edge = sys.maxsize
        # The greenlet of each open JavaScript call, and the edge of what the others own.
        self.calls: list[tuple[Any, int]] = []
        self.is_displaced = False
        # Greenlets that wait until no JavaScript call is open, in the order that they came.
        self.postponed: list[Any] = []
        self.next_trace: Any = None


_state = _Thread()
_address: Callable[[], int]
# The functions through which JavaScript calls Python, until they have been given the gap.
_callers: list[Any] = []


def _start_of(greenlet: Any) -> int:
    if greenlet.parent is None:
        return sys.maxsize + 1
    return _state.starts.setdefault(greenlet, _address())


def _can_wait(greenlet: Any) -> bool:
    return bool(_libraries.rule("CAN_WAIT", greenlet))


def _on_switch(event: str, pair: tuple[Any, Any]) -> None:
    """Runs in the greenlet that was switched to."""
    _add_gaps()
    origin, target = pair
    start = _start_of(target)
    owner, barrier = _state.calls[-1] if _state.calls else (None, 0)
    if target is owner or (owner is None and target.parent is None):
        _state.is_displaced = False
    elif target.parent is None and origin is not owner and _can_wait(owner):
        _state.postponed.append(target)
        origin.switch()
    elif owner is not None and owner.parent is not None and start > barrier:
        error = RuntimeError(
            f"a greenlet cannot switch there from inside a JavaScript function. {_ADVICE}"
        )
        # The greenlet that was switched to fails too, since the switch has not truly happened.
        owner.throw(error)
        raise error
    elif start > _state.edge:
        _state.is_displaced = True
    elif _state.postponed and owner is None and origin.parent is None and _can_wait(target):
        # The main greenlet has had its turn ahead of these.
        _state.postponed.pop(0).switch()
    if _state.next_trace:
        _state.next_trace(event, pair)


def _trace() -> None:
    """greenlet drops a trace function that has raised, and the user may have set another."""
    if _greenlet.gettrace() is not _on_switch:
        _state.next_trace = _greenlet.settrace(_on_switch)


def call_javascript(call: Callable[[], object]) -> object:
    _trace()
    current, calls = _greenlet.getcurrent(), _state.calls
    if _state.is_displaced and calls and _can_wait(current) and _can_wait(calls[-1][0]):
        _state.postponed.append(current)
        current.parent.switch()
    if _state.is_displaced:
        raise RuntimeError(
            "JavaScript cannot run in this greenlet now, because greenlets have moved JavaScript's "
            f"own stack away, as when another waits inside a JavaScript function. {_ADVICE}"
        )
    edge = _state.edge
    calls.append((current, calls[-1][1] if calls and calls[-1][0] is current else edge))
    _state.edge = _address()
    try:
        return call()
    finally:
        calls.pop()
        if _state.postponed and not calls:
            # A greenlet that ends switches to its parent.
            current.parent = _state.postponed.pop(0)
        _state.edge = edge


def _below(address: int, call: Callable[[], object]) -> object:
    """Sorting takes a few kilobytes of C's stack before it calls the key."""
    if _address() < address:
        return call()
    results = []
    sorted((None,), key=lambda _: results.append(_below(address, call)) or 0)  # type: ignore[func-returns-value]
    return results.pop()


def _call_with_gap(function: Callable[..., object], args: tuple[object, ...]) -> object:
    # A call within a call is below the gap already. Another is worth its stack only for greenlets.
    if _here.status is None or (_state.calls and not _state.starts):
        return function(*args)
    _trace()
    edge, _state.edge = _state.edge, _address()
    try:
        return _below(_state.edge - _GAP_BYTES, lambda: function(*args))
    finally:
        _state.edge = edge


def _gapped(*args: object, _js_call: Any = None, _js_original: Any = None) -> object:
    return _js_call(_js_original, args)


def _add_gaps() -> None:
    """Change the functions in place, since JavaScript holds their addresses."""
    while _callers:
        caller = _callers.pop()
        original = type(caller)(caller.__code__, caller.__globals__, None, caller.__defaults__)
        caller.__kwdefaults__ = {"_js_call": _call_with_gap, "_js_original": original}
        caller.__code__ = _gapped.__code__


def start(address: Callable[[], int], callers: list[Any]) -> None:
    global _address
    _address = address
    _callers.extend(callers)
    if _here.status:
        _trace()
    # SQLAlchemy imports greenlet for its asyncio layer, which does not run on JavaScript's thread.
    # Its users should not pay for the gap until a greenlet does run here.
    if "sqlalchemy" not in sys.modules:
        _add_gaps()
