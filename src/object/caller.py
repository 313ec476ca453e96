"""Calls from a frame in __main__, for functions such as DataFrame.query that read their caller's.

The parameters have names that no evaluated text would use.
"""

from __future__ import annotations

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def _in_main(function: Any) -> Any:
    main = vars(sys.modules["__main__"])
    code = function.__code__.replace(co_filename="<JavaScript>", co_name="<call>")
    return type(function)(code, main, None, function.__defaults__)


@_in_main
def call_one(_js_callee: Any, _js_first: object) -> object:
    return _js_callee(_js_first)


@_in_main
def call_two(_js_callee: Any, _js_first: object, _js_second: object) -> object:
    return _js_callee(_js_first, _js_second)


@_in_main
def call(_js_callee: Any, _js_args: Any, _js_keywords: Any = None) -> object:
    return _js_callee(*_js_args, **_js_keywords) if _js_keywords else _js_callee(*_js_args)
