"""The mixins that make live Arrays, Maps and Sets behave as Python's own collections."""

from __future__ import annotations

import _collections_abc as abc
from operator import index

from dlpython import _libraries, _live

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator
    from typing import Any

_ask, _require, _JSObject = _live.ask, _live.require, _live.JSObject


class _Compared(_JSObject):  # type: ignore[valid-type, misc]
    """Equal to a Python collection by its contents, and to another proxy only by `===`."""

    __slots__ = ()
    __hash__ = object.__hash__
    _plain: Any

    def __eq__(self, other: object) -> bool:
        if isinstance(other, _JSObject):
            return self is other
        is_alike = isinstance(other, self._plain)
        return bool(self._plain[0](self) == other) if is_alike else NotImplemented


class Indexed(_Compared, abc.Sequence):  # type: ignore[type-arg]
    """An Array or a typed array."""

    __slots__ = ()
    _plain = (list,)

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, slice):
            return [self[at] for at in range(len(self))[key]]
        return _require(_ask(self, "getItem", int(index(key))), IndexError, f"no item at {key}")

    def __setitem__(self, key: Any, value: Any) -> None:
        if not isinstance(key, slice):
            problem = f"cannot set the item at {key}: it is out of range or read-only"
            _require(_ask(self, "setItem", int(index(key)), value), IndexError, problem)
            return
        places, items = range(len(self))[key], list(value)
        if len(places) != len(items):
            raise ValueError(f"cannot put {len(items)} items in a slice of {len(places)}")
        for at, item in zip(places, items):
            self[at] = item

    def __delitem__(self, key: Any) -> None:
        _require(_ask(self, "deleteItem", int(index(key))), IndexError, f"no item at {key}")


class Array(Indexed, abc.MutableSequence):  # type: ignore[type-arg]
    """Items move within JavaScript, since an object that Python reads from an Array is a copy."""

    __slots__ = ()

    def __setitem__(self, key: Any, value: Any) -> None:
        if isinstance(key, slice) and (places := range(len(self))[key]).step == 1:
            _ask(self, "splice", places.start, len(places), *value)
        else:
            super().__setitem__(key, value)

    def __delitem__(self, key: Any) -> None:
        if not isinstance(key, slice):
            return super().__delitem__(key)
        everything = range(len(self))
        doomed = everything[key]
        _ask(self, "arrange", *(at for at in everything if at not in doomed))

    def insert(self, at: int, item: object) -> None:
        _ask(self, "splice", max(-len(self), min(index(at), len(self))), 0, item)

    def append(self, item: object) -> None:
        self.extend((item,))

    def extend(self, items: Iterable[object]) -> None:
        items = tuple(items)
        _ask(self, "splice", len(self), 0, *items)

    def clear(self) -> None:
        _ask(self, "arrange")

    def remove(self, item: object) -> None:
        del self[list(self).index(item)]

    def copy(self) -> list[object]:
        return list(self)

    def reverse(self) -> Any:
        return self.__getattr__("reverse")()

    def sort(self, compare: object = None, /, *, key: Any = None, reverse: bool = False) -> object:
        if compare is not None:
            if key or reverse:
                raise TypeError("sort() takes a comparison, or else key and reverse")
            return self.__getattr__("sort")(compare)
        keys = list(self if key is None else map(key, self))
        order = sorted(range(len(keys)), key=keys.__getitem__, reverse=reverse)
        if len(self) != len(keys):
            raise ValueError("the Array was changed during the sort")
        return _ask(self, "arrange", *order)

    def __add__(self, other: object) -> list[object]:
        return [*self, *other] if isinstance(other, (list, Array)) else NotImplemented

    def __radd__(self, other: object) -> list[object]:
        return [*other, *self] if isinstance(other, list) else NotImplemented


class _View:
    """Python's view of a Map, which is also the iterator that JavaScript's method would give."""

    _mapping: Any
    _method: str

    def __iter__(self) -> Iterator[object]:
        yield from self._mapping.__getattr__(self._method)()

    def _stepped(self) -> Iterator[object]:
        if "_iterator" not in vars(self):
            self._iterator = iter(self)
        return self._iterator

    def __getattr__(self, name: str) -> object:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._stepped(), name)

    def __next__(self) -> object:
        return next(self._stepped())


class _Keys(_View, abc.KeysView):  # type: ignore[type-arg]
    _method = "keys"


class _Values(_View, abc.ValuesView):  # type: ignore[type-arg]
    _method = "values"


class _Items(abc.ItemsView):  # type: ignore[type-arg]
    _mapping: Any

    def __iter__(self) -> Iterator[Any]:
        # By entry, since a key that is a plain object would not be found again from its copy.
        entries: Any = _live.Iterable.__iter__(self._mapping)
        return map(tuple, entries)


class Map(_Compared, abc.MutableMapping):  # type: ignore[type-arg]
    __slots__ = ()
    _plain = (dict,)

    def __iter__(self) -> Iterator[object]:
        return iter(self.keys())

    def keys(self) -> _Keys:
        return _Keys(self)

    def values(self) -> _Values:
        return _Values(self)

    def items(self) -> _Items:
        return _Items(self)

    def popitem(self) -> tuple[object, object]:
        key, value = _require(_ask(self, "takeLast"), KeyError, "the Map is empty")
        return key, value

    def clear(self) -> None:
        self.__getattr__("clear")()

    def copy(self) -> dict[object, object]:
        return dict(self.items())

    def has(self, key: object) -> bool:
        return key in self

    def delete(self, key: object) -> bool:
        return _ask(self, "deleteItem", key) is not NotImplemented

    def __reversed__(self) -> Iterator[object]:
        keys: list[object] = list(self)
        return reversed(keys)

    def __or__(self, other: Any) -> dict[object, object]:
        return {**self.copy(), **other}

    def __ror__(self, other: Any) -> dict[object, object]:
        return {**other, **self.copy()}

    def __ior__(self, other: Any) -> Map:
        self.update(other)
        return self


def _on_copy(name: str) -> Any:
    return lambda self, *others: getattr(set(self), name)(*others)


class Set(_Compared, abc.MutableSet):  # type: ignore[type-arg]
    __slots__ = ()
    _plain = (set, frozenset)
    _from_iterable = set

    def add(self, item: object) -> None:
        _ask(self, "add", item)

    def discard(self, item: object) -> None:
        _ask(self, "deleteItem", item)

    def pop(self) -> object:
        return _require(_ask(self, "takeLast"), KeyError, "the Set is empty")[0]

    def update(self, *others: Iterable[object]) -> None:
        for item in [item for other in others for item in other]:
            self.add(item)

    def difference_update(self, *others: Iterable[object]) -> None:
        for item in set().union(*others):
            self.discard(item)

    def intersection_update(self, *others: Iterable[object]) -> None:
        self.difference_update(set(self) - set(self).intersection(*others))

    def symmetric_difference_update(self, other: Iterable[object]) -> None:
        self ^= set(other)

    def clear(self) -> None:
        self.__getattr__("clear")()

    def copy(self) -> set[object]:
        return set(self)

    has, delete = Map.has, Map.delete
    union, intersection, difference, symmetric_difference, issubset, issuperset = map(
        _on_copy, "union intersection difference symmetric_difference issubset issuperset".split()
    )


@abc.Mapping.register
class Members:
    """A namespace, such as a module's. It reads like a dict too, where it has no such member."""

    __slots__ = ()

    def __iter__(self) -> Iterator[object]:
        keys: Iterator[object] = iter(_ask(self, "keys"))
        return keys

    def __len__(self) -> int:
        return len(_ask(self, "keys"))

    def __bool__(self) -> bool:
        return True

    def __array__(self, dtype: object = None, copy: object = None) -> object:
        """An array would otherwise take it for a sequence of its keys."""
        return _libraries.arrays().array_holding(self)

    def __getattr__(self: Any, name: str) -> object:
        try:
            return _JSObject.__getattr__(self, name)
        except AttributeError:
            if name not in ("keys", "values", "items", "get"):
                raise
        return getattr(abc.Mapping, name).__get__(self)
