"""Docstrings as JSDoc."""

from __future__ import annotations

import inspect
from types import ModuleType
from typing import Any


def comment(real: Any, member: Any, is_brief: bool = False) -> list[str]:
    """Stubs have no docstrings, so that of the running object comes second."""
    first = member[0] if isinstance(member, list) else member
    text = getattr(getattr(first, "docstring", None), "value", None)
    is_documented = callable(real) or isinstance(
        real, (ModuleType, property, classmethod, staticmethod)
    )
    text = text or (is_documented and getattr(getattr(real, "__func__", real), "__doc__", None))
    if not isinstance(text, str) or not text.strip():
        return []
    text = inspect.cleandoc(text).replace("*/", "*\\/")
    lines = (text.partition("\n\n")[0] if is_brief else text).splitlines()
    return ["/**", *(f" * {line}".rstrip() for line in lines), " */"]
