"""The interfaces of a module and of the classes that it mentions."""

from __future__ import annotations

import enum
import inspect
import json
from types import ModuleType
from typing import Any

from .annotations import Annotations
from .classes import Classes
from .functions import is_cached, parameter_lists, signatures
from .lookup import Library, running
from .reading import griffe

_INDENT = "  "


def _comment(real: Any, member: Any) -> list[str]:
    """Stubs have no docstrings, so that of the running object comes second."""
    first = member[0] if isinstance(member, list) else member
    text = getattr(getattr(first, "docstring", None), "value", None)
    is_documented = callable(real) or isinstance(
        real, (ModuleType, property, classmethod, staticmethod)
    )
    text = text or (is_documented and getattr(getattr(real, "__func__", real), "__doc__", None))
    if not isinstance(text, str) or not text.strip():
        return []
    lines = inspect.cleandoc(text).replace("*/", "*\\/").splitlines()
    return ["/**", *(f" * {line}".rstrip() for line in lines), " */"]


def _block(opening: str, lines: list[str], closing: str) -> list[str]:
    return [f"{opening} {{", *(_INDENT + line for line in lines), f"}}{closing}"]


def _is_public(name: str) -> bool:
    return name.isidentifier() and not name.startswith("_")


class Declarations:
    def __init__(self, library: Library, module: ModuleType) -> None:
        self._library, self._module = library, module
        self._types = Annotations(library)
        self._classes = self._types.classes = Classes(
            self._types, module.__name__.partition(".")[0]
        )

    def render(self) -> str:
        lines = self._module_interface()
        written = 0
        # Writing one class can mention more.
        while written < len(self._classes.named):
            name, kind = list(self._classes.named.values())[written]
            self._types.owner, self._classes.is_abroad = kind, self._classes.is_foreign(kind)
            lines += [
                "",
                *self._instance_interface(name, kind),
                "",
                *self._class_interface(name, kind),
            ]
            written += 1
        return "\n".join([*lines, ""])

    def _module_interface(self) -> list[str]:
        module = self._module
        declared = self._library.module(module.__name__)
        listed = [name for name in getattr(module, "__all__", ()) if isinstance(name, str)]
        names = {*filter(_is_public, dir(module)), *listed, *{"__version__"} & vars(module).keys()}
        lines = []
        for name in sorted(names):
            lines += self._member(
                name, self._library.member(declared, name), vars(module).get(name), None
            )
        opening = 'export interface Module extends py.Instance<"types.ModuleType", any>'
        return [*_comment(module, None), *_block(opening, lines, "")]

    def _follow(self, member: Any) -> Any:
        """In `alias = function`, the function."""
        is_alias = (
            isinstance(member, griffe.Attribute)
            and not member.annotation
            and member.parent.is_module
        )
        target = self._library.resolve(member.value) if is_alias else None
        return target if isinstance(target, (list, griffe.Class)) else member

    def _member(self, name: str, member: Any, real: Any, owner: Any) -> list[str]:
        member, key = self._follow(member), json.dumps(name)
        comment = _comment(real, member)
        if isinstance(member, list):
            is_bound = owner is not None and "staticmethod" not in member[0].labels
            if found := signatures(self._types, member, is_bound):
                found += ["cache_clear(): null", "cache_info(): any"] * is_cached(member[0])
                return comment + _block(f"{key}: Disposable &", [f"{text};" for text in found], ";")
        if isinstance(member, griffe.Class) and (
            member.path in self._classes.named or not self._classes.is_abroad
        ):
            return [*comment, f"{key}: {self._classes.name_of(member)}$;"]
        if not isinstance(member, griffe.Attribute):
            return [*comment, f"{key}: any;"]
        arrives = self._types.result(member.annotation).arrives
        if owner is not None and isinstance(real, enum.Enum) and type(real) is running(owner.path):
            return [*comment, f"readonly {key}: {self._classes.name_of(owner)};"]
        if "property" in member.labels and "writable" not in member.labels:
            return [*comment, f"readonly {key}: {arrives};"]
        if arrives == "any":
            return [*comment, f"{key}: any;"]
        taken = list(member.setter.parameters)[-1] if member.setter else member
        return [
            *comment,
            f"get {key}(): {arrives};",
            f"set {key}(value: {self._types.argument(taken.annotation or member.annotation)});",
        ]

    def _members(self, kind: Any, of_class: bool) -> list[str]:
        real = running(kind.path)
        members = self._classes.members(kind)
        # Decorators and metaclasses add members that the source does not show.
        names = dict.fromkeys([*members, *(dir(real) if isinstance(real, type) else ())])
        lines = []
        for name in filter(_is_public, names):
            member = members.get(name)
            value = inspect.getattr_static(real, name, None) if isinstance(real, type) else None
            value = getattr(real, "_member_map_", {}).get(name, value)
            labels = member[0].labels if isinstance(member, list) else getattr(member, "labels", ())
            is_instance_only = (
                isinstance(member, list) or "property" in labels or isinstance(value, property)
            )
            if of_class and is_instance_only and not {"staticmethod", "classmethod"} & set(labels):
                lines.append(f"{json.dumps(name)}: any;")
            elif not of_class or value is not None or "class-attribute" in labels:
                lines += self._member(name, member, value, kind)
        return lines

    def _protocols(self, members: dict[str, Any]) -> list[str]:
        def gives(name: str) -> str:
            method = members[name]
            is_plain = isinstance(method, list) and len(method) == 1
            return self._types.result(method[0].returns).arrives if is_plain else "any"

        lines = []
        if "__len__" in members and "length" not in members:
            lines.append("readonly length: number;")
        if "__next__" in members and "__iter__" in members:
            lines.append(f"[Symbol.iterator](): Iterator<{gives('__next__')}>;")
        elif "__iter__" in members:
            lines.append(f"[Symbol.iterator](): Iterator<py.ItemOf<{gives('__iter__')}>>;")
        if "__await__" in members and "then" not in members:
            lines.append('then: PromiseLike<any>["then"];')
        if "__call__" in members:
            method = members["__call__"]
            found = isinstance(method, list) and signatures(self._types, method, True)
            lines += [f"{text};" for text in found or ["(...args: unknown[]): any"]]
        return lines

    def _instance_interface(self, name: str, kind: Any) -> list[str]:
        base = "py.Open" if self._classes.is_open(kind) else "py.Instance"
        identity, copied = self._classes.identity(kind), self._classes.copied(kind)
        opening = f"export interface {name} extends {base}<{identity}, {copied}>"
        lines = self._protocols(self._classes.members(kind)) + self._members(kind, False)
        return [*_comment(running(kind.path), kind), *_block(opening, lines, "")]

    def _constructor(self, kind: Any) -> list[str]:
        made = self._classes.result(kind).arrives
        if (fields := self._classes.fields(kind)) is not None:
            return [f"({text}): {made}" for text in parameter_lists(self._types, fields)]
        ancestry = self._classes.ancestry(kind)
        real = running(kind.path)
        # A metaclass such as Enum's, or a base that was not read, takes what it likes.
        if type(real).__call__ is type.__call__ or not isinstance(real, type):
            for base in ancestry:
                if not isinstance(base, griffe.Class):
                    continue
                own = self._classes.members(base)
                methods = [
                    own[key]
                    for key in ("__init__", "__new__")
                    if key in base.members or base.overloads.get(key)
                ]
                if methods and isinstance(methods[0], list):
                    return signatures(self._types, methods[0], True, made) or [
                        f"(...args: unknown[]): {made}"
                    ]
            if (
                not self._classes.is_open(kind)
                and getattr(real, "__init__", None) is object.__init__
            ):
                return [f"(): {made}"]
        return [f"(...args: unknown[]): {made}"]

    def _class_interface(self, name: str, kind: Any) -> list[str]:
        calls = self._constructor(kind)
        lines = [f"{prefix}{text};" for prefix in ("", "new ") for text in calls]
        if hasattr(type(running(kind.path)), "__iter__"):
            lines.append(f"[Symbol.iterator](): Iterator<{name}>;")
        opening = f"export interface {name}$ extends py.Class"
        return _block(opening, lines + self._members(kind, True), "")
