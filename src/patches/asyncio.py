"""Makes the lasting loop the current one on JavaScript's threads."""

from __future__ import annotations

import os
import sys

from dlpython import _compat, _here, _patch, _ThreadLocal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_asyncio: Any = sys.modules["asyncio"]
_PID = os.getpid()
_lasting_loop: Callable[[], object]


class _Chosen(_ThreadLocal):
    """The loop that this thread has passed to set_event_loop()."""

    loop: Any = None


_chosen = _Chosen()


def _get_loop(usual: Callable[..., object], *args: object, **kwargs: object) -> object:
    if _here.status is None or _asyncio._get_running_loop() or os.getpid() != _PID:
        return usual(*args, **kwargs)
    policy_loop = getattr(getattr(_compat.event_loop_policy(), "_local", None), "_loop", None)
    own = policy_loop or _chosen.loop
    return own if own and not own.is_closed() else _lasting_loop()


def _set_loop(usual: Callable[[object], None], loop: object) -> None:
    usual(loop)
    _chosen.loop = loop


def _adapt_policy() -> None:
    """Where there are policies, C code such as Future() asks the policy directly."""
    policy = _compat.event_loop_policy()
    if policy and "get_event_loop" not in getattr(policy, "__dict__", {"get_event_loop"}):
        _patch.route(policy, "get_event_loop", _get_loop)
        if _compat.lacks_child_watcher(policy):
            usual = _asyncio.DefaultEventLoopPolicy()
            _patch.replace(policy, "get_child_watcher", usual.get_child_watcher)


def _set_policy(usual: Callable[[object], None], policy: object) -> None:
    usual(policy)
    _chosen.loop = None
    _adapt_policy()


def apply(lasting_loop: Callable[[], object]) -> None:
    global _lasting_loop
    _lasting_loop = lasting_loop
    routes: dict[str, Callable[..., object]] = {
        "get_event_loop": _get_loop,
        "_get_event_loop": _get_loop,
        "set_event_loop": _set_loop,
        "set_event_loop_policy": _set_policy,
        "_set_event_loop_policy": _set_policy,
    }
    for name, through in routes.items():
        if usual := vars(_asyncio.events).get(name):
            _patch.route(_asyncio.events, name, through)
            if vars(_asyncio).get(name) is usual:
                _patch.replace(_asyncio, name, getattr(_asyncio.events, name))
    _adapt_policy()
