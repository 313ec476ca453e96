"""The file for one module: its interface, the names of its classes, and the module itself."""

from __future__ import annotations

import functools
import json
from collections.abc import Iterator
from types import ModuleType
from typing import Any

from .classes import Member
from .comments import comment
from .declarations import Declarations
from .libraries import EVERYDAY_SUBMODULES
from .lookup import Library, package_of, running
from .members import is_public, member_lines
from .names import Scope, block, last_name, reference_to, with_arguments
from .output import Shared
from .reading import griffe, is_by_platform

_MOST_NAMES = 3000


def _followed(library: Library, member: Any) -> Any:
    """In `alias = function`, the function."""
    is_alias = (
        isinstance(member, griffe.Attribute) and not member.annotation and member.parent.is_module
    )
    target = library.resolve(member.value) if is_alias else None
    is_typed = isinstance(target, (list, griffe.Class)) or getattr(target, "annotation", None)
    return target if is_typed else member


def module_interface(
    module: ModuleType,
    library: Library,
    declarations: Declarations,
    siblings: set[str],
    title: str = "Module",
) -> list[str]:
    """`siblings` are the modules that have files beside this one's."""
    package = module.__name__.partition(".")[0]
    declared = library.module(module.__name__)
    listed = [name for name in getattr(module, "__all__", ()) if isinstance(name, str)]
    names = {*filter(is_public, dir(module)), *listed, *{"__version__"} & vars(module).keys()}
    names |= {
        name
        for name, one in getattr(declared, "members", {}).items()
        if is_by_platform(one) and is_public(name)
    }
    lines = []
    for name in sorted(names):
        # Reading all that such a module gathers from others would take minutes, and gigabytes.
        is_skipped = len(names) > _MOST_NAMES and name not in getattr(declared, "members", ())
        member = None if is_skipped else _followed(library, library.member(declared, name))
        if is_skipped or is_by_platform(member):
            lines.append(f"{json.dumps(name)}: any;")
            continue
        first: Any = member[0] if isinstance(member, list) else member
        is_module = getattr(first, "is_module", False)
        real = None if is_module else vars(module).get(name)
        is_submodule = is_module and first.path == f"{module.__name__}.{name}"
        if is_submodule and first.path in EVERYDAY_SUBMODULES:
            write = functools.partial(
                module_interface, running(first), library, declarations, set()
            )
            reference = declarations.mention(f"{reference_to(first)}$module", write)
            lines.append(f"{json.dumps(name)}: {reference};")
        elif is_submodule and first.path in siblings:
            lines.append(f'{json.dumps(name)}: import("./{first.path}.ts").Module;')
        elif is_module and name not in listed and package_of(first) == package:
            # Whether it is an attribute depends on what else has been imported.
            continue
        else:
            is_own = isinstance(first, griffe.Object) and package_of(first).strip("_") == package
            lines += comment(real, member, is_brief=not is_own or is_module)
            lines += member_lines(declarations, name, Member(member, None), Scope(package, {}))
    submodules = sorted(library.submodules(module) - {*names & set(listed)})
    written = {line.split('"')[1] for line in lines if line.startswith(('"', 'get "'))}
    lines += [f'"{name}": any;' for name in submodules if name not in written]
    opening = f'export interface {title} extends py.Instance<"types.ModuleType">'
    return [*comment(module, None), *block(opening, lines)]


def class_exports(
    module: ModuleType, interface: list[str], shared: Shared, declarations: Declarations
) -> Iterator[str]:
    """Each class that the module or its package's classes mention, under its own name."""
    package = module.__name__.partition(".")[0]
    reached = shared.reachable(
        "\n".join(interface), lambda name: name.partition(".")[0].strip("$_") == package.strip("_")
    )
    taken: set[str] = set()
    for reference in dict.fromkeys(name.removesuffix("$") for name in reached):
        if reference not in declarations.generics:
            continue
        name, variables = last_name(reference), declarations.generics[reference]
        while name in taken:
            name += "_"
        taken.add(name)
        declared = with_arguments(name, [f"{variable} = any" for variable in variables])
        yield f"export type {declared} = {with_arguments(reference, variables)};"
        if f"{reference}$" in reached:
            yield f"export type {name}$ = {reference}$;"
