"""A real with statement, paused where its body would be."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from contextlib import AbstractContextManager
    from contextvars import Context, ContextVar

_UNSET = object()


def managed(manager: AbstractContextManager[object]) -> Generator[object, None, None]:
    """Yield the manager's value, then whatever exception leaves the statement, or None."""
    try:
        with manager as value:
            yield value
    except GeneratorExit:
        raise
    except BaseException as error:
        # Failure through a generator, a StopIteration would turn into a RuntimeError.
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


def _changes(earlier: Context, later: Context) -> dict[ContextVar[object], object]:
    return {key: value for key, value in later.items() if earlier.get(key, _UNSET) is not value}


def differ(earlier: Context, later: Context) -> bool:
    return bool(_changes(earlier, later))


def carry_over(earlier: Context, later: Context) -> None:
    for variable, value in _changes(earlier, later).items():
        variable.set(value)
