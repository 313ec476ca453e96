"""Runs one module of CPython's own tests, and writes the outcome of each test as JSON."""

from __future__ import annotations

import json
import os
import signal
import unittest


class Outcomes(unittest.TestResult):
    def __init__(self) -> None:
        super().__init__()
        self.started: list[str] = []

    def startTest(self, test: unittest.TestCase) -> None:
        super().startTest(test)
        self.started.append(test.id())


def run(name: str, report: str) -> None:
    # No test may use the network, or any other optional resource.
    __import__("test.support").support.use_resources = []
    # Ctrl-C belongs to the host until Python asks for it, and these tests send it to themselves.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    result, process = Outcomes(), os.getpid()
    unittest.defaultTestLoader.loadTestsFromName(f"test.{name}").run(result)
    outcomes = dict.fromkeys(result.started, "passed")
    outcomes.update({test.id(): f"skipped: {reason}" for test, reason in result.skipped})
    for test, traceback in result.failures + result.errors:
        outcomes[test.id()] = f"failed: {traceback.strip().splitlines()[-1]}"
    if os.getpid() == process:
        with open(report, "w") as file:
            json.dump(outcomes, file)
