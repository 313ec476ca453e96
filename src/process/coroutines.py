"""Runs a child's coroutines and async generators. Its loop turns only during a call."""

from __future__ import annotations

import asyncio
from typing import Any

_loop = asyncio.new_event_loop()
asyncio.set_event_loop(_loop)


def _run(awaited: asyncio.Future[Any], task: asyncio.Future[Any]) -> Any:
    try:
        return _loop.run_until_complete(awaited)
    finally:
        # An abort has come while the loop was waiting.
        if not awaited.done() and task.cancel():
            _loop.run_until_complete(asyncio.wait([task]))
        for one in (awaited, task):
            if one.done() and not one.cancelled():
                one.exception()


def finish(coroutine: Any) -> object:
    task = _loop.create_task(coroutine)
    return _run(task, task)


class Steps:
    """An async generator with a plain one's methods. It has one task, as its timeouts expect."""

    def __init__(self, generator: Any) -> None:
        self._generator, self._request = generator, _loop.create_future()
        self._task = _loop.create_task(self._serve())

    async def _serve(self) -> None:
        cancelled = None
        while True:
            try:
                action, args, answer = await asyncio.shield(self._request)
            except asyncio.CancelledError as error:
                # A timeout inside the generator has fired, and its next step must hear of that.
                cancelled = error
                continue
            self._request = _loop.create_future()
            if cancelled and action == "asend":
                action, args, cancelled = "athrow", (cancelled,), None
            try:
                answer.set_result((await getattr(self._generator, action)(*args), None))
            except BaseException as error:
                # As a result, since run_until_complete() would never stop for an abort's class.
                answer.set_result((None, error))
                return
            if action == "aclose":
                return

    def _step(self, action: str, *args: object) -> object:
        answer = _loop.create_future()
        self._request.set_result((action, args, answer))
        item, error = _run(answer, self._task)
        if error:
            raise error
        return item

    def send(self, value: object) -> object:
        return self._step("asend", value)

    def throw(self, error: BaseException) -> object:
        return self._step("athrow", error)

    def close(self) -> object:
        return self._step("aclose")
