"""Takes this package's folder, its libraries', dlpython, the output folder, a mode and modules."""

from __future__ import annotations

import gc
import importlib
import json
import os
import re
import sys
import sysconfig
import threading
import time
import warnings
from pathlib import Path
from types import ModuleType
from urllib.parse import quote

from .declarations import Declarations
from .instances import instance_interface
from .libraries import prepare
from .lookup import Library
from .modules import class_exports, module_interface
from .output import PRELUDE_FILE, SHARED, Shared, is_ours, read, with_header
from .prelude import PRELUDE

_PROGRESS_SECONDS = 2

_, libraries, dlpython, folder, mode, *requests = sys.argv[1:]
out = Path(folder)
# From here on, the user's modules must find what they always do.
sys.path[:2], sys.argv[:] = [""], [""]


def say(text: str) -> None:
    print(f"{text}\n", end="", flush=True)


class Progress:
    """Reports from a thread, as an import or one large file can take long."""

    def __init__(self) -> None:
        self.name, self.count = requests[0], 0
        threading.Thread(target=self._report, daemon=True).start()

    def _report(self) -> None:
        while True:
            time.sleep(_PROGRESS_SECONDS)
            say(f"Reading {self.name}: {self.count} classes and functions so far")


def relative(path: str, start: Path = out) -> str:
    text = Path(os.path.relpath(path, start)).as_posix()
    return text if text.startswith("../") else f"./{text}"


def dlpython_from(start: Path) -> str:
    return json.dumps(quote(relative(dlpython, start)) if os.path.isabs(dlpython) else dlpython)


def load(request: str) -> ModuleType:
    if not request.endswith(".py"):
        return importlib.import_module(request)
    file = Path(request).resolve(strict=True)
    if "." in file.stem:
        raise ImportError("a module's name cannot have a dot, so rename the file")
    root, parts = file.parent, [] if file.stem == "__init__" else [file.stem]
    while (root / "__init__.py").exists():
        root, parts = root.parent, [root.name, *parts]
    # In a folder with no __init__.py, a relative import needs the name from the working directory.
    reach = max(map(len, re.findall(r"^\s*from\s+(\.+)", read(file) or "", re.M)), default=0)
    if reach > len(parts) - (file.stem != "__init__") and Path.cwd() in root.parents:
        root, parts = Path.cwd(), [*root.relative_to(Path.cwd()).parts, *parts]
    sys.path.insert(0, str(root))
    module = importlib.import_module(".".join(parts))
    if Path(getattr(module, "__file__", None) or "").resolve() != file:
        raise ImportError(f"the name {module.__name__!r} belongs to another module")
    return module


def project_of(file: str) -> Path:
    """The nearest folder around both a file and the output that looks like a project's."""
    common = Path(os.path.commonpath([file, out]))
    marks = ("pyproject.toml", "package.json", "deno.json", "deno.jsonc")
    around = (common, *common.parents)
    return next((at for at in around if any((at / mark).exists() for mark in marks)), common)


def import_lines(module: ModuleType, request: str) -> list[str]:
    """A module of the project is named by its place, so that any working directory will do."""
    file = os.path.abspath(getattr(module, "__file__", None) or os.sep)
    installed = [sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")]
    is_local = file.startswith(os.getcwd() + os.sep) and not file.startswith(tuple(installed))
    if not (file.endswith(".py") and (is_local or request.endswith(".py"))):
        return [f"const module: Module = python.import({json.dumps(request)});"]
    # These are `Whereabouts` in generated.ts. A bundler would take `new URL` for an asset.
    return [
        'const module: Module = (python as any)[Symbol.for("dlpython.generated")]({',
        "  base: import.meta.url,",
        f"  url: {json.dumps(quote(relative(file)))},",
        f"  path: {json.dumps(relative(file, project_of(file))[2:])},",
        f"  name: {json.dumps(module.__name__)},",
        "});",
    ]


def load_all() -> dict[str, tuple[ModuleType, str]]:
    """Each module and how it was asked for, by the name of its file."""
    found = {}
    for request in requests:
        if {"/", os.sep} & set(request) and not request.endswith(".py"):
            request = os.path.join(request, "__init__.py")
        try:
            prepare()
            module = load(request)
        except (Exception, SystemExit) as error:
            problem = f"{type(error).__name__}: {error}"
            sys.exit(f"dlpython: the Python at {sys.prefix} could not import {request}. {problem}")
        found[module.__name__ if request.endswith(".py") else request] = module, request
    return found


def generate(shared: Shared) -> dict[Path, str]:
    """The text of every file that the output folder is to have from this run."""
    progress = Progress()
    library = Library(Path(libraries, "typeshed_client", "typeshed"))
    declarations = Declarations(library, instance_interface)
    modules = load_all()
    # Reading a library can import its deprecated parts.
    warnings.simplefilter("ignore")
    others = [
        file for file in sorted(out.glob("*.ts")) if file.stem not in modules and is_ours(file)
    ]
    siblings = {*modules, *(file.stem for file in others)}
    files = {}
    for name, (module, request) in modules.items():
        progress.name = name
        interface = module_interface(module, library, declarations, siblings)
        for reference, lines in declarations.write_mentioned():
            shared.declare(reference, lines)
            progress.count += 1
        body = [*interface, "", *class_exports(module, interface, shared, declarations)]
        files[out / f"{name}.ts"] = with_header(
            [
                f"import {{ python }} from {dlpython_from(out)};",
                *shared.imports("\n".join(body), f"./{SHARED}"),
                "\nexport type { py };\n",
                *body,
                "",
                *import_lines(module, request),
                "export default module;",
            ]
        )
    users = "\n".join([*files.values(), *(read(file) or "" for file in others)])
    prelude = [f"import type {{ PyObject }} from {dlpython_from(out / SHARED)};", PRELUDE]
    return {
        **shared.contents(users),
        out / SHARED / PRELUDE_FILE: with_header(prelude, False),
        **files,
    }


def main() -> bool:
    # Nearly all that is read stays in use, so the collector would only cost time.
    gc.disable()
    shared = Shared(out)
    files = generate(shared)
    changed = [file for file, text in files.items() if read(file) != text]
    if mode == "check":
        for file in changed:
            say(f"{os.path.relpath(file)} is {'out of date' if file.exists() else 'missing'}.")
        if changed:
            say("Run the same command without --check.")
        return not changed
    for file in changed:
        if file.exists() and not is_ours(file):
            raise FileExistsError(f"{file} was not written by dlpython, and would be lost")
    for file in changed:
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(files[file].encode())
    for file in files:
        if file.parent == out:
            say(f"Wrote {os.path.relpath(file)}")
    for file in set(shared.files()) - files.keys():
        file.unlink()
    return True


try:
    succeeded = main()
except OSError as error:
    sys.exit(f"dlpython: {error}")
# Importing a module may have started threads that never end.
os._exit(not succeeded)
