"""Gives what JavaScript does a caller's frame in __main__, as DataFrame.query and others expect.

The parameters have names that no evaluated text would use.
"""

from __future__ import annotations

import _operator
import builtins
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

MISSING = object()


def __getattr__(name: str) -> object:
    """The function behind each operator and protocol, such as `add` or `len`."""
    return getattr(builtins, name, None) or getattr(_operator, name)


def _in_main(function: Any) -> Any:
    """Each is a lambda of one line, so that a warning for its caller shows no line of this file."""
    main = vars(sys.modules["__main__"])
    code = function.__code__.replace(co_filename="<JavaScript>", co_name="<call>", co_firstlineno=1)
    return type(function)(code, main, None, function.__defaults__)


call_none = _in_main(lambda _js_f: _js_f())
call_one = _in_main(lambda _js_f, _js_0: _js_f(_js_0))
call_two = _in_main(lambda _js_f, _js_0, _js_1: _js_f(_js_0, _js_1))
call = _in_main(lambda _js_f, _js_a, _js_k=None: _js_f(*_js_a, **_js_k) if _js_k else _js_f(*_js_a))
find_attribute = _in_main(lambda _js_o, _js_n, _g=getattr, _m=MISSING: _g(_js_o, _js_n, _m))

merge = dict.update


def send(generator: Any, value: object) -> object:
    """As in JavaScript, what is sent to a generator that has not started is ignored."""
    try:
        return call_one(generator.send, value)
    except TypeError as error:
        if "just-started generator" not in str(error):
            raise
    return call_one(next, generator)


def find_real_attribute(owner: object, name: str) -> object:
    """Like find_attribute, but __getattr__ is not asked."""
    try:
        return call_two(type(owner).__getattribute__, owner, name)
    except AttributeError:
        return MISSING
