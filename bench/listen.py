"""Fifty clients of the streaming example. Each reads ten events, leaves, and comes back."""

import asyncio
import sys

CLIENTS = 50
EVENTS = 10


async def client(port: int, streams: int) -> int:
    received = 0
    for _ in range(streams):
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        writer.write(b"GET /?prompt=token HTTP/1.1\r\nHost: localhost\r\n\r\n")
        for _ in range(EVENTS):
            await reader.readuntil(b'data: "token"\n\n')
            received += 1
        writer.close()
    return received


async def main(port: int, streams: int) -> None:
    print(sum(await asyncio.gather(*(client(port, streams) for _ in range(CLIENTS)))))


asyncio.run(asyncio.wait_for(main(int(sys.argv[1]), int(sys.argv[2])), 120))
