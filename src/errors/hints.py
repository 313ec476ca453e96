"""Names the remedy for a failure that comes from a difference between the two languages.

A hint needs two things: an argument that JavaScript could not have written as Python would, and an
error that is about just that. The arguments are read from the traceback, which holds them anyway.
"""

from __future__ import annotations

import inspect
import json
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from traceback import walk_tb
from typing import Any, NamedTuple

from dlpython import _libraries

_CALLER = "<JavaScript>"
_MOST_VALUES = 10_000
_ADVICE_ON_TUPLE = "An Array reaches Python as a list. For a tuple, write python.tuple([...])."

_COUNT = re.compile(r"\barguments?\b.*\b(given|got|required)|required .*argument|takes .*argument")
_DEMAND = (
    r"\b(must be|has to be|should be|expect(ed|s|ing)?|requires?|instance of|valid|only)\b"
    r"((?!\b(not|got|found|but|received)\b)[^.;]){0,60}\b"
)


class Call(NamedTuple):
    callee: Any
    args: tuple[object, ...]
    keywords: dict[str, object]
    # The positions and the keywords of those that came from JavaScript's numbers and objects.
    copies: list[Any]
    is_from_array_method: bool
    # Whether it failed before any Python code of the callee's ran.
    was_refused: bool

    def copied(self, kind: type) -> list[Any]:
        """The values of exactly one type, at any depth within those arguments."""
        found = [v for k, v in (*enumerate(self.args), *self.keywords.items()) if k in self.copies]
        for value in islice(found, _MOST_VALUES):
            if len(found) < _MOST_VALUES and isinstance(value, (list, dict)):
                found += islice(value.values() if isinstance(value, dict) else value, _MOST_VALUES)
        return [value for value in found if type(value) is kind]


def _call_of(error: BaseException, copies: list[Any]) -> Call | None:
    frames = [frame for frame, _ in walk_tb(error.__traceback__)]
    frame = next((one for one in frames if one.f_code.co_filename == _CALLER), None)
    names = frame.f_locals if frame else {}
    if "_js_f" not in names:
        return None
    args = names.get("_js_a") or [names[name] for name in ("_js_0", "_js_1") if name in names]
    places = [place for place in copies if place is not True]
    keywords, is_mapped = names.get("_js_k") or {}, len(places) < len(copies)
    return Call(names["_js_f"], tuple(args), keywords, places, is_mapped, frame is frames[-1])


def _with_causes(error: BaseException | None) -> Iterator[BaseException]:
    for _ in range(5):
        if error is not None:
            yield error
            error = error.__cause__


def _at_hand(error: BaseException, values: list[Any], *names: str) -> list[Any]:
    """Those of the values that the code which raised the error has, if it uses these names."""
    for frame, _ in list(walk_tb(error.__traceback__))[-1:]:
        if set(names) <= set(frame.f_code.co_names):
            at_hand = {id(value) for value in frame.f_locals.values()}
            return [value for value in values if id(value) in at_hand]
    return []


def _match_of_names(call: Call, names: Any) -> str | None:
    """How the callee would take the names: by "parameters", by its "docs", or as "any" names."""
    try:
        signature = inspect.signature(call.callee)
    except (TypeError, ValueError):
        words = f"{call.callee.__doc__}"
        is_known = all(re.search(rf"\b{re.escape(name)}( \(|=|:)", words) for name in names)
        return "docs" if is_known else None
    try:
        signature.bind(*call.args[:-1], **names)
    except TypeError:
        return None
    return "parameters" if names.keys() <= signature.parameters.keys() else "any"


def _is_optional(call: Call) -> bool:
    try:
        inspect.signature(call.callee).bind(*call.args[:-1])
    except TypeError:
        return False
    return True


def _advice_on_kw(names: Iterable[str]) -> str:
    shown = ", ".join(f"{name}: ..." for name in islice(names, 3))
    return f"A plain object is a dict. For keyword arguments, write kw({{ {shown} }})."


def _forgotten_kw(error: BaseException, call: Call) -> str | None:
    last = call.args[-1] if len(call.args) - 1 in call.copies else None
    if call.keywords or type(last) is not dict or not last:
        return None
    if not all(type(name) is str and name.isidentifier() for name in last):
        return None
    text, match = str(error), _match_of_names(call, last)
    is_about_it = (
        any(value is last for value in error.args)
        or repr(last) in text
        or (isinstance(error, TypeError) and _COUNT.search(text))
        or re.search(r"'dict' object|keyword.*\bdict\b" if match == "any" else r"\b[dD]ict\b", text)
        or (match == "parameters" and _is_optional(call))
    )
    return _advice_on_kw(last) if match and is_about_it else None


def _whole_number(error: BaseException, call: Call) -> str | None:
    text, numbers = str(error), call.copied(int)
    if isinstance(error, AttributeError):
        name = re.match(r"'int' object has no attribute '(\w+)'", text)
        is_about_it = bool(name and hasattr(float, name[1]))
    elif re.search(_DEMAND + "float", text, re.I):
        tested = _at_hand(error, numbers, "isinstance", "float")
        if "positive" in text:
            tested = [number for number in tested if number > 0]
        got = re.search(
            r"\b(not|got|found|received|is)\b\W+(an? |type |class |\W)*(int|long)\b", text, re.I
        )
        is_about_it = bool(tested or got or ("floating point" in text and not call.copied(float)))
    else:
        is_about_it = False
    if not (is_about_it and numbers):
        return None
    return (
        "A whole number reaches Python as an int, even 2.0. Write python.float(2), or for many "
        'numbers toPy(data, { numbers: "float" }).'
    )


def _array(error: BaseException, call: Call) -> str | None:
    text, lists = str(error), call.copied(list)
    takes_lists = re.search(
        r"list\W+(or |and )?(an? )?tuple|tuple\W+(or |and )(an? )?list", text, re.I
    )
    is_demanded = (
        re.search(_DEMAND + "tuple|is not a tuple|non-tuple", text, re.I) and not takes_lists
    )
    is_seen = call.was_refused or re.search(r"\blist\b", text) or _at_hand(error, lists)
    # Further in, the list that cannot be hashed may be any of the data's.
    is_key = "unhashable type: 'list'" in text and (call.was_refused or _at_hand(error, lists))
    is_about_it = (is_demanded and is_seen) or is_key
    # Another argument may be the one that it means.
    other = re.search(
        r"\b(?:not|got|found)\W+(?:type |class |\W)*(str|int|float|dict|NoneType)\b", text
    )
    if not (lists and is_about_it) or other:
        return None
    return _ADVICE_ON_TUPLE


def _array_method(error: BaseException, call: Call) -> str | None:
    if not (call.is_from_array_method and isinstance(error, TypeError)):
        return None
    try:
        inspect.signature(call.callee).bind(*call.args)
        if not call.was_refused:
            return None
    except (TypeError, ValueError):
        pass
    return (
        "An Array method passes the index and the array too. Call the function from an arrow "
        "function, as in items.map((item) => f(item))."
    )


def _no_loop(error: BaseException) -> str | None:
    frames = [frame for frame, _ in walk_tb(error.__traceback__)]
    is_on_own_thread = frames and frames[0].f_globals.get("__name__") == "dlpython.jobs"
    if type(error) is not RuntimeError or str(error) != "no running event loop" or is_on_own_thread:
        return None
    return (
        "A plain call runs outside asyncio's loop. Make it in an awaited template that has an "
        "await of its own, as in await py`await ${asyncio}.create_task(${work})`."
    )


def _from_library(error: BaseException) -> str | None:
    """A library may check an argument only in a later call."""
    found = _libraries.ask("MISTAKEN", error)
    return found and (_ADVICE_ON_TUPLE if found is tuple else _advice_on_kw(found))


def find(error: BaseException, copies: str) -> str | None:
    """`copies` is the JSON of `Copies` in python-error.ts."""
    call = _call_of(error, json.loads(copies))
    rules = (_array_method, _forgotten_kw, _whole_number, _array)
    hints = (rule(one, call) for one in _with_causes(error) for rule in rules if call)
    return _no_loop(error) or _from_library(error) or next(filter(None, hints), None)
