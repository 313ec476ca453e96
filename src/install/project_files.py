"""Reads the files in which a project declares what it needs, with pip's own libraries."""

from __future__ import annotations

import codecs
import importlib
import importlib.util
from pathlib import Path
from typing import Any

Requirement = importlib.import_module("pip._vendor.packaging.requirements").Requirement
canonical = importlib.import_module("pip._vendor.packaging.utils").canonicalize_name
Marker = importlib.import_module("pip._vendor.packaging.markers").Marker


def read_toml(path: str) -> dict[str, Any]:
    reader = "tomllib" if importlib.util.find_spec("tomllib") else "pip._vendor.tomli"
    with open(path, "rb") as file:
        data = file.read()
    is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if is_utf16 else "utf-8-sig")
        return dict(importlib.import_module(reader).loads(text))
    except ValueError as error:
        raise ValueError(f"{path} is not valid TOML: {error}") from None


def declared_in(path: str) -> list[str] | None:
    """None if only the project's build backend knows its dependencies."""
    tables = read_toml(path)
    project, tools = tables.get("project", {}), tables.get("tool", {})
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
    return [line.requirement for file in files for line in read_requirements(str(file))]


def read_requirements(path: str) -> Any:
    parse = importlib.import_module("pip._internal.req.req_file").parse_requirements
    return parse(path, importlib.import_module("pip._internal.network.session").PipSession())
