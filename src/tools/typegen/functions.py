"""A Python function as TypeScript call signatures, one for each way to pass its arguments."""

from __future__ import annotations

import json
from typing import Any, NamedTuple

from .annotations import VALUE, Annotations, union

_CACHES = {"cache", "lru_cache"}
# Any other decorator may give something else altogether.
_TRANSPARENT = {
    "abstractmethod", "classmethod", "deprecated", "final", "overload", "override", "staticmethod",
    "type_check_only", *_CACHES,
}  # fmt: skip

# A parameter of these names would not parse, or would clash with ours.
_RESERVED = set(
    "arguments case catch const debugger default delete do enum eval export extends false function "
    "implements instanceof interface keywords let new null package private protected public static "
    "super switch this throw true typeof var void".split()
)


class Parameter(NamedTuple):
    name: str
    # As griffe and inspect name them, such as "keyword_only".
    kind: str
    annotation: Any
    is_required: bool
    defaults_to_none: bool = False


def parameters_of(function: Any, is_bound: bool) -> list[Parameter]:
    found = [
        Parameter(p.name, p.kind.name, p.annotation, p.default is None, p.default == "None")
        for p in function.parameters
    ]
    return found[1:] if is_bound and found and found[0].kind != "var_positional" else found


def _decorators(function: Any) -> set[str]:
    return {decorator.callable_path.rpartition(".")[2] for decorator in function.decorators}


def is_transparent(function: Any) -> bool:
    return _decorators(function) <= _TRANSPARENT


def is_cached(function: Any) -> bool:
    return bool(_decorators(function) & _CACHES)


def _accepted(types: Annotations, parameter: Parameter) -> str:
    text = types.argument(parameter.annotation)
    takes_none = parameter.defaults_to_none and not text.endswith("| undefined")
    return union([text, "null | undefined"]) if takes_none else text


def parameter_lists(types: Annotations, parameters: list[Parameter]) -> list[str]:
    """No parameter is optional, since `undefined` would reach Python as None."""
    accepted = {p.name: _accepted(types, p) for p in parameters}
    positional = [p for p in parameters if p.kind.startswith("positional")]
    rest, more = (
        next((p for p in parameters if p.kind == kind), None)
        for kind in ("var_positional", "var_keyword")
    )
    keyword_only = [p for p in parameters if p.kind == "keyword_only"]

    def keywords(named: list[Parameter]) -> str:
        fields = [
            f"{json.dumps(p.name)}{'' if p.is_required else '?'}: {accepted[p.name]}" for p in named
        ]
        if not more:
            return f"py.Keywords<{{ {'; '.join(fields)} }}>"
        others = " | ".join(dict.fromkeys(accepted[p.name] for p in [more, *named]))
        fields.append(f"[name: string]: {'any' if VALUE in others else f'{others} | undefined'}")
        return f"py.Keywords<{{ {'; '.join(fields)} }}, PropertyKey>"

    lists = []
    for count in range(len(positional) + 1):
        given = [
            f"{p.name}{'_' * (p.name in _RESERVED)}: {accepted[p.name]}" for p in positional[:count]
        ]
        left = positional[count:]
        if any(p.is_required and p.kind == "positional_only" for p in left):
            continue
        named = [p for p in left if p.kind != "positional_only"] + keyword_only
        spread = f"Array<{accepted[rest.name]}>" if rest and not left else None
        if not any(p.is_required for p in named):
            lists.append([*given, f"...rest$: {spread}"] if spread else given)
        if named or more:
            last = (
                f"...rest$: [...{spread}, {keywords(named)}]"
                if spread
                else f"keywords: {keywords(named)}"
            )
            lists.append([*given, last])
    return [", ".join(parts) for parts in lists]


def returned_by(types: Annotations, function: Any) -> str:
    result = types.result(function.returns).arrives
    is_coroutine = "async" in function.labels and not result.startswith("py.AsyncItems")
    # With no annotation, it may as well be an async generator.
    return f"py.Awaitable<{result}>" if is_coroutine and function.returns else result


def signatures(
    types: Annotations, overloads: list[Any], is_bound: bool, returns: str = ""
) -> list[str] | None:
    """None if the function cannot be described."""
    if not all(map(is_transparent, overloads)):
        return None
    described = []
    for function in overloads:
        types.widened = False
        parameters = parameters_of(function, is_bound)
        lists = parameter_lists(types, parameters)
        # An annotated `self` chooses among overloads in a way that is not checked here.
        is_wide = types.widened or (
            is_bound and any(p.annotation for p in list(function.parameters)[:1])
        )
        described.append((lists, is_wide, returns or returned_by(types, function)))
    found: dict[str, str] = {}
    for index, (lists, is_wide, result) in enumerate(described):
        # TypeScript takes the first overload that fits, and this one may fit what Python would
        # pass on to a later one. A number fits an int whatever its value.
        rivals = [" ".join(other) for other, _, later in described[index + 1 :] if later != result]
        takes_floats = "py.Int" in " ".join(lists) and any("py.Float" in rival for rival in rivals)
        for text in lists:
            found.setdefault(text, "any" if rivals and (is_wide or takes_floats) else result)
    return [f"({text}): {result}" for text, result in found.items()]
