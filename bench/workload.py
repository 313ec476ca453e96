"""The Python side of every contender's rows."""

from __future__ import annotations

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import AsyncIterator, Callable, Iterator
    from typing import Any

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


def predict(i: int) -> object:
    return {"label": "cat", "score": 0.75, "box": [i, 20, 130, 240]}


def third(record: dict[str, list[int]]) -> int:
    return record["c"][1]


def size(data: bytes) -> int:
    return len(data)


def digest() -> bytes:
    return bytes(64)


def numbers() -> list[int]:
    return list(range(2, 2002))


def settings() -> dict[str, object]:
    return {"name": "run", "step": 2}


def document() -> object:
    import json

    return json.loads(json.dumps({"users": [_record(i) for i in range(1000)]}))


class Scorer:
    def __init__(self) -> None:
        self.weights = {"red": 2.0}

    def score(self, record: dict[str, Any]) -> float:
        return float(record["score"] + sum(self.weights.get(tag, 0) for tag in record["tags"]))


async def add_later(a: int, b: int) -> int:
    return a + b


async def count_later() -> AsyncIterator[int]:
    while True:
        yield 2


def tokens(count: int) -> Iterator[str]:
    return (f"token{i % 100} " for i in range(int(count)))


def next_token(tokens: Iterator[str]) -> str:
    return next(tokens, "")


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


class Document:
    """It refers to itself, as a figure or a parsed page does."""

    def __init__(self) -> None:
        self.parts = [[self] for _ in range(500)]
        self.data = bytearray(b"x") * 2**22


def slow_answer() -> bytearray:
    import time

    time.sleep(0.02)
    return bytearray(b"x") * 2**21


def count_up(rounds: int) -> int:
    total = 0
    for number in range(int(rounds)):
        total ^= number
    return total
