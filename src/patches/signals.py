"""Leaves signals to the host, and sends Python's requests for them to host_signals.py."""

from __future__ import annotations

import _signal  # type: ignore[import-not-found]
import faulthandler

from dlpython import _compat, _load, _patch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


def _with_signals_helper(name: str) -> Callable[..., object]:
    def through(original: Callable[..., object], *args: object, **kwargs: object) -> object:
        try:
            signals = _load("patches.host_signals")
        except ImportError:
            # This Python has no ctypes.
            return original(*args, **kwargs)
        return getattr(signals, name)(original, *args, **kwargs)

    return through


def apply() -> None:
    set_handler, get_handler = _signal.signal, _signal.getsignal

    def drop_host_handlers() -> None:
        """A forked child has no event loop to run them, so it could not be stopped."""
        _patch.replace(_signal, "signal", set_handler)
        _patch.replace(_signal, "getsignal", get_handler)
        defaults = {_signal.SIGINT: _signal.default_int_handler, _signal.SIGTERM: _signal.SIG_DFL}
        for number, default in defaults.items():
            if get_handler(number) in (None, _signal.SIG_DFL):
                set_handler(number, default)

    # Ctrl-C belongs to the host. asyncio.run() would take it if it saw Python's default handler.
    if get_handler(_signal.SIGINT) is _signal.default_int_handler:
        set_handler(_signal.SIGINT, _signal.SIG_DFL)
    _compat.after_fork_in_child(drop_host_handlers)
    _compat.hold_signals_over_fork(_signal.SIGINT, _signal.SIGTERM)
    if _compat.HAS_SIGACTION:
        _patch.route(_signal, "signal", _with_signals_helper("set_handler"))
        _patch.route(_signal, "getsignal", _with_signals_helper("get_handler"))
        _patch.route(_signal, "set_wakeup_fd", _with_signals_helper("set_wakeup_fd"))
        # Unlike the two above, the signal module offers this very function as its own.
        _patch.replace(_signal.set_wakeup_fd, "__module__", "signal")
        _patch.route(faulthandler, "enable", _with_signals_helper("keep_fault_handlers"))
        _patch.route(faulthandler, "disable", _with_signals_helper("keep_fault_handlers"))
