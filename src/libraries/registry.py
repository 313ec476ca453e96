"""Answers the core's questions about other people's classes.

Each file in this folder is named after a package. It has a table for each question that it can
answer, from "package:Class" to a rule, and is compiled when one of its classes first turns up.
"package:*" is any class of the package. Knowing a library never imports it.

These are the questions, and what each rule is.

TO_JS         (value) -> how toJS copies it, as an Answer of answers.py
SINGLE_VALUE  (value) -> how toPlain copies a value that JSON.stringify would write with str()
CONTAINER     (value) -> how both copy a value for which toJS has no rule
FIELDS        (value) -> the same, for an instance of a class that a decorator has marked
DATACLASS     (value) -> the same, for a marked dataclass
TO_ARROW      (table) -> a pyarrow Table
TO_BUFFER     the methods, as text, that give a buffer for an object that is none
COMPARABLE    (first, second) -> two arrays, changed so that their tolist() can be compared
DISPLAY       (value) -> further forms for a notebook, by media type
IS_NO_ITEM    (object, name) -> whether a name must not be tried as an item
NAMES_ARE_ITEMS    True if writing a new name makes an item, though it has no keys()
READING_MAKES_ITEMS    True if reading a missing key is how its items are meant to be made
NAMES_COLUMN  (table, text) -> whether text that spells an index is the name of a column instead
LABELS        (object) -> its keys, where it has no keys()
FIRST_KEYS    (keys, count) -> the first few, where iterating them would be slow
IS_DATE       True if, as a label, it is found by text such as "2024"
THREAD_STATE  (manager) -> what it changes in the thread that enters it: a name, whether that
              affects code that does not use the manager, and a remedy if it has one of its own
MISTAKEN      (error) -> `tuple` if it is about a list in place of one, or the keys of a dict that
              stands in place of keyword arguments
IS_SPENT      (value) -> whether its finalizer has nothing left to do, for good
CAN_WAIT      True for a greenlet whose turn may be put off
NESTS         True for an event loop that may be run while it is running
"""

from __future__ import annotations

import sys

from dlpython import _after_import, _load, _sources

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# Packages that another's file covers.
_COVERED_BY = {"pydantic_core": "pydantic"}

# Attributes by which a library marks other people's classes. Its tables have these as keys.
_MARKS = {
    "__attrs_attrs__": "attrs",
    "__pydantic_serializer__": "pydantic",
    "_nest_patched": "nest_asyncio",
}


def library(package: str) -> Any:
    """The file for a package. That of the standard library serves for any that has none."""
    name = f"libraries.{_COVERED_BY.get(package, package)}"
    return _load(name if name in _sources else "libraries.standard")


def rule(question: str, value: object) -> Any:
    """The rule for the value's class or the nearest of its bases, or None."""
    for base in type(value).__mro__[:-1]:
        package = str(getattr(base, "__module__", "")).partition(".")[0]
        if table := vars(library(package)).get(question):
            if found := table.get(f"{package}:{base.__name__}") or table.get(f"{package}:*"):
                return found
    return None


def ask(question: str, value: object, *more: object) -> Any:
    """What the rule for a value gives, or None if there is no rule."""
    found = rule(question, value)
    return found and found(value, *more)


def rule_by_mark(question: str, kind: type) -> Any:
    for mark, package in _MARKS.items():
        if any(mark in vars(base) for base in kind.__mro__):
            if found := vars(library(package)).get(question, {}).get(mark):
                return found
    return None


def arrays() -> Any:
    """The file of the library whose arrays `__array__` gives."""
    return library("numpy")


def array_scalar_types() -> object:
    return arrays().scalar_types() if "numpy" in sys.modules else None


def when_stacks_can_switch(callback: Callable[[Any], object]) -> None:
    """Call back with the file of a library that moves C's stack, once that is imported."""
    _after_import("greenlet", __name__, lambda: callback(library("greenlet")))


def on_load() -> None:
    _after_import("matplotlib", __name__, lambda: library("matplotlib").on_import())
