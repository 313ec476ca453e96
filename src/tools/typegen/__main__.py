"""The arguments: this package's folder, its libraries', dlpython, the output folder, modules."""

from __future__ import annotations

import importlib
import json
import os
import sys
import sysconfig
from pathlib import Path
from types import ModuleType
from urllib.parse import quote

from .declarations import Declarations
from .lookup import Library
from .prelude import PRELUDE

_, libraries, dlpython, out, *requests = sys.argv[1:]
# From here on, the user's modules must find what they always do.
sys.path[:2], sys.argv[:] = [""], [""]


def relative(path: str) -> str:
    text = Path(os.path.relpath(path, out)).as_posix()
    return text if text.startswith("../") else f"./{text}"


def load(request: str) -> ModuleType:
    if not request.endswith(".py"):
        return importlib.import_module(request)
    file = Path(request).resolve(strict=True)
    if "." in file.stem:
        raise ImportError("a module's name cannot have a dot, so rename the file")
    root, parts = file.parent, [] if file.stem == "__init__" else [file.stem]
    while (root / "__init__.py").exists():
        root, parts = root.parent, [root.name, *parts]
    sys.path.insert(0, str(root))
    module = importlib.import_module(".".join(parts))
    if Path(getattr(module, "__file__", None) or "").resolve() != file:
        raise ImportError(f"the name {module.__name__!r} belongs to another module")
    return module


def argument_for(module: ModuleType, request: str) -> str:
    """A module of the project is named by its place, so that any working directory will do."""
    file = os.path.abspath(getattr(module, "__file__", None) or os.sep)
    installed = [sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")]
    is_local = file.startswith(os.getcwd() + os.sep) and not file.startswith(tuple(installed))
    if file.endswith(".py") and (is_local or request.endswith(".py")):
        return f"new URL({json.dumps(quote(relative(file)))}, import.meta.url)"
    return json.dumps(request)


def write(module: ModuleType, request: str) -> None:
    source = quote(relative(dlpython)) if os.path.isabs(dlpython) else dlpython
    declarations = Declarations(library, module)
    target = Path(out, f"{module.__name__ if request.endswith('.py') else request}.ts")
    header = "// Written by `dlpython types`."
    if target.exists() and not target.read_text("utf-8", "replace").startswith(header):
        raise FileExistsError(f"{target} was not written by dlpython, and would be lost")
    parts = [
        f"{header} Run that again when the module changes.",
        "// deno-lint-ignore-file\n// deno-fmt-ignore-file\n",
        f"import {{ type PyObject, python }} from {json.dumps(source)};",
        PRELUDE,
        declarations.render(),
        f"const module: Module = python.import({argument_for(module, request)});",
        "export default module;\n",
    ]
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_text("\n".join(parts), "utf-8", "backslashreplace")
    print(f"Wrote {os.path.relpath(target)}", flush=True)


library = Library(Path(libraries, "typeshed_client", "typeshed"))
for request in requests:
    if {"/", os.sep} & set(request) and not request.endswith(".py"):
        request = os.path.join(request, "__init__.py")
    try:
        module = load(request)
    except (Exception, SystemExit) as error:
        problem = f"{type(error).__name__}: {error}"
        sys.exit(f"dlpython: the Python at {sys.prefix} could not import {request}. {problem}")
    try:
        write(module, request)
    except OSError as error:
        sys.exit(f"dlpython: {error}")
# Importing a module may have started threads that never end.
os._exit(0)
