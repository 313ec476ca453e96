"""The classes of the standard library that need a rule."""

from __future__ import annotations

from dlpython import _answers

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from libraries.answers import Answer


def _timedelta(value: Any) -> Answer:
    microseconds = (value.days * 86_400 + value.seconds) * 10**6 + value.microseconds
    return _answers.duration(microseconds * 1000 + getattr(value, "nanoseconds", 0), 10**9)


def _names_column(row: Any, text: str) -> bool:
    return text in row.keys() and str(row.keys().index(text)) != text


SINGLE_VALUE = {
    "enum:Enum": lambda member: ("value", member.value),
    "decimal:Decimal": _answers.text,
    "uuid:UUID": _answers.text,
    "pathlib:PurePath": _answers.text,
    # A datetime is a date too, but has the rule of toJS.
    "datetime:datetime": lambda _: None,
    "datetime:date": lambda date: ("value", date.isoformat()),
    "datetime:time": lambda time: ("value", time.isoformat()),
    "datetime:timedelta": _timedelta,
}
CONTAINER = {
    "types:SimpleNamespace": lambda namespace: ("record", vars(namespace)),
    "collections:UserString": _answers.text,
    "http:Morsel": lambda cookie: ("record", {"value": cookie.value, **cookie}),
    # These have a length and can be iterated, but their items are not what they are.
    **dict.fromkeys(("xml:Element", "email:Message", "enum:Enum"), _answers.opaque),
}
NAMES_COLUMN = {"sqlite3:Row": _names_column}
IS_DATE = {"datetime:date": True}
IS_SPENT = {
    "_asyncio:Future": lambda future: future.done() and not future._log_traceback,
    **dict.fromkeys(
        ("_io:StringIO", "_io:BytesIO"),
        lambda file: type(file).__module__ == "_io" and "close" not in vars(file),
    ),
    "asyncio:BaseEventLoop": lambda loop: loop._closed,
}


def _lock(lock: object) -> tuple[str, bool, None]:
    return f"the lock at {id(lock):#x}", False, None


THREAD_STATE = {
    **dict.fromkeys(("_thread:lock", "_thread:RLock", "threading:Condition"), _lock),
    "sqlite3:Connection": lambda connection: (
        f"the transaction of the connection at {id(connection):#x}",
        False,
        None,
    ),
    "contextlib:_RedirectStream": lambda redirect: (
        f"the redirection of sys.{redirect._stream}",
        False,
        "Use python.redirect(sinks, body), which captures only its own body's output.",
    ),
}
