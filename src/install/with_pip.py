"""Runs pip, or a script that uses pip's libraries, even in an environment that has no pip."""

import glob
import importlib.util
import os
import runpy
import sys
import sysconfig


def find_pip() -> None:
    """Python ships pip as a wheel, which can be imported as it is."""
    if importlib.util.find_spec("pip"):
        return
    bundled = os.path.join(sysconfig.get_path("stdlib"), "ensurepip", "_bundled")
    for folder in filter(None, (sysconfig.get_config_var("WHEEL_PKG_DIR"), bundled)):
        for wheel in glob.glob(os.path.join(glob.escape(folder), "pip-*.whl")):
            return sys.path.append(wheel)
    sys.exit("This Python has no pip. Install uv, or on Debian and Ubuntu, python3-venv.")


find_pip()
program = sys.argv.pop(1)
if program == "pip":
    runpy.run_module("pip", run_name="__main__", alter_sys=True)
else:
    sys.path.insert(0, os.path.dirname(program))
    runpy.run_path(program)
