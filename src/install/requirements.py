"""Reads requirements with pip's own libraries, and says as JSON which of them are not met."""

from __future__ import annotations

import codecs
import importlib
import importlib.metadata
import importlib.util
import json
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

Requirement = importlib.import_module("pip._vendor.packaging.requirements").Requirement
canonical = importlib.import_module("pip._vendor.packaging.utils").canonicalize_name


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


def _read_toml(path: str) -> dict[str, Any]:
    reader = "tomllib" if importlib.util.find_spec("tomllib") else "pip._vendor.tomli"
    with open(path, "rb") as file:
        data = file.read()
    is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if is_utf16 else "utf-8-sig")
        return dict(importlib.import_module(reader).loads(text))
    except ValueError as error:
        raise ValueError(f"{path} is not valid TOML: {error}") from None


def _declared(path: str) -> list[str] | None:
    """None if only the project's build backend knows its dependencies."""
    tables = _read_toml(path)
    project, tools = tables.get("project", {}), tables.get("tool", {})
    if tools.get("uv", {}).get("sources"):
        # pip would fetch whatever has the same name from its index.
        raise ValueError(f"{path} has [tool.uv.sources], which needs uv and a file in UTF-8.")
    if not project and "workspace" in tools.get("uv", {}):
        raise ValueError(f'{path} is a workspace, which needs uv and a lock file. Run "uv lock".')
    if "dependencies" in project.get("dynamic", ()):
        return _from_files(path, tools.get("setuptools", {}).get("dynamic", {}))
    if not project and ("poetry" in tools or "build-system" in tables):
        return None
    found = project.get("dependencies", [])
    if not isinstance(found, list) or not all(isinstance(text, str) for text in found):
        raise ValueError(f"The dependencies in {path} must be a list of strings.")
    for text in found:
        try:
            Requirement(text)
        except ValueError as error:
            raise ValueError(f"{text!r} in {path} is no requirement. {error}") from None
    return found


def _from_files(path: str, dynamic: dict[str, Any]) -> list[str] | None:
    names = dynamic.get("dependencies", {}).get("file")
    if not names:
        return None
    files = [Path(path).parent / name for name in ([names] if isinstance(names, str) else names)]
    return [line.requirement for file in files for line in _read_requirements(str(file))]


def _read_requirements(path: str) -> Any:
    parse = importlib.import_module("pip._internal.req.req_file").parse_requirements
    return parse(path, importlib.import_module("pip._internal.network.session").PipSession())


def _pins(path: str, declared: list[str]) -> Iterator[str]:
    packages = _read_toml(path).get("package", [])
    for wanted in map(Requirement, declared):
        named = (p for p in packages if canonical(p["name"]) == canonical(wanted.name))
        if not any(wanted.specifier.contains(p.get("version", "0"), True) for p in named):
            raise ValueError(f'{path} does not have {wanted}. Run "uv lock".')
    for package in packages:
        if "git" in package["source"]:
            raise ValueError(f"{path} locks a git commit, which needs uv.")
        if "registry" in package["source"]:
            where = " or ".join(f"({marker})" for marker in package.get("resolution-markers", ()))
            yield f"{package['name']}=={package['version']}" + (where and f"; {where}")


def _check_file(report: Report, path: str) -> None:
    texts: list[str] = []
    limits: list[str] = []
    for line in _read_requirements(path):
        try:
            Requirement(line.requirement)
            (limits if line.constraint else texts).append(line.requirement)
        except ValueError:
            report.is_certain = False
    report.check(texts, limits)


def examine(kind: str, *operands: str) -> dict[str, object]:
    report = Report(follows_dependencies=kind != "list")
    declared: list[str] | None = None
    pins: list[str] = []
    if kind == "list":
        report.check(operands)
    elif kind == "requirements":
        _check_file(report, operands[0])
    else:
        declared = _declared(operands[0])
        pins = [pin for lock in operands[1:] for pin in _pins(lock, declared or [])]
        report.check(declared or (), pins)
        report.is_certain &= declared is not None
    is_met = report.is_certain and not report.missing
    return {"isMet": is_met, "missing": report.missing, "declared": declared, "pins": pins}


try:
    print(json.dumps(examine(*sys.argv[1:])))
except Exception as error:
    sys.exit(str(error) if isinstance(error, ValueError) else f"{type(error).__name__}: {error}")
