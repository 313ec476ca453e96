"""Copies values between the host and a child by pickle. The host never imports the child's module,
so each simple class of that module has a stand-in there, with the same name and fields.
"""

from __future__ import annotations

import collections
import enum
import io
import marshal
import pickle
import sys

from dlpython import _Reference

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from channel import Parts

_SCALARS = {int, float, str, bool, type(None)}
_HOOKS = {"__reduce__", "__reduce_ex__", "__setstate__", "__getnewargs_ex__", "__new__"}
_MARK = "__dlpython_stands_for__"


def loaded(module: str, name: str) -> Any:
    """A member of a module that has been imported, or None."""
    found: Any = sys.modules.get(module)
    for part in name.split("."):
        found = getattr(found, part, None)
    return found


def _describe(kind: Any) -> tuple[str, object] | None:
    if issubclass(kind, enum.Enum):
        members = [(name, member.value) for name, member in kind.__members__.items()]
        mixin = next((base for base in (int, str, float) if issubclass(kind, base)), None)
        return "enum", (members, mixin, issubclass(kind, enum.Flag))
    if issubclass(kind, tuple) and hasattr(kind, "_fields"):
        return "tuple", kind._fields
    bases = [base for base in kind.__mro__ if base.__module__ not in ("typing", "abc")][:-1]
    if any(base.__module__ != kind.__module__ for base in bases):
        return None
    if _is_dataclass(kind):
        names = list(_field_names(kind))
        return "dataclass", (names, kind.__dataclass_params__.eq, kind.__hash__ is not None)
    return None if any(_HOOKS & vars(base).keys() for base in bases) else ("object", ())


def _is_dataclass(kind: type) -> bool:
    return hasattr(kind, "__dataclass_fields__")


def _field_names(kind: type) -> list[str]:
    return [field.name for field in sys.modules["dataclasses"].fields(kind)]


def _make(name: str, form: str, facts: Any) -> Any:
    if form == "enum":
        members, mixin, is_flag = facts
        base: Any = (enum.IntFlag if mixin else enum.Flag) if is_flag else enum.Enum
        return base(name, members, type=None if is_flag else mixin)
    if form == "tuple":
        return collections.namedtuple(name, facts, rename=True)
    if form == "dataclass":
        names, compares, is_hashable = facts
        make = __import__("dataclasses").make_dataclass
        return make(name, names, eq=compares, unsafe_hash=compares and is_hashable)
    return type(name, (), {})


_stand_ins: dict[str, type] = {}


def _stand_in(module: str, name: str, form: str, facts: Any) -> type:
    key = repr((module, name, form, facts))
    if key not in _stand_ins:
        kind = _make(name.rpartition(".")[2], form, facts)
        kind.__module__, kind.__qualname__ = module, name
        setattr(kind, _MARK, True)
        _stand_ins.setdefault(key, kind)
    return _stand_ins[key]


class _Pickler(pickle.Pickler):
    module: str | None
    refer: Callable[[Any], object]

    def _is_own(self, kind: type) -> bool:
        return kind.__module__ == self.module or _MARK in vars(kind)

    def reducer_override(self, value: Any) -> Any:
        # Unlike persistent_id(), this is not asked about each number and string.
        if isinstance(value, type):
            if not self._is_own(value):
                return NotImplemented
            return _Reference, ("class", value.__module__, value.__qualname__, _describe(value))
        kind = type(value)
        if self._is_own(kind) and _is_dataclass(kind) and _describe(kind):
            # Its own way may rely on slots, or on defaults that only its class has.
            state = {
                name: getattr(value, name) for name in _field_names(kind) if hasattr(value, name)
            }
            state = {**getattr(value, "__dict__", {}), **state}
            return _Reference, ("instance", kind), state, None, None, _Reference
        reference = callable(value) and self.refer(value)
        return (_Reference, reference) if reference else NotImplemented


class _Unpickler(pickle.Unpickler):
    module: str | None
    find_function: Callable[[int], object]

    def _resolve(self, kind: Any, *facts: Any) -> object:
        """`kind` says what to make, or is an instance that now gets its fields."""
        if type(kind) is not str:
            for name, value in facts[0].items():
                object.__setattr__(kind, name, value)
            return kind
        if kind == "instance":
            return object.__new__(facts[0])
        if kind == "function":
            return self.find_function(*facts)
        module, name, description = facts
        return loaded(module, name) or (
            _stand_in(module, name, *description) if description else self.find_class(module, name)
        )

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) == ("dlpython", "_Reference"):
            return self._resolve
        if module == self.module and module not in sys.modules:
            raise TypeError(
                f"{name} is defined in {module}, which only the child imports. Return plain data "
                "or a dataclass, or define it in another module."
            )
        return super().find_class(module, name)


def pack(value: Any, what: str, module: str | None = None, refer: Any = None) -> Parts:
    """`refer` gives a reference for a function that is to be called where it is."""
    if _SCALARS.issuperset(map(type, value if type(value) is tuple else (value,))):
        return [marshal.dumps(value, 4)]
    file, buffers = io.BytesIO(), list[pickle.PickleBuffer]()
    pickler = _Pickler(file, 5, buffer_callback=buffers.append)
    pickler.module, pickler.refer = module, refer or (lambda _: None)
    try:
        pickler.dump(value)
    except Exception as error:
        raise TypeError(f"{what} cannot be copied to another process: {error}") from error
    return [file.getvalue(), *(buffer.raw() for buffer in buffers)]


def unpack(parts: Parts, module: str | None = None, find_function: Any = None) -> Any:
    if not parts[0].startswith(pickle.PROTO):
        return marshal.loads(parts[0])
    unpickler = _Unpickler(io.BytesIO(parts[0]), buffers=parts[1:])
    unpickler.module, unpickler.find_function = module, find_function
    return unpickler.load()
