"""Runs pip, or checks requirements, even in an environment that has no pip of its own."""

import glob
import importlib
import importlib.metadata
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


def is_satisfied(text: str) -> bool:
    requirement = importlib.import_module("pip._vendor.packaging.requirements").Requirement(text)
    if requirement.marker and not requirement.marker.evaluate():
        return True
    # Only an installer can say what these come to.
    if requirement.extras or requirement.url:
        return False
    version = importlib.metadata.version(requirement.name)
    return bool(requirement.specifier.contains(version, prereleases=True))


find_pip()
if sys.argv.pop(1) == "check":
    # Any exception, such as that of a missing package, is a "no" too.
    sys.exit(not all(map(is_satisfied, sys.argv[1:])))
runpy.run_module("pip", run_name="__main__", alter_sys=True)
