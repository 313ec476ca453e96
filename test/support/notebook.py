"""Runs cells in Deno's real Jupyter kernel, on loopback, and prints what each one shows.

Every cell must show something.
"""

import json
import os
import sys

from jupyter_client import KernelManager
from jupyter_client.kernelspec import KernelSpec

deno, cells = os.environ["DENO"], sys.argv[1:]
manager = KernelManager(ip="127.0.0.1")
manager._kernel_spec = KernelSpec(argv=[deno, "jupyter", "--kernel", "--conn", "{connection_file}"])
manager.start_kernel(stdout=sys.stderr)
client = manager.client()
try:
    client.start_channels()
    client.wait_for_ready(timeout=60)
    # The kernel may publish a result after it has said that the cell is done.
    shown = {client.execute(cell): [] for cell in cells}
    while not all(shown.values()):
        message = client.get_iopub_msg(timeout=60)
        is_output = message["content"].get("name") == "stdout"
        if is_output or message["msg_type"] in ("execute_result", "error"):
            shown[message["parent_header"]["msg_id"]].append(message["content"])
    print(json.dumps(list(shown.values())))
finally:
    client.stop_channels()
    manager.shutdown_kernel(now=True)
