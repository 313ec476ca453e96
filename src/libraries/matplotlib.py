"""A figure has no method for notebooks: IPython knows it by its class."""

from __future__ import annotations

import io

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def _picture(figure: Any) -> dict[str, object]:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", bbox_inches="tight")
    return {"image/png": picture.getvalue()}


DISPLAY = {"matplotlib:Figure": _picture}
