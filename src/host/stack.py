"""Tells Python how far down its thread's C stack it is."""

from __future__ import annotations

import dlpython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

ADDRESSES = range(2**63 - 1)


class Stack:
    # Where the stack ends at this moment.
    address: Any = None
    # The same, but 0 once greenlets are in use, so that each call to JavaScript is checked.
    unless_greenlets: Any = None


stack = Stack()


def watch(probe: Callable[[object], int], *callers: object) -> Stack:
    """`probe` is described in stack.ts."""
    if Stack.address is None:
        Stack.address = Stack.unless_greenlets = property(probe)

        def on_greenlet() -> None:
            dlpython._greenlets.start(lambda: int(stack.address), list(callers))
            Stack.unless_greenlets = 0

        dlpython._after_import("greenlet", __name__, on_greenlet)
    return stack
