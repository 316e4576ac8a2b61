"""Stopping a command on Ctrl-C or SIGTERM, even while DuckDB is inside a long query."""

import signal
import socket
import sys
import threading
import time
from types import FrameType

_STOPS = (signal.SIGINT, signal.SIGTERM)


def stop_on_signals() -> list[int]:
    """Turn either signal into KeyboardInterrupt. The list that is returned comes to hold the signal."""
    received: list[int] = []
    reader, writer = socket.socketpair()

    def stop(number: int, frame: FrameType | None) -> None:
        received.append(number)
        raise KeyboardInterrupt

    def watch() -> None:
        # The main thread may be waiting inside DuckDB, so this one interrupts queries until the process ends.
        with reader, writer:
            while reader.recv(1)[0] not in _STOPS:
                continue
            while True:
                if interrupt := getattr(sys.modules.get("sqlcut.db.database"), "interrupt", None):
                    interrupt()
                time.sleep(0.05)

    writer.setblocking(False)
    signal.set_wakeup_fd(writer.fileno())
    for number in _STOPS:
        signal.signal(number, stop)
    threading.Thread(target=watch, daemon=True).start()
    return received
