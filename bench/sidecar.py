"""The workload behind FastAPI, for uvicorn and for dlpython/http alike."""

from __future__ import annotations

from collections.abc import AsyncIterator

import workload
from fastapi import FastAPI, Request
from fastapi.responses import JSONResponse, StreamingResponse

app = FastAPI()


@app.get("/items/{number}")
async def item(number: int) -> dict[str, int]:
    return {"number": number}


@app.post("/call/{name}")
async def call(name: str, request: Request) -> JSONResponse:
    """With no validation or encoding of FastAPI's own, which would only be slower."""
    return JSONResponse(getattr(workload, name)(*await request.json()))


@app.post("/count")
async def count(request: Request) -> int:
    return sum([len(chunk) async for chunk in request.stream()])


@app.get("/zeros/{megabytes}")
async def zeros(megabytes: int) -> StreamingResponse:
    async def chunks() -> AsyncIterator[bytes]:
        for _ in range(megabytes * 4):
            yield bytes(2**18)

    return StreamingResponse(chunks())
