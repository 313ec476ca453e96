"""A figure has no method for notebooks: IPython knows it by its class."""

from __future__ import annotations

import io
import os
import sys

from dlpython import _compat

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def _picture(figure: Any) -> dict[str, object]:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", bbox_inches="tight")
    return {"image/png": picture.getvalue()}


DISPLAY = {"matplotlib:Figure": _picture}


def on_import() -> None:
    """pyplot would choose macOS's own windows, which fail off the process's first thread."""
    matplotlib = sys.modules["matplotlib"]
    is_unchosen = not isinstance(dict.get(matplotlib.rcParams, "backend"), str)
    if is_unchosen and not os.environ.get("MPLBACKEND") and _compat.lacks_gui_thread():
        matplotlib.use("Agg")
