"""A FastAPI application that knows nothing of JavaScript."""

from fastapi import FastAPI

app = FastAPI()


@app.get("/prices/{item}")
async def price(item: str, count: int = 1) -> dict[str, object]:
    return {"item": item, "total": 4 * count}
