"""What a notebook shows for an object, by IPython's protocol."""

from __future__ import annotations

import base64
from typing import Any

from dlpython import _libraries

_METHODS = {
    "_repr_html_": "text/html",
    "_repr_markdown_": "text/markdown",
    "_repr_latex_": "text/latex",
    "_repr_svg_": "image/svg+xml",
    "_repr_png_": "image/png",
    "_repr_jpeg_": "image/jpeg",
    "_repr_json_": "application/json",
}


def _ask(value: object, method: str, **keywords: None) -> Any:
    # Asked of the type, which leaves out classes and objects that answer every name.
    if not hasattr(type(value), method):
        return None
    try:
        answer = getattr(value, method)(**keywords)
    except NotImplementedError:
        return None
    # A pair is the data and its metadata.
    return answer[0] if isinstance(answer, tuple) else answer


def bundle(value: Any) -> dict[str, object]:
    found = dict(_ask(value, "_repr_mimebundle_", include=None, exclude=None) or {})
    for method, kind in _METHODS.items():
        if kind not in found:
            found[kind] = _ask(value, method)
    found.update(_libraries.ask("DISPLAY", value) or {})
    found.setdefault("text/plain", repr(value))
    return {
        kind: base64.b64encode(data).decode() if isinstance(data, bytes) else data
        for kind, data in found.items()
        if data is not None
    }
