"""Sends a small request on 32 kept connections for some seconds, and prints the rate of answers."""

import selectors
import socket
import sys
import time

REQUEST = b"GET /items/7 HTTP/1.1\r\nHost: localhost\r\n\r\n"
port, seconds = int(sys.argv[1]), float(sys.argv[2])
selector = selectors.DefaultSelector()
for _ in range(32):
    connection = socket.create_connection(("127.0.0.1", port))
    connection.send(REQUEST)
    selector.register(connection, selectors.EVENT_READ, connection)
count, start = 0, time.monotonic()
while time.monotonic() - start < seconds:
    for key, _ in selector.select(1):
        if b'{"number":7}' in key.data.recv(4096):
            count += 1
            key.data.send(REQUEST)
print(round(count / seconds))
