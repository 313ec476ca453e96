"""What a uv.lock has chosen for this Python, in the form in which pip installs exactly that."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from project_files import Marker, Requirement, canonical, read_toml
from uv_settings import Settings

_PUBLIC_INDEX = "https://pypi.org/simple"


def _form(name: str, specifier: str, extras: Any = ()) -> tuple[object, ...]:
    wanted = Requirement(f"{name}{specifier}")
    return canonical(wanted.name), wanted.specifier, frozenset(map(canonical, extras))


def _forms_of_texts(texts: list[str]) -> set[tuple[object, ...]]:
    return {_form(r.name, str(r.specifier), r.extras) for r in map(Requirement, texts)}


def _forms_of_entries(entries: list[dict[str, Any]]) -> set[tuple[object, ...]]:
    return {_form(e["name"], e.get("specifier", ""), e.get("extras", ())) for e in entries}


class Lock:
    def __init__(self, path: str, project: str, settings: Settings) -> None:
        self._path, self._settings, self._tables = path, settings, read_toml(path)
        self._packages: list[dict[str, Any]] = self._tables.get("package", [])
        self._root = next(
            (one for one in self._packages if self._folder_of(one) == Path(project).parent), None
        )

    def _folder_of(self, package: dict[str, Any]) -> Path | None:
        place = package["source"].get("editable") or package["source"].get("virtual")
        return Path(self._path).parent / place if place else None

    def refuse_stale(self, declared: list[str] | None) -> None:
        recorded = (self._root or {}).get("metadata", {}).get("requires-dist", [])
        always = [entry for entry in recorded if "extra ==" not in entry.get("marker", "")]
        pairs = [] if declared is None else [(declared, always)]
        for setting, table in (("constraint", "constraints"), ("override", "overrides")):
            texts = self._settings.values.get(f"{setting}-dependencies", [])
            pairs.append((texts, self._tables.get("manifest", {}).get(table, [])))
        if any(_forms_of_texts(texts) != _forms_of_entries(entries) for texts, entries in pairs):
            raise ValueError(f'{self._path} no longer fits the project. Run "uv lock".')

    def _package_for(self, edge: dict[str, Any]) -> dict[str, Any]:
        keys = [key for key in ("name", "version", "source") if key in edge]
        return next(one for one in self._packages if all(one.get(k) == edge[k] for k in keys))

    def needed(self) -> list[dict[str, Any]]:
        found: dict[str, dict[str, Any]] = {}
        seen: set[tuple[str, str]] = set()
        edges = list((self._root or {}).get("dependencies", ()))
        for edge in edges:
            if "marker" in edge and not Marker(edge["marker"]).evaluate({"extra": ""}):
                continue
            package = self._package_for(edge)
            if package is not self._root:
                found[package["name"]] = package
            parts = {
                "": package.get("dependencies", ()),
                **package.get("optional-dependencies", {}),
            }
            for extra in ("", *edge.get("extra", ())):
                if (package["name"], extra) not in seen:
                    seen.add((package["name"], extra))
                    edges += parts.get(extra, ())
        for package in found.values():
            if not {"registry", "url"} & package["source"].keys():
                source = " ".join(package["source"])
                raise ValueError(
                    f"{self._path} takes {package['name']} from a {source} source, as "
                    "[tool.uv.sources] can ask, which needs uv and files in UTF-8."
                )
        return list(found.values())

    def steps(self) -> list[dict[str, list[str]]]:
        """One run of pip for each index, so that no package can come from another."""
        runs: dict[tuple[str, ...], list[str]] = {}
        for package in self.needed():
            index, url = package["source"].get("registry"), package["source"].get("url")
            files = [*package.get("wheels", ()), package.get("sdist", {})]
            hashes = [f"--hash={file['hash']}" for file in files if "hash" in file]
            if index and "://" not in index:
                index = str(Path(self._path).parent / index)
            # For the public index, pip's own settings may name a mirror.
            flags = self._settings.index_flags(index) if index not in (None, _PUBLIC_INDEX) else []
            line = (
                f"{package['name']} @ {url}" if url else f"{package['name']}=={package['version']}"
            )
            key = (*flags, "--no-deps", *["--require-hashes"] * bool(hashes))
            runs.setdefault(key, []).append(" ".join([line, *hashes]))
        return [{"flags": list(flags), "lines": lines} for flags, lines in runs.items()]
