"""The answers that rules have in common. Each says how a value is to be copied, and from what."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    Answer = tuple[str, object]


def opaque(_: object) -> Answer:
    return "opaque", None


def text(value: object) -> Answer:
    return "value", str(value)


def table(names: Iterable[object], columns: list[list[object]], length: int) -> Answer:
    labels = tuple(str(name) for name in names)
    if len(set(labels)) < len(labels):
        twice = next(label for label in labels if labels.count(label) > 1)
        return "refused", f"Two columns are named {twice!r}. Rename or drop one"
    return "table", (labels, tuple(columns), length)


def duration(amount: int, per_second: int) -> Answer:
    """ISO 8601 text for `amount / per_second` seconds, where `per_second` is a power of ten."""
    seconds, fraction = divmod(abs(amount), per_second)
    minutes, seconds = divmod(seconds, 60)
    hours, minutes = divmod(minutes, 60)
    days, hours = divmod(hours, 24)
    decimals = f".{str(per_second + fraction)[1:]}".rstrip("0.")
    time = (f"{hours}H" if hours else "") + (f"{minutes}M" if minutes else "")
    if seconds or fraction or not (days or time):
        time += f"{seconds}{decimals}S"
    return "value", ("-P" if amount < 0 else "P") + (f"{days}D" if days else "") + (
        time and f"T{time}"
    )
