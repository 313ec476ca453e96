"""Works out what an object's __del__ could use, from its bytecode. None stands for anything."""

from __future__ import annotations

from types import CodeType, FunctionType, MemberDescriptorType

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_MISSING = object()
# Read in this way, a class's attributes run no code of its metaclass.
_bases_of, members_of, name_of, flags_of = (
    vars(type)[name].__get__ for name in ("__mro__", "__dict__", "__name__", "__flags__")
)
_SEE_EVERYTHING = {"locals", "globals", "vars", "eval", "exec", "_getframe", "currentframe"}


def _member(kind: type, name: str) -> Any:
    for base in _bases_of(kind):
        members = members_of(base)
        if name in members:
            return members[name]
    return _MISSING


def has_finalizer(value: object) -> bool:
    kind = type(value)
    is_simple = kind is dict or kind is tuple or kind is list or kind is FunctionType
    return not is_simple and _member(kind, "__del__") is not _MISSING


def _attributes_used(code: CodeType) -> set[str] | None:
    """Those of a method's `self`, if it does nothing else with `self` but take its id()."""
    import dis

    if not code.co_argcount or "__class__" in code.co_freevars:
        return None
    own, names = code.co_varnames[0], set()
    if own in code.co_cellvars:
        return None
    steps = [s for s in dis.get_instructions(code) if s.opname not in ("EXTENDED_ARG", "PUSH_NULL")]
    for before, step, after in zip(steps[-1:] + steps, steps, steps[1:]):
        # From 3.13, one instruction can load two variables.
        variables = step.argval if isinstance(step.argval, tuple) else (step.argval,)
        if "FAST" not in step.opname or own not in variables:
            continue
        if own in variables[:-1]:
            return None
        if after.opname in ("LOAD_ATTR", "LOAD_METHOD", "STORE_ATTR"):
            names.add(after.argval)
        elif (before.opname, before.argval) != ("LOAD_GLOBAL", "id") or "CALL" not in after.opname:
            return None
    return names


def _names_in(code: CodeType) -> set[str]:
    inner = (_names_in(constant) for constant in code.co_consts if type(constant) is CodeType)
    return set(code.co_names).union(*inner)


_known: dict[CodeType, tuple[set[str] | None, set[str]]] = {}


def needed_by(owner: object) -> list[object] | None:
    kind, names = type(owner), ["__del__"]
    needed: list[object] = []
    for hook in ("__getattribute__", "__getattr__", "__setattr__"):
        if type(_member(kind, hook)) is FunctionType:
            return None
    for name in names:
        member = _member(kind, name)
        is_property = type(member) is property and member.fset is None
        member = member.fget if is_property else member
        if type(member) is FunctionType:
            code = member.__code__
            if code not in _known:
                if len(_known) > 1000:
                    _known.clear()
                _known[code] = _attributes_used(code), _names_in(code)
            attributes, words = _known.get(code, (None, set()))
            if attributes is None or words & _SEE_EVERYTHING:
                return None
            names += attributes.difference(names)
            needed += [member.__closure__, member.__defaults__, member.__kwdefaults__]
            needed += map(member.__globals__.get, words)
        elif type(member) is not MemberDescriptorType:
            if name == "__del__" or _member(type(member), "__get__") is not _MISSING:
                return None
        try:
            needed += [] if is_property else [object.__getattribute__(owner, name)]
        except AttributeError:
            pass
    return needed
