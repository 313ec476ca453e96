"""A model whose C code can crash."""

import ctypes
from collections.abc import Iterator


def predict(text: str) -> int:
    if text == "crash":
        ctypes.string_at(1)
    return len(text)


def tokens(text: str) -> Iterator[str]:
    yield from text.split()
