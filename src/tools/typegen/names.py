"""The names of shared declarations. `$pandas.core.frame.DataFrame` is in the file for pandas."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from .model import Variable

# No parameter, interface or namespace can have one of these names.
RESERVED = set(
    "arguments case catch const debugger default delete do enum eval export extends false function "
    "implements instanceof interface keywords let new null package private protected public static "
    "super switch this throw true typeof var void".split()
)
# An interface of one of these names would hide a type that generated code uses.
_TAKEN = RESERVED | set(
    "Array ArrayBuffer AsyncIterator DataView Date Disposable Iterable Iterator Map Module Promise "
    "PromiseLike PropertyKey PyObject ReadonlyArray ReadonlyMap ReadonlySet Record Set Symbol URL "
    "Uint8Array any bigint boolean module never number object py python string symbol undefined "
    "unknown".split()
)

REFERENCE = re.compile(r"(?<![\w$])\$\w+(?:\.[\w$]+)+")
# The name of a type variable ends in `$`, and perhaps a number.
VARIABLE = re.compile(r"\w\$\d*(?![\w$])")


class Scope(NamedTuple):
    """Where a type is being written."""

    # The top-level package whose declaration it is.
    package: str
    # What each type variable is called there. Any other is dynamic.
    names: Mapping[Variable, str]


def safe(name: str) -> str:
    return name + "_" * (name in _TAKEN)


def reference_to(declared: Any) -> str:
    """That of a class is the type of its instances. Other names add `$` and perhaps more."""
    package, *rest = declared.path.split(".")
    return ".".join([f"${package}", *map(safe, rest)])


def last_name(reference: str) -> str:
    return reference.rpartition(".")[2]


def with_arguments(name: str, arguments: list[str]) -> str:
    return f"{name}<{', '.join(arguments)}>" if arguments else name


def block(opening: str, lines: list[str]) -> list[str]:
    return [f"{opening} {{", *(f"  {line}" for line in lines), "}"]
