"""Runs a command as a shell or a person would, and prints what came of it as JSON."""

import json
import os
import re
import select
import signal
import subprocess
import sys
import tempfile
import threading
import time

if sys.platform != "win32":
    import pty
    import termios

mode, *command = sys.argv[1:]
child = None


def give_up():
    """A child that hangs would keep its pipes open, and with them the whole run waiting."""
    if child:
        child.kill()


watchdog = threading.Timer(float(os.environ.get("PATIENCE_SECONDS", 90)), give_up)
watchdog.daemon = True
if mode != "agree":
    watchdog.start()


def read(descriptor):
    try:
        return os.read(descriptor, 65536)
    except OSError:
        return b""


def drain(descriptor):
    return b"".join(iter(lambda: read(descriptor), b""))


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
elif mode.startswith("late input"):
    ours, theirs = pty.openpty() if mode.endswith("terminal") else os.pipe()[::-1]
    os.set_blocking(theirs, False)
    child = subprocess.Popen(command, stdin=theirs, stdout=subprocess.PIPE)
    child.stdout.readline()
    time.sleep(0.3)
    os.write(ours, b"typed\n")
    text = child.communicate(timeout=30)[0]
elif mode == "agree":
    process, ours = pty.fork()
    if process == 0:
        os.execv(command[0], command)
    text = b""
    while True:
        if not select.select([ours], [], [], 0.3)[0]:
            # Deno discards what is typed as it asks, so answer until it has heard.
            if text.count(b"Allow? [y/n") > text.count(b"Granted "):
                os.write(ours, b"y\n")
        elif chunk := read(ours):
            text += chunk
        else:
            break
    print(json.dumps({"status": os.waitpid(process, 0)[1], "text": text.decode()}))
    sys.exit()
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
# Bun says this under Wine.
text = re.sub(rb"Internal error: directory mismatch.*\n", b"", text)
print(json.dumps({"status": child.wait(), "text": text.decode().replace("\r\n", "\n")}))
