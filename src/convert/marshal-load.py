"""Reads marshal's format with the collector off."""

import gc
import marshal
from _functools import partial  # type: ignore[import-not-found,attr-defined,unused-ignore]
from _operator import methodcaller

from dlpython import _compat


def load(data: memoryview) -> object:
    """Before 3.12, the collector would run as each container is made.

    That takes a third of the time for a million, and its callbacks would meet half-filled lists.
    """
    # The memory is JavaScript's, and a traceback must not keep a view of it.
    with data:
        if not (_compat.COLLECTS_AS_IT_ALLOCATES and gc.isenabled()):
            return marshal.loads(data)
        # Those versions all have a GIL. No bytecode runs between these steps, so no other thread
        # finds the collector off.
        steps = (gc.disable, partial(marshal.loads, data), gc.enable)
        try:
            return list(map(methodcaller("__call__"), steps))[1]
        except BaseException:
            gc.enable()
            raise
