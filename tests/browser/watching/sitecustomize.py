"""Loaded into a server under test. It notes each file written, and stops any outside connection.

It also plants a fault that quotes patient data, and counts the uploaded files held in memory.
"""

import gc
import os
import sys
import threading
import time
from pathlib import Path

LOCAL = ("localhost", "127.0.0.1", "::1", "0.0.0.0")
RECORD = Path("watched.log").open("a", buffering=1)  # noqa: SIM115


def watch(event, arguments):
    if event == "open" and (arguments[2] or 0) & (os.O_WRONLY | os.O_RDWR):
        RECORD.write(f"wrote {arguments[0]}\n")
    elif event in ("socket.connect", "socket.sendto", "socket.getaddrinfo", "socket.gethostbyname"):
        place = arguments[1] if event in ("socket.connect", "socket.sendto") else arguments
        if isinstance(place, tuple) and place[0] not in LOCAL:
            RECORD.write(f"contacted {place[0]}\n")
            raise OSError("This server may contact no other host.")


def faulty(table):
    raise KeyError(table.frame.iloc[0].tolist())


def serve_the_tests():
    while time.sleep(0.2) is None:
        if views := sys.modules.get("netsurv_core.views.inputs"):
            views.first_rows = faulty
        if Path("count").exists():
            kinds = ("Source", "Table", "UploadedFileRec", "UploadedFile")
            held = [
                o.name for o in gc.get_objects() if type(o).__name__ in kinds and hasattr(o, "name")
            ]
            RECORD.write(f"holds {held}\n")
            Path("count").unlink()


def freeze_late(freeze=gc.freeze):
    """As on a busy machine, where the first browser arrives before the library has loaded."""
    time.sleep(3)
    freeze()


gc.freeze = freeze_late
sys.addaudithook(watch)
threading.Thread(target=serve_the_tests, daemon=True).start()
