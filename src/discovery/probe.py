"""Prints where this Python lives. Even Python 2 must get far enough to tell its version."""

import sys

# A json.py in the working directory must not answer for the standard library's.
sys.path[:] = [folder for folder in sys.path if folder]

import encodings
import json
import os
import sysconfig


def for_js(path):  # type: (str) -> str
    """JavaScript's file names are UTF-8, whatever the locale."""
    return os.fsencode(path).decode("utf-8", "replace") if hasattr(os, "fsencode") else path


library_folder = for_js(sysconfig.get_config_var("LIBDIR") or "")
multiarch = sysconfig.get_config_var("MULTIARCH") or ""
free_threaded = sysconfig.get_config_var("Py_GIL_DISABLED")
facts = {
    "executable": for_js(sys.executable),
    "version": sys.version_info[:2],
    "abiFlags": getattr(sys, "abiflags", "t" if free_threaded else ""),
    "basePrefix": for_js(getattr(sys, "base_prefix", sys.prefix)),
    "libraryFolders": [library_folder, library_folder + "/" + multiarch] if library_folder else [],
    "landmark": for_js(encodings.__file__),
}
sys.stdout.write("\ndlpython-facts " + json.dumps(facts) + "\n")
