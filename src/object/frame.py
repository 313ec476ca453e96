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
    main = vars(sys.modules["__main__"])
    code = function.__code__.replace(co_filename="<JavaScript>", co_name="<call>")
    return type(function)(code, main, None, function.__defaults__)


@_in_main
def call_none(_js_callee: Any) -> object:
    return _js_callee()


@_in_main
def call_one(_js_callee: Any, _js_first: object) -> object:
    return _js_callee(_js_first)


@_in_main
def call_two(_js_callee: Any, _js_first: object, _js_second: object) -> object:
    return _js_callee(_js_first, _js_second)


@_in_main
def call(_js_callee: Any, _js_args: Any, _js_keywords: Any = None) -> object:
    return _js_callee(*_js_args, **_js_keywords) if _js_keywords else _js_callee(*_js_args)


@_in_main
def find_attribute(
    _js_object: object, _js_name: str, _js_get: Any = getattr, _js_missing: object = MISSING
) -> object:
    return _js_get(_js_object, _js_name, _js_missing)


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
