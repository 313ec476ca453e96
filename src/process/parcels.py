"""Copies values between the host and a child by pickle. The host never imports the child's module,
so each simple class of that module has a stand-in there, with the same name and fields.
"""

from __future__ import annotations

import functools
import io
import marshal
import pickle
import sys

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
    import dataclasses
    import enum

    if issubclass(kind, enum.Enum):
        return "enum", tuple((name, member.value) for name, member in kind.__members__.items())
    if issubclass(kind, tuple) and hasattr(kind, "_fields"):
        return "tuple", kind._fields
    bases = [base for base in kind.__mro__ if base.__module__ not in ("typing", "abc")][:-1]
    if any(base.__module__ != kind.__module__ or _HOOKS & vars(base).keys() for base in bases):
        return None
    if dataclasses.is_dataclass(kind):
        return "dataclass", tuple(field.name for field in dataclasses.fields(kind))
    return "object", ()


@functools.cache
def _stand_in(module: str, name: str, form: str, fields: Any) -> Any:
    short = name.rpartition(".")[2]
    makers: dict[str, Callable[[], Any]] = {
        "enum": lambda: __import__("enum").Enum(short, fields),
        "tuple": lambda: __import__("collections").namedtuple(short, fields, rename=True),
        "dataclass": lambda: __import__("dataclasses").make_dataclass(short, fields),
        "object": lambda: type(short, (), {}),
    }
    kind = makers[form]()
    kind.__module__, kind.__qualname__ = module, name
    setattr(kind, _MARK, True)
    return kind


class _Pickler(pickle.Pickler):
    module: str | None
    refer: Callable[[Any], object]

    def _reference_to(self, value: Any) -> object:
        if not isinstance(value, type):
            return self.refer(value)
        if value.__module__ == self.module or _MARK in vars(value):
            return "class", value.__module__, value.__qualname__, _describe(value)
        return None

    def reducer_override(self, value: Any) -> Any:
        # Unlike persistent_id(), this is not asked about each number and string.
        reference = callable(value) and value is not _Reference and self._reference_to(value)
        return (_Reference, reference) if reference else NotImplemented


class _Reference:
    """Is only ever a name in a pickle, by which _Unpickler knows to look something up."""

    __module__ = "dlpython"


class _Unpickler(pickle.Unpickler):
    module: str | None
    find_function: Callable[[int], object]

    def _resolve(self, kind: str, *facts: Any) -> object:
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


def on_load() -> None:
    vars(sys.modules["dlpython"])["_Reference"] = _Reference
