"""The last touches to a struct sequence type."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def finish(kind: Any, name: str, labels: list[str | None]) -> None:
    if "." not in name:
        # Takes "__main__.", which was added to avoid a warning, out of its repr.
        kind.__name__ = name

    def show(self: tuple[object, ...]) -> str:
        parts = (f"{label}={item!r}" if label else repr(item) for label, item in zip(labels, self))
        return f"{name}({', '.join(parts)})"

    # Past an unnamed field, CPython's own repr gives wrong labels or fails.
    if None in labels:
        kind.__repr__ = show
