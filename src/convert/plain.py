"""The rules that toPlain and JSON.stringify add to those of toJS."""

from __future__ import annotations

from collections.abc import Mapping, MappingView, Sequence, Set

from dlpython import _answers, _libraries, _values

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from libraries.answers import Answer

_MAX_ARRAY_LENGTH = 2**32 - 1


def _mapping(mapping: Any) -> Answer:
    # A web framework's query or headers can have several values under one key.
    pairs = list(
        mapping.multi_items() if hasattr(type(mapping), "multi_items") else mapping.items()
    )
    unique = dict(pairs)
    if len(unique) < len(pairs):
        return "refused", f"The {type(mapping).__name__} has a key twice. Pass a list of its items"
    return "same", unique


def _dict_subclass(value: Any) -> Answer | None:
    """For those whose items are not all that they hold."""
    answer: Answer | None = _libraries.ask("CONTAINER", value)
    if answer:
        return answer
    if _values.defines(type(value), "getlist") and any(len(value.getlist(k)) > 1 for k in value):
        return "refused", f"The {type(value).__name__} has a key twice. Pass dict(it.lists())"
    return None


def _items(value: Any) -> Answer:
    items = list(value)
    # A lazy translation has the methods of a str and gives characters, but is no str.
    if hasattr(value, "casefold") and items == list(str(value)):
        return _answers.text(value)
    is_set = isinstance(value, Set) and not isinstance(value, MappingView)
    return "members" if is_set else "same", items


def _by_mark(question: str, value: object, kind: type) -> Answer | None:
    fields: Callable[[object], Answer] | None = _libraries.rule_by_mark(question, kind)
    return fields(value) if fields else None


def _by_protocol(value: Any) -> Answer:
    kind = type(value)
    # A lazy proxy has every method, and names the class of what it stands for.
    if _values.defines(kind, "__len__", "__iter__") and isinstance(value.__class__, type):
        kind = value.__class__
    if hasattr(kind, "__next__") or isinstance(value, type):
        return _answers.opaque(value)
    if answer := _by_mark("FIELDS", value, kind):
        return answer
    is_keyed = _values.defines(kind, "keys", "items", "__getitem__") and not hasattr(kind, "shape")
    if issubclass(kind, Mapping) or (is_keyed and not issubclass(kind, Sequence)):
        return _mapping(value)
    if _values.defines(kind, "shape", "tolist"):
        return "value", value.tolist()
    if _values.defines(kind, "shape", "__array__"):
        return "value", value.__array__()
    if not (issubclass(kind, Sequence) or _values.defines(kind, "__len__", "__iter__")):
        return _answers.opaque(value)
    if len(value) > _MAX_ARRAY_LENGTH:
        return "refused", f"The {kind.__name__} is too long for an Array"
    return _items(value)


def simplify_for_json(value: object, naive_is_utc: bool) -> Answer:
    answer = _values.simplify(value, naive_is_utc)
    if answer[0] == "record":
        return _by_mark("DATACLASS", value, type(value)) or answer
    if answer[0] == "same" and issubclass(type(value), dict):
        return _dict_subclass(value) or answer
    if answer[0] != "opaque":
        return answer
    return _libraries.ask("CONTAINER", value) or _by_protocol(value)


def simplify(value: object, naive_is_utc: bool) -> Answer:
    # This comes first, since an Enum may also be a str with another value.
    return _libraries.ask("SINGLE_VALUE", value) or simplify_for_json(value, naive_is_utc)
