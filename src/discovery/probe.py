"""Prints where this Python lives. Even Python 2 must get far enough to tell its version."""

import sys

# A json.py in the working directory must not answer for the standard library's.
sys.path[:] = [folder for folder in sys.path if folder]

import encodings
import json
import sysconfig

library_folder = sysconfig.get_config_var("LIBDIR") or ""
multiarch = sysconfig.get_config_var("MULTIARCH") or ""
free_threaded = sysconfig.get_config_var("Py_GIL_DISABLED")
facts = {
    "executable": sys.executable,
    "version": sys.version_info[:2],
    "abiFlags": getattr(sys, "abiflags", "t" if free_threaded else ""),
    "basePrefix": getattr(sys, "base_prefix", sys.prefix),
    "libraryFolders": [library_folder, library_folder + "/" + multiarch] if library_folder else [],
    "landmark": encodings.__file__,
}
sys.stdout.write("\ndlpython-facts " + json.dumps(facts) + "\n")
