"""Tells Python how far down its thread's C stack it is."""

from __future__ import annotations

from dlpython import _libraries

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


class _Addresses:
    """A sequence whose every item is its own index. A range would take twice as long."""

    __getitem__ = abs


ADDRESSES = _Addresses()


class Stack:
    # Where the stack ends at this moment.
    address: Any = None
    # The same, but 0 once there is a guard, so that no call to JavaScript passes it by.
    unless_guarded: Any = None
    # Makes each call to JavaScript, once a library is in use that moves the stack.
    guard: Any = None


stack = Stack()


def watch(probe: Callable[[object], int], *callers: object) -> Stack:
    """`probe` is described in stack.ts."""
    if Stack.address is None:
        Stack.address = Stack.unless_guarded = property(probe)

        def use_guard(library: Any) -> None:
            library.start(lambda: int(stack.address), list(callers))
            stack.guard = library.call_javascript
            Stack.unless_guarded = 0

        _libraries.when_stacks_can_switch(use_guard)
    return stack
