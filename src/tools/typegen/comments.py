"""Docstrings as JSDoc."""

from __future__ import annotations

import inspect
import re
import textwrap
from types import ModuleType
from typing import Any

_SUMMARY_LENGTH = 200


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


def summary_of(real: Any, member: Any) -> str:
    """The first paragraph, as a comment of one line that a declaration can follow."""
    lines = [line[2:].strip() for line in comment(real, member)[1:-1]]
    paragraphs = (" ".join(part.split()) for part in "\n".join(lines).split("\n\n"))
    # The docstring of a function in C begins with its signature.
    text = next((part for part in paragraphs if not re.match(r"[\w.]+\(", part)), "")
    # A dollar sign would pass for the mention of a declaration.
    text = textwrap.shorten(text, _SUMMARY_LENGTH, placeholder=" ...").replace("$", "&#36;")
    return text and f"/** {text} */ "
