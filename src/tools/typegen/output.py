"""The files in the output folder. Those that earlier runs wrote for other modules keep working."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path

from .names import REFERENCE, block

SHARED = "_shared"
# No Python package can have this name.
PRELUDE_FILE = "py-values.ts"
_MARK = "// Written by `dlpython types`."
_HEADER = f"{_MARK} Run that again when the module changes.\n"
_IGNORE = "// deno-lint-ignore-file\n// deno-fmt-ignore-file\n"
# Python lets a member differ from its base's and from the class's items, and TypeScript does not.
_UNCHECKED = "// @ts-nocheck\n"


def read(file: Path) -> str | None:
    """Git may have changed its line ends."""
    return file.read_text("utf-8-sig", "replace") if file.is_file() else None


def is_ours(file: Path) -> bool:
    return (read(file) or "").startswith(_MARK)


def _references(text: str) -> list[str]:
    return REFERENCE.findall(re.sub(r"^ *\* .*$", "", text, flags=re.M))


def _package(reference: str) -> str:
    return reference[1:].partition(".")[0]


def with_header(lines: list[str], is_checked: bool = True) -> str:
    text = "\n".join([_HEADER + _IGNORE + _UNCHECKED * (not is_checked), *lines, ""])
    return text.encode("utf-8", "backslashreplace").decode()


class Shared:
    """The declarations in the shared files, each under a comment that has its name."""

    def __init__(self, out: Path) -> None:
        self._folder = out / SHARED
        self._texts: dict[str, str] = {}
        for file in self.files():
            parts = re.split(r"^// (\$\S+)\n", read(file) or "", flags=re.M)
            self._texts.update(zip(parts[1::2], map(str.rstrip, parts[2::2])))

    def files(self) -> list[Path]:
        return list(filter(is_ours, sorted(self._folder.glob("*.ts"))))

    def declare(self, reference: str, lines: list[str]) -> None:
        namespace = ".".join(reference.split(".")[1:-1])
        self._texts[reference] = "\n".join(
            block(f"export declare namespace {namespace}", lines) if namespace else lines
        )

    def reachable(self, text: str, is_followed: Callable[[str], bool]) -> dict[str, None]:
        """The declarations that `text` leads to, nearest first."""
        order = [name for name in dict.fromkeys(_references(text)) if name in self._texts]
        found = dict.fromkeys(order)
        for reference in order:
            for name in _references(self._texts[reference]) if is_followed(reference) else ():
                if name in self._texts and name not in found:
                    found[name] = None
                    order.append(name)
        return found

    def imports(self, text: str, folder: str) -> list[str]:
        packages = sorted({_package(name) for name in _references(text) if name in self._texts})
        return [
            f'import type * as py from "{folder}/{PRELUDE_FILE}";',
            *(f'import type * as ${name} from "{folder}/{name}.ts";' for name in packages),
        ]

    def contents(self, users: str) -> dict[Path, str]:
        """One file for each package, with what the text of the modules' files needs."""
        bodies: dict[str, list[str]] = {}
        for reference in sorted(self.reachable(users, lambda _: True)):
            entry = f"\n// {reference}\n{self._texts[reference]}"
            bodies.setdefault(_package(reference), []).append(entry)
        return {
            self._folder / f"{package}.ts": with_header(
                [*self.imports("\n".join(body), "."), *body], is_checked=False
            )
            for package, body in bodies.items()
        }
