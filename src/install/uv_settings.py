"""Gives pip the project's settings for uv. One that pip cannot follow stops the installation."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from project_files import read_toml

# These change nothing about which packages are installed.
_HARMLESS = """
    add-bounds allow-insecure-host build-backend cache-dir cache-keys check-url compile-bytecode
    concurrent-builds concurrent-downloads concurrent-installs conflicts default-groups
    dependency-groups dev-dependencies environments fork-strategy generate-hashes index-strategy
    keyring-provider link-mode managed native-tls no-cache offline package pip preview
    preview-features publish-url pypy-install-mirror python-downloads python-downloads-json-url
    python-install-mirror python-preference required-environments required-version system-certs
    trusted-publishing workspace
""".split()
# A lock file has already taken these into account.
_SETTLED_BY_LOCK = """
    constraint-dependencies dependency-metadata exclude-dependencies exclude-newer
    exclude-newer-package extra-index-url find-links index index-url no-index no-sources
    override-dependencies prerelease resolution sources
""".split()
_USUAL = {"resolution": "highest", "prerelease": "if-necessary-or-explicit"}


class Settings:
    def __init__(self, folder: str, is_locked: bool) -> None:
        self.is_locked = is_locked
        self.values: dict[str, Any] = {}
        self._folder, self._files = Path(folder), ""
        for self._folder in (Path(folder), *Path(folder).parents):
            project, own = self._folder / "pyproject.toml", self._folder / "uv.toml"
            table = read_toml(str(project)).get("tool", {}).get("uv") if project.is_file() else None
            if table is not None or own.is_file():
                self.values = {**(table or {}), **(read_toml(str(own)) if own.is_file() else {})}
                self._files = " and ".join(str(file) for file in (project, own) if file.is_file())
                break
        if not is_locked:
            self.values.update(self.values.get("pip", {}))

    def constraints(self) -> list[str]:
        return [] if self.is_locked else list(self.values.get("constraint-dependencies", ()))

    def _place(self, text: str) -> str:
        return text if "://" in text else str(self._folder / text)

    def index_flags(self, url: str, is_only: bool = True) -> list[str]:
        """A list of files is no index to pip, and a folder may be either."""
        flat = [one["url"] for one in self.values.get("index", ()) if one.get("format") == "flat"]
        if url in (*flat, *self.values.get("find-links", ())) and "://" in url:
            return ["--no-index"] * is_only + [f"--find-links={url}"]
        index = "--index-url" if is_only else "--extra-index-url"
        if "://" in url:
            return [f"{index}={url}"]
        return [f"{index}={Path(self._place(url)).as_uri()}", f"--find-links={self._place(url)}"]

    def _flags_for_indexes(self, indexes: list[dict[str, Any]]) -> list[str] | None:
        used = [index for index in indexes if not index.get("explicit")]
        # uv takes a package from the first index that has it, and pip the newest from any.
        mixes = self.values.get("index-strategy") == "unsafe-best-match"
        if not mixes and any(not index.get("default") for index in used):
            return None
        return [flag for one in used for flag in self.index_flags(one["url"], "default" in one)]

    def _flags_for(self, name: str, value: Any) -> list[str] | None:
        if name == "index":
            return self._flags_for_indexes(value)
        if name == "extra-index-url":
            return self._flags_for_indexes([{"url": url} for url in value])
        if name == "index-url":
            return self.index_flags(value)
        if name == "find-links":
            return [f"--find-links={self._place(place)}" for place in value]
        if name in ("no-index", "no-build-isolation"):
            return [f"--{name}"]
        if name in (
            "no-build",
            "no-build-package",
            "only-binary",
            "no-binary",
            "no-binary-package",
        ):
            flag = "--no-binary" if name.startswith("no-binary") else "--only-binary"
            return [f"{flag}={':all:' if value is True else ','.join(value)}"]
        if name == "prerelease" and value == "allow":
            return ["--pre"]
        return [] if name == "constraint-dependencies" else None

    def flags(self) -> list[str]:
        flags, refused = [], []
        for name, value in self.values.items():
            is_settled = self.is_locked and name in _SETTLED_BY_LOCK
            if value and value != _USUAL.get(name) and name not in _HARMLESS and not is_settled:
                found = self._flags_for(name, value)
                flags += found or []
                refused += [f"tool.uv.{name}"] * (found is None)
        if refused:
            raise ValueError(
                f"pip cannot follow {', '.join(refused)} in {self._files}, and might install other "
                "packages than the project means. That needs uv, and files in UTF-8."
            )
        return flags
