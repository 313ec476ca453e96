"""Sends the example server a number of requests, 50 at a time, and counts the wrong answers."""

import asyncio
import sys

CASES = [
    ("5.1,3.5,1.4,0.2", b"setosa"),
    ("6.0,2.7,4.2,1.3", b"versicolor"),
    ("7.7,3,6.1,2.3", b"virginica"),
]
CLIENTS = 50


async def client(port: int, count: int) -> int:
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    wrong = 0
    for number in range(count):
        features, expected = CASES[number % len(CASES)]
        writer.write(f"GET /?x={features} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
        head = (await reader.readuntil(b"\r\n\r\n")).lower()
        length = int(head.split(b"content-length:")[1].split()[0])
        wrong += await reader.readexactly(length) != expected
    writer.close()
    return wrong


async def main(port: int, total: int) -> None:
    print(sum(await asyncio.gather(*(client(port, total // CLIENTS) for _ in range(CLIENTS)))))


asyncio.run(asyncio.wait_for(main(int(sys.argv[1]), int(sys.argv[2])), 120))
