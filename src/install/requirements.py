"""Reads requirements with pip's own libraries, and says as JSON which of them are not met."""

from __future__ import annotations

import importlib.metadata
import json
import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from locked import Lock
from project_files import Requirement, canonical, declared_in, read_requirements, read_toml
from uv_settings import Settings


class Report:
    def __init__(self, follows_dependencies: bool) -> None:
        self._follows_dependencies = follows_dependencies
        self.missing: list[str] = []
        # Cleared by a URL or a path, since only an installer can say what that comes to.
        self.is_certain = True
        self._seen: set[tuple[str, str]] = set()

    def check(self, texts: Iterable[str], limits: Iterable[str] = ()) -> None:
        """`limits` constrain the versions of packages, but do not ask for them."""
        self._limits = [limit for limit in map(Requirement, limits) if _applies(limit, "")]
        for text in texts:
            self._check(Requirement(text), "")

    def _check(self, requirement: Any, extra: str) -> None:
        if not _applies(requirement, extra):
            return
        name = canonical(requirement.name)
        self.is_certain &= not requirement.url
        try:
            installed = importlib.metadata.distribution(name)
        except importlib.metadata.PackageNotFoundError:
            return self._add(f"{requirement.name}{requirement.specifier}")
        for wanted in [requirement, *(x for x in self._limits if canonical(x.name) == name)]:
            if not wanted.specifier.contains(installed.version, prereleases=True):
                return self._add(f"{wanted.name}{wanted.specifier} ({installed.version} is here)")
        if not (self._follows_dependencies or requirement.extras):
            return
        for part in ("", *requirement.extras):
            if (name, part) not in self._seen:
                self._seen.add((name, part))
                for text in installed.requires or ():
                    self._check_dependency(text, part)

    def _check_dependency(self, text: str, extra: str) -> None:
        try:
            dependency = Requirement(text)
        except ValueError:
            # An old package's metadata may break today's rules.
            return
        self._check(dependency, extra)

    def _add(self, text: str) -> None:
        if text not in self.missing:
            self.missing.append(text)


def _applies(requirement: Any, extra: str) -> bool:
    return not requirement.marker or bool(requirement.marker.evaluate({"extra": extra}))


def _check_file(report: Report, path: str) -> None:
    texts: list[str] = []
    limits: list[str] = []
    for line in read_requirements(path):
        try:
            Requirement(line.requirement)
            (limits if line.constraint else texts).append(line.requirement)
        except ValueError:
            report.is_certain = False
    report.check(texts, limits)


def examine(kind: str, *operands: str) -> dict[str, object]:
    """Gives an `Examination` of installer.ts."""
    report = Report(follows_dependencies=kind != "list" and len(operands) == 1)
    declared: list[str] | None = None
    steps = None
    if kind == "list":
        report.check(operands)
    elif kind == "requirements":
        _check_file(report, operands[0])
    else:
        declared = declared_in(operands[0])
        settings = Settings(os.path.dirname(operands[-1]), is_locked=len(operands) > 1)
        if settings.is_locked:
            lock = Lock(operands[1], operands[0], settings)
            lock.refuse_stale(declared)
            report.check(f"{package['name']}=={package['version']}" for package in lock.needed())
            steps = lock.steps()
        else:
            report.check(declared or (), settings.constraints())
            report.is_certain &= declared is not None and not settings.values.get("sources")
    is_met = report.is_certain and not report.missing
    return {"isMet": is_met, "missing": report.missing, "declared": declared, "steps": steps}


def settings_for_pip(folder: str, is_locked: str) -> dict[str, object]:
    settings = Settings(folder, bool(is_locked))
    return {"flags": settings.flags(), "constraints": settings.constraints()}


def lacks_itself(path: str) -> bool:
    """Whether a project is a package that should be installed from its folder, and is not."""
    tables, folder = read_toml(path), Path(path).parent
    tools = tables.get("tool", {})
    name = tables.get("project", tools.get("poetry", {})).get("name", "")
    if not tools.get("uv", {}).get("package", "build-system" in tables):
        return False
    for installed in importlib.metadata.distributions():
        origin = json.loads(installed.read_text("direct_url.json") or "{}")
        is_editable = origin.get("dir_info", {}).get("editable")
        if is_editable and unquote(origin["url"]) == unquote(folder.as_uri()):
            return False
        if not is_editable and canonical(installed.metadata["Name"] or "?") == canonical(name):
            # A deployment may have the wheel and this file, and none of the source.
            tops = {file.parts[0] for file in installed.files or () if file.suffix == ".py"}
            return any((at / top).exists() for at in (folder, folder / "src") for top in tops)
    return True


try:
    print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
except Exception as error:
    sys.exit(str(error) if isinstance(error, ValueError) else f"{type(error).__name__}: {error}")
