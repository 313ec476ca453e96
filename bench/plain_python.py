"""What it takes plain Python to have a loop on another thread run a coroutine."""

from __future__ import annotations

import asyncio
import json
import re
import sys
import threading
import time
from collections.abc import Callable, Coroutine

import workload

loop = asyncio.new_event_loop()
threading.Thread(target=loop.run_forever, daemon=True).start()
steps = workload.count_later()


async def step() -> int:
    return await steps.__anext__()


def mean_nanoseconds(make: Callable[[], Coroutine[None, None, int]]) -> float:
    count, start = 0, time.perf_counter()
    while (elapsed := time.perf_counter() - start) < 0.4:
        assert asyncio.run_coroutine_threadsafe(make(), loop).result() == 2
        count += 1
    return elapsed / count * 1e9


ROWS: dict[str, Callable[[], Coroutine[None, None, int]]] = {
    "await a coroutine": lambda: workload.add_later(0, 2),
    "an item of an async generator": step,
}

print(json.dumps({"build": workload.build()}))
for name, make in ROWS.items():
    if re.search(sys.argv[1], name):
        mean_nanoseconds(make)
        print(json.dumps({"name": name, "time": mean_nanoseconds(make)}))
