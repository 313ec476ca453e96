"""Finds the objects that live only through JavaScript's references, and lead back to JavaScript.

An object is in use if it has more references than the search can account for, or is reached from
one that has. Whatever the search does not visit therefore only keeps more alive.
"""

from __future__ import annotations

import gc
import sys
from _weakref import getweakrefs
from itertools import chain, compress, repeat, starmap

import dlpython
from dlpython import (
    _allocate_lock,
    _callers,
    _compat,
    _finalizers,
    _helpers,
    _here,
    _host,
    _libraries,
    _workers,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator
    from typing import Any

_HEAP_TYPE = 1 << 9
_CONTAINERS: tuple[Any, ...] = (list, dict, tuple, set, frozenset)
_MODULE = type(sys)
# Follows the referents of each object, in a list of those of many.
_END = object()
_KEYS = (_host.Key, _callers.Caller)
# What sys.getrefcount says of an object that only a list holds.
(_IN_LIST,) = map(sys.getrefcount, [object()])


def _is_lasting(kind: type) -> bool:
    """Whether a class is a built-in one, or a member of its module."""
    if not _finalizers.flags_of(kind) & _HEAP_TYPE:
        return True
    name = _finalizers.members_of(kind).get("__module__")
    module = sys.modules.get(name) if type(name) is str else None
    members = vars(module) if type(module) is _MODULE else {}
    return members.get(_finalizers.name_of(kind)) is kind


def _reached(starts: Iterable[int], edges: list[list[int]]) -> set[int]:
    reached = set(starts)
    pending = list(reached)
    for place in pending:
        for target in edges[place]:
            if target not in reached:
                reached.add(target)
                pending.append(target)
    return reached


def _is_alone() -> bool:
    """With no GIL, the counts cannot be read all at one moment while another thread is at work."""
    pool: Any = _helpers.get("pool")
    resting = pool.resting_threads() if pool else 0
    return not _workers and len(_compat.current_frames()) <= 1 + resting


class _Walk:
    """What some objects refer to, nearest first. `objects` alone holds them."""

    def __init__(self, starts: list[object], inbox: object, budget: int) -> None:
        self.objects: list[Any] = []
        self.places: dict[int, int] = {}
        # For each object, the addresses of all that it refers to, and the places of some.
        self.referents: list[list[int]] = []
        self.edges: list[list[int]] = []
        self.was_cut_short = False
        # The references of a Watch, and of the thread's own list, are counted as JavaScript's.
        self._ends = {_MODULE, type(dlpython), type(inbox), _host.Host, _host.Route, _host.Watch}
        modules = [dlpython, *_helpers.values(), *sys.modules.values()]
        self._lasting = {
            id(vars(module)) for module in modules if type(module) in (_MODULE, type(dlpython))
        }
        self._lasting.add(id(_here.owned))
        self._add(starts)
        for one in self.objects:
            referents = [] if self._is_end(one, budget) else gc.get_referents(one)
            self.referents.append(list(map(id, referents)))
            self.edges.append(self._add(referents))

    def _add(self, found: list[object]) -> list[int]:
        places = []
        for one in found:
            if (place := self.places.get(id(one))) is None:
                if not (gc.is_tracked(one) or type(one) is _host.Key) or id(one) in self._lasting:
                    continue
                place = self.places[id(one)] = len(self.objects)
                self.objects.append(one)
            places.append(place)
        return places

    def _is_end(self, one: Any, budget: int) -> bool:
        kind = type(one)
        if issubclass(kind, type):
            if _is_lasting(one):
                return True
        elif type(kind) is type and (kind in self._ends or kind in _KEYS):
            return True
        size = 0
        if issubclass(kind, _CONTAINERS):
            size = next(base for base in _CONTAINERS if issubclass(kind, base)).__len__(one)
        if len(self.referents) >= budget or size > budget:
            self.was_cut_short = True
            return True
        return False


def _number_of(key: Any, inbox: Any) -> float | None:
    """None if it is no key, or that of another JavaScript thread."""
    if type(key) is _callers.Caller:
        return float(key.number) if key.inbox is inbox else None
    watches: list[Any] = getweakrefs(key) if type(key) is _host.Key else []
    is_ours = any(watch.__callback__.__self__ is inbox.dropped for watch in watches)
    return float(key) if is_ours else None


class _QuietCollector:
    """Until it is freed, Python's collector runs only when asked, with no callback or output.

    Those would run before it clears weak references, and so let another thread use one.
    """

    _turn = _allocate_lock()
    _settings: tuple[bool, int, list[Any]] | None = None

    def begin(self) -> bool:
        """Fails while another JavaScript thread has one."""
        if not self._turn.acquire(blocking=False):
            return False
        self._settings = gc.isenabled(), gc.get_debug(), gc.callbacks
        # The collector reads only its own list, so a copy can take other threads' changes.
        gc.callbacks, self._settings[2][:] = gc.callbacks[:], []
        gc.disable()
        gc.set_debug(0)
        return True

    def __del__(self) -> None:
        if self._settings:
            was_enabled, flags, callbacks = self._settings
            callbacks[:], gc.callbacks = gc.callbacks, callbacks
            gc.set_debug(flags)
            if was_enabled:
                gc.enable()
            self._turn.release()


class Search:
    """`graph` is the JSON of `Graph` in cycles.ts, and `objects` are in its order."""

    collect = gc.collect

    def __init__(self, claimed: list[object], inbox: Any, budget: int) -> None:
        claims = list(map(id, claimed))
        watches = [watch for watch in inbox.keeping.copy() if watch.kept is not None]
        kept = [(watch.number, id(watch.kept)) for watch in watches]
        walk = _Walk([*(w.kept for w in watches), *reversed(claimed)], inbox, budget)
        claimed.clear()
        self.was_cut_short = walk.was_cut_short

        counts = [_IN_LIST] * len(walk.objects)
        held = (walk.places.get(address) for address in (*claims, *(at for _, at in kept)))
        for place in chain(held, *walk.edges):
            if place is not None:
                counts[place] += 1
        in_use = [
            n for n, count in enumerate(map(sys.getrefcount, walk.objects)) if count != counts[n]
        ]
        in_use += _needed_by_finalizers(walk)
        used = _reached(in_use, walk.edges)

        numbers = enumerate(map(_number_of, walk.objects, repeat(inbox)))
        keys = {n: number for n, number in numbers if number is not None and n not in used}
        referrers: list[list[int]] = [[] for _ in walk.edges]
        for place, targets in enumerate(walk.edges if keys else ()):
            for target in targets:
                referrers[target].append(place)
        new = {old: n for n, old in enumerate(_reached(keys, referrers))}

        def renumbered(pairs: Iterable[tuple[float, int]]) -> list[list[float]]:
            places = ((first, walk.places.get(address)) for first, address in pairs)
            return [[first, new[place]] for first, place in places if place in new]

        graph = {
            "edges": [[new[target] for target in walk.edges[old] if target in new] for old in new],
            "claimed": renumbered(enumerate(claims)),
            "kept": renumbered(kept),
            "keys": [[number, new[old]] for old, number in keys.items()],
        }
        self.graph = repr(graph).replace("'", '"')
        self.objects = [walk.objects[old] for old in new]
        self._has_referents = [old not in keys for old in new]
        referents = [
            at for old in new if old not in keys for at in (*walk.referents[old], id(_END))
        ]
        self.expected = [True, referents, *(counts[old] for old in new)]

    def recount(self) -> Iterator[object]:
        """Gives `expected` if nothing has changed. It is all C, so it never gives up the GIL."""
        if not (_compat.has_gil() or _is_alone()):
            return iter(())
        # The thread holds it, since a Worker can be terminated before `end`.
        vars(_here)["quiet_collector"] = quiet = _QuietCollector()
        if not quiet.begin():
            return iter(())
        # While a collection is under way, no other would run to clear the weak references.
        garbage: list[object] = []
        garbage.append(garbage)
        # One call serves for all and comes before the counts, since an audit hook runs before each.
        holders = zip(compress(self.objects, self._has_referents), repeat((_END,)))
        referents = starmap(gc.get_referents, [chain.from_iterable(holders)])
        return chain(
            map(bool, map(gc.collect, [0])),
            map(list, map(map, repeat(id), referents)),
            map(sys.getrefcount, self.objects),
        )

    def end(self) -> None:
        vars(_here).pop("quiet_collector", None)


def _needed_by_finalizers(walk: _Walk) -> list[int]:
    """A finalizer runs only after JavaScript's values have gone, so what it could use must stay."""
    places = []
    for place, one in enumerate(walk.objects):
        if (
            walk.edges[place]
            and _finalizers.has_finalizer(one)
            and not _libraries.ask("IS_SPENT", one)
        ):
            needed = _finalizers.needed_by(one)
            if needed is None:
                places.append(place)
            else:
                places += [walk.places[id(value)] for value in needed if id(value) in walk.places]
    return places
