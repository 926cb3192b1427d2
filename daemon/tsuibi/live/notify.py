"""systemd's notification protocol. Does nothing outside systemd."""

import os
import socket
import time
from contextlib import suppress


class Notifier:
    def __init__(self) -> None:
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        period, pid = os.environ.get("WATCHDOG_USEC", ""), os.environ.get("WATCHDOG_PID")
        is_watched = period.isdigit() and pid in (None, str(os.getpid()))
        self._interval = int(period) / 4e6 if is_watched else None
        self._last_beat = 0.0

    def send(self, *assignments: str) -> None:
        if self._address:
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as link:
                link.setblocking(False)
                link.sendto("\n".join(assignments).encode(), self._address)

    def beat(self) -> None:
        """Called from the loop itself, so that a hung loop is noticed."""
        if self._interval is not None and time.monotonic() - self._last_beat >= self._interval:
            self._last_beat = time.monotonic()
            self.send("WATCHDOG=1")
