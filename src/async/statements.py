"""A real with statement, paused where its body would be."""

from __future__ import annotations

import gc

from dlpython import _libraries

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator
    from contextlib import AbstractContextManager
    from contextvars import Context, ContextVar
    from typing import Any

_UNSET = object()


def managed(manager: AbstractContextManager[object]) -> Generator[object, None, None]:
    """Yield the manager's value, then whatever exception leaves the statement, or None."""
    try:
        with manager as value:
            yield value
    except GeneratorExit:
        raise
    except BaseException as error:
        # Raised through a generator, a StopIteration would turn into a RuntimeError.
        yield Failure(error)
    else:
        yield None


class Failure:
    def __init__(self, error: BaseException) -> None:
        self.error = error


def _unwrap(outcome: object) -> object:
    if isinstance(outcome, Failure):
        try:
            raise outcome.error
        finally:
            del outcome.error
    return outcome


def advance(statement: Generator[object, None, None]) -> object:
    return _unwrap(next(statement))


def fail(statement: Generator[object, None, None], error: BaseException) -> bool:
    """Hand an error to the manager. Say whether it was suppressed, or raise what replaced it."""
    outcome = statement.throw(error)
    if isinstance(outcome, Failure) and outcome.error is error:
        return False
    return _unwrap(outcome) is None


def _entered_by(manager: Any) -> Iterator[object]:
    """The managers that a @contextmanager function, or an ExitStack, has entered."""
    members = getattr(manager, "__dict__", {})
    generator = members.get("gen")
    frame = getattr(generator, "gi_frame", None)
    parts = gc.get_referents(generator, frame) if frame else []
    parts += [callback for _, callback in members.get("_exit_callbacks", ())]
    # A paused `with` holds its manager's __exit__: bound, or from 3.14 with the manager after it.
    for part, following in zip(parts, [*parts[1:], None]):
        if type(part).__module__ == "builtins" and getattr(part, "__name__", "") == "__exit__":
            yield getattr(part, "__self__", following)


def thread_states(manager: object) -> list[object]:
    """What a manager is known to change in its thread, each as THREAD_STATE in registry.py says."""
    states = [_libraries.ask("THREAD_STATE", manager)]
    if type(manager).__module__ == "contextlib":
        states += [state for inner in _entered_by(manager) for state in thread_states(inner)]
    return [state for state in states if state]


def _changes(earlier: Context, later: Context) -> dict[ContextVar[object], object]:
    return {key: value for key, value in later.items() if earlier.get(key, _UNSET) is not value}


def differ(earlier: Context, later: Context) -> bool:
    return bool(_changes(earlier, later))


def carry_over(earlier: Context, later: Context) -> None:
    for variable, value in _changes(earlier, later).items():
        variable.set(value)
