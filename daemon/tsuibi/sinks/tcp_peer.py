"""One TCP connection of an output, whichever side made it."""

import asyncio
import socket
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress

from tsuibi.links.tcp import reason_for
from tsuibi.sinks.outflow import Outflow

PAUSE = 0.02  # seconds after each new peer, and each read from one: neither may hog the loop
_KERNEL_BUFFER = 16_384  # bytes; whatever waits there cannot be replaced by newer values


class TcpPeer:
    """It closes itself at a fault. What the other side sends is thrown away."""

    def __init__(
        self, link: socket.socket, counts: Counter[str], on_close: Callable[["TcpPeer"], None]
    ) -> None:
        self._link, self._on_close = link, on_close
        self.fault = ""
        with suppress(OSError):
            link.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _KERNEL_BUFFER)
        self.stream = Outflow(link.fileno(), counts, self._fail)
        self.reader = asyncio.create_task(self._discard_input())  # ends when either side hangs up

    def is_deaf_for(self, seconds: float) -> bool:
        since = self.stream.blocked_since
        return since is not None and time.monotonic() - since > seconds

    def close(self) -> None:
        if self._link.fileno() >= 0:
            self._on_close(self)
            self.reader.cancel()
            self.stream.close()
            asyncio.get_running_loop().remove_reader(self._link)
            self._link.close()

    def _fail(self, error: OSError) -> None:
        self.fault = reason_for(error)
        self.close()

    async def _discard_input(self) -> None:
        try:
            while await asyncio.get_running_loop().sock_recv(self._link, 1 << 16):
                await asyncio.sleep(PAUSE)
        except OSError as error:
            self._fail(error)
