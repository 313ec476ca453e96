"""The interface of a function or a method."""

from __future__ import annotations

from typing import Any

from .comments import summary_of
from .declarations import Declarations
from .functions import is_cached
from .libraries import MEMBER_CLASSES
from .lookup import package_of, running
from .model import (
    ANY,
    SELF_VARIABLE,
    Overload,
    Type,
)
from .names import Scope, block, reference_to, with_arguments
from .signatures import Signatures


def callable_interface(
    shared: Declarations,
    name: str,
    overloads: list[Overload],
    scope: Scope,
    variables: list[str],
    declared: Any,
) -> tuple[str, list[str], list[str]]:
    """The opening of its interface, the signatures, and the aliases that those use."""
    tools = (shared.annotations, shared.classes, shared.arguments, shared.results)
    writer = Signatures(*tools, scope, name)
    # An editor's signature help shows the comment of the signature, not that of the member.
    summary = summary_of(running(declared), declared)
    lines = [f"{summary}{line}" for line in writer.lines(overloads)]
    heading = with_arguments(name, ['Mode$ = "call"', *(f"{v} = any" for v in variables)])
    threaded = with_arguments(name, ['"thread"', *variables])
    aliases = [f"export type {alias} = {text};" for text, alias in writer.aliases.items()]
    return f"export interface {heading} extends py.Function<{threaded}>", lines, aliases


def _function_interface(
    shared: Declarations, name: str, group: list[Any], overloads: list[Overload]
) -> list[str]:
    owner = group[0].parent
    scope = shared.scope_of(owner, "Self$") if owner.is_class else Scope(package_of(owner), {})
    variables = ["Self$", *shared.variable_names(owner)] if owner.is_class else []
    opening, lines, aliases = callable_interface(
        shared, name, overloads, scope, variables, group[0]
    )
    lines += ["cache_clear(): null;", "cache_info(): any;"] * is_cached(group[0])
    return [*block(opening, lines), *aliases]


def function_type(shared: Declarations, group: list[Any], kind: Any, scope: Scope) -> str | None:
    """That of a function, or of a method as the class `kind` has it."""
    first, overloads = group[0], shared.overloads_of(group)
    owner = first.parent
    if not overloads or (owner.is_class != (kind is not None)):
        return None
    if kind is None:
        reference = f"{reference_to(first)}$"
        return shared.mention(
            reference, lambda name: _function_interface(shared, name, group, overloads)
        )
    if owner not in shared.classes.lineage(kind):
        return None
    reference = f"{reference_to(owner)}${first.name}"
    knower = kind if known_class(shared, kind, first.name) != ANY else owner
    known = known_class(shared, knower, first.name)
    if known != ANY and all(shared.results.text(o.result, scope) == "any" for o in overloads):
        reference = f"{reference_to(knower)}${first.name}"
        overloads = [overload._replace(result=known) for overload in overloads]
    shared.mention(reference, lambda name: _function_interface(shared, name, group, overloads))
    arguments = shared.argument_texts(shared.classes.lineage(kind)[owner], scope)
    arguments = arguments[: len(shared.variable_names(owner))]
    return with_arguments(reference, ['"call"', scope.names[SELF_VARIABLE], *arguments])


def known_class(shared: Declarations, kind: Any, name: str) -> Type:
    path = MEMBER_CLASSES.get(kind.path, {}).get(name)
    found = path and shared.library.find(path)
    return Type(found) if found else ANY
