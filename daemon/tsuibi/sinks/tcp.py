"""An output that is a TCP server. It takes no input."""

import asyncio
import os
import socket
import time
from collections import Counter
from contextlib import suppress

import structlog

from tsuibi.base.readings import Handled
from tsuibi.config.schema import OutputConfig
from tsuibi.sinks.messages import Messages
from tsuibi.sinks.stream import Stream

log = structlog.get_logger()

_RETRY = 1.0  # seconds
_PAUSE = 0.02  # after each new client, and each read of what one sends: neither may hog the loop
_DEAF_AFTER = 30.0
_KERNEL_BUFFER = 16_384  # bytes; whatever waits there cannot be replaced by newer values
_KEEPALIVE = {"TCP_KEEPIDLE": 30, "TCP_KEEPINTVL": 10, "TCP_KEEPCNT": 3, "TCP_NODELAY": 1}


class TcpOutput:
    def __init__(self, config: OutputConfig) -> None:
        self.config = config
        self.problem = ""
        self._messages = Messages(config)
        self._counts = Counter(dict.fromkeys(("sent", "failed", "skipped", "refused"), 0))
        self._clients: list[_Client] = []
        self._server: socket.socket | None = None
        self._task = asyncio.create_task(self._serve())

    def counts(self) -> dict[str, int]:
        return {**self._counts, "clients": len(self._clients)}

    def send(self, handled: list[Handled]) -> None:
        # Encoded even for nobody, since a sentence may draw on earlier lines.
        if self._clients or self.config.format == "nmea":
            messages = [message for entry in handled for message in self._messages.each(entry)]
            for client in list(self._clients) if messages else ():
                client.stream.send(messages)

    def close(self) -> None:
        self._task.cancel()
        if self._server:
            asyncio.get_running_loop().remove_reader(self._server)
            self._server.close()
        for client in list(self._clients):
            client.close()

    async def _serve(self) -> None:
        address, loop = self.config.address, asyncio.get_running_loop()
        while True:
            try:
                if not self._server:
                    self._server = socket.create_server(address, family=address.family)
                    self._server.setblocking(False)
                self.problem = ""
                self._admit((await loop.sock_accept(self._server))[0])
                await asyncio.sleep(_PAUSE)
            except OSError as error:
                self.problem = os.strerror(error.errno or 0)
                await asyncio.sleep(_RETRY)

    def _admit(self, link: socket.socket) -> None:
        is_full = len(self._clients) >= self.config.max_clients
        if is_full and (idle := next((own for own in self._clients if own.is_idle()), None)):
            idle.close()
        elif is_full:
            link.close()
            self._counts["refused"] += 1
            log.warning("client refused", source=self.config.name, message="raise max_clients")
            return
        self._clients.append(_Client(link, self._counts, self._clients))


class _Client:
    def __init__(self, link: socket.socket, counts: Counter[str], clients: list["_Client"]) -> None:
        self._link, self._clients = link, clients
        with suppress(OSError):
            link.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _KERNEL_BUFFER)
            link.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
            for name, value in _KEEPALIVE.items():
                link.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)
        self.stream = Stream(link.fileno(), counts, lambda _: self.close())
        self._task = asyncio.create_task(self._discard_input())

    def is_idle(self) -> bool:
        """It has shut its own side, which may only mean that it has nothing to say; or is deaf."""
        since = self.stream.blocked_since
        return self._task.done() or (since is not None and time.monotonic() - since > _DEAF_AFTER)

    def close(self) -> None:
        if self in self._clients:
            self._clients.remove(self)
            self._task.cancel()
            self.stream.close()
            asyncio.get_running_loop().remove_reader(self._link)
            self._link.close()

    async def _discard_input(self) -> None:
        try:
            while await asyncio.get_running_loop().sock_recv(self._link, 1 << 16):
                await asyncio.sleep(_PAUSE)
        except OSError:
            self.close()
