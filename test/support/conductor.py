"""Runs a command as a shell or a person would, and prints what came of it as JSON."""

import json
import os
import pty
import signal
import subprocess
import sys
import tempfile
import termios
import time

mode, *command = sys.argv[1:]


def drain(descriptor):
    chunks = []
    while True:
        try:
            chunk = os.read(descriptor, 65536)
        except OSError:
            break
        if not chunk:
            break
        chunks.append(chunk)
    return b"".join(chunks)


if mode == "file":
    with tempfile.TemporaryFile() as file:
        child = subprocess.Popen(command, stdout=file, stderr=file)
        child.wait()
        file.seek(0)
        text = file.read()
elif mode == "interrupt":
    child = subprocess.Popen(command, stdout=subprocess.PIPE)
    child.stdout.readline()
    time.sleep(0.2)
    child.send_signal(signal.SIGINT)
    try:
        text = child.communicate(timeout=30)[0]
    finally:
        child.kill()
else:
    ours, theirs = pty.openpty() if mode == "terminal" else os.pipe()
    if mode == "terminal" and hasattr(termios, "tcsetwinsize"):
        termios.tcsetwinsize(theirs, (24, 60))
    if mode == "slow pipe":
        os.set_blocking(theirs, False)
    keyboard = theirs if mode == "terminal" else None
    child = subprocess.Popen(command, stdin=keyboard, stdout=theirs, stderr=theirs)
    os.close(theirs)
    time.sleep(1 if mode == "slow pipe" else 0)
    text = drain(ours)

# Deno clears the line for a progress bar as it starts.
text = text.replace(b"\x1b[0G\x1b[2K\x1b[J", b"")
print(json.dumps({"status": child.wait(), "text": text.decode().replace("\r\n", "\n")}))
