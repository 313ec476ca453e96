"""The Python side of every contender's rows."""

from __future__ import annotations

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_made: dict[str, list[object]] = {}


class Counter:
    def __init__(self) -> None:
        self.step = 2

    def plus(self, n: int) -> int:
        return n + self.step


def build() -> str:
    return sys.version


def load(name: str) -> object:
    return __import__(name)


def add(a: int, b: int) -> int:
    return a + b


def echo(value: object) -> object:
    return value


def fail() -> None:
    raise ValueError("no")


def call_back(function: Callable[[int], int]) -> int:
    return sum(map(function, range(1000)))


def last(items: list[object]) -> object:
    return items[-1]


def last_id(records: list[dict[str, object]]) -> object:
    return records[-1]["id"]


def _record(i: int) -> object:
    tags = ["red", f"t{i % 100}"]
    return {"id": i, "name": f"user {i}", "score": i + 0.5, "ok": i % 2 == 0, "tags": tags}


def data(kind: str, count: int) -> list[object]:
    """Made once, so that the rows time the crossing alone."""
    key = f"{kind} {count}"
    if key not in _made:
        _made.clear()
        _made[key] = [i + 0.5 if kind == "floats" else _record(i) for i in range(int(count))]
    return _made[key]
