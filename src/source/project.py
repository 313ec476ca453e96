"""Tells a project's own modules from installed ones, and reads what they import."""

from __future__ import annotations

import os
import re

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

STANDARD_LIBRARY = os.path.join(os.path.dirname(os.__file__), "")

# A statement of either form, at the start of a line or after `;` or `:`. Parsing would be slower,
# and would fail on a file that is being edited.
_IMPORT = re.compile(
    r"(?:^|[;:])[ \t]*(?:from[ \t]*([\w.]+)[ \t]+)?import[ \t]*(\([^)]*|(?:\\\n|[\w., \t*])+)", re.M
)


def file_of(module: object) -> str | None:
    """Asks no lazy module, which would load."""
    try:
        file = object.__getattribute__(module, "__dict__").get("__file__")
    except AttributeError:
        return None
    return file if isinstance(file, str) else None


def is_in_site(file: str) -> bool:
    return not {"site-packages", "dist-packages"}.isdisjoint(file.split(os.sep))


def is_own(file: str) -> bool:
    return file.endswith(".py") and not (is_in_site(file) or file.startswith(STANDARD_LIBRARY))


def source_of(file: str) -> str:
    try:
        with open(file, encoding="utf-8-sig", errors="replace") as reader:
            return reader.read()
    except OSError:
        return ""


def imports_of(file: str, package: str) -> Iterator[str]:
    """The names that may be modules. With no `package`, relative ones keep their dot."""
    for origin, listed in _IMPORT.findall(source_of(file)):
        level = len(origin) - len(origin.lstrip("."))
        if level and package:
            origin = f"{package.rsplit('.', level - 1)[0]}.{origin[level:]}".rstrip(".")
        for entry in re.sub(r"#.*|[(\\]", "", listed).split(","):
            if words := entry.split():
                yield f"{origin}.{words[0]}" if origin else words[0]
