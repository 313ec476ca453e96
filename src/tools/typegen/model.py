"""Python's types as data, with no alias or forward reference left in them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple


@dataclass(frozen=True, eq=False)
class Variable:
    """A type variable. Its bound or its constraints are annotations, to be read in `scope`."""

    name: str
    limits: tuple[Any, ...] = ()
    scope: Any = None


class Literal(NamedTuple):
    json: str
    # The name of the value's class.
    base: str


class Type(NamedTuple):
    """The head is griffe's class, a Variable, a Literal, or the name of a built-in or a form."""

    head: Any
    args: tuple[Type, ...] = ()

    def arg(self, index: int) -> Type:
        return self.args[index] if index < len(self.args) else ANY

    @property
    def options(self) -> tuple[Type, ...]:
        return self.args if self.head == "Union" else (self,)


class Parameter(NamedTuple):
    name: str
    # As griffe and inspect name them, such as "keyword_only".
    kind: str
    type: Type
    is_required: bool


class Overload(NamedTuple):
    parameters: tuple[Parameter, ...]
    result: Type
    # It is only for some instances of its class, as the annotation of `self` says.
    is_restricted: bool = False


ANY = Type("Any")
# Unlike Any, it stands for a narrower type that could not be read.
UNKNOWN = Type("Unknown")
NONE = Type("None")
ELLIPSIS = Type("...")
ANY_ARGUMENTS = (
    Parameter("args", "var_positional", ANY, False),
    Parameter("keywords", "var_keyword", ANY, False),
)
SELF_VARIABLE = Variable("Self")
SELF = Type(SELF_VARIABLE)

SCALARS = {"bool": "boolean", "int": "number", "float": "number", "str": "string", "None": "null"}
SEQUENCES = {"MutableSequence", "Sequence"}
MAPPINGS = {"Mapping", "MutableMapping"}
ITERABLES = {
    "AbstractSet", "Collection", "Generator", "Iterable", "Iterator", "KeysView", "MutableSet",
    "Reversible", "ValuesView", *SEQUENCES,
}  # fmt: skip


def union(types: Iterable[Type]) -> Type:
    options = tuple(dict.fromkeys(option for part in types for option in part.options))
    return options[0] if len(options) == 1 else Type("Union", options)


def substitute(subject: Type, values: Mapping[Variable, Type]) -> Type:
    if isinstance(subject.head, Variable):
        return values.get(subject.head, subject)
    args = tuple(substitute(arg, values) for arg in subject.args)
    return union(args) if subject.head == "Union" else Type(subject.head, args)


def walk(subject: Type) -> Iterator[Type]:
    yield subject
    for arg in subject.args:
        yield from walk(arg)


def variables_in(*types: Type) -> list[Variable]:
    heads = (part.head for subject in types for part in walk(subject))
    found = (head for head in heads if isinstance(head, Variable) and head is not SELF_VARIABLE)
    return list(dict.fromkeys(found))


def join(types: Iterable[Type]) -> Type:
    """What is true of each of the types. It is no union, of which a caller could use nothing."""
    first, *others = distinct = list(dict.fromkeys(types))
    if not others:
        return first
    heads = {t.head.base if isinstance(t.head, Literal) else t.head for t in distinct}
    if heads == {"int", "float"}:
        return Type("float")
    if len(heads) > 1 or first.head == "Union":
        return ANY
    if len({len(t.args) for t in distinct}) > 1 or any(ELLIPSIS in t.args for t in distinct):
        return Type(first.head)
    return Type(heads.pop(), tuple(map(join, zip(*(t.args for t in distinct)))))
