"""An output that is a TCP server. It takes no input."""

import asyncio
import os
import socket
from collections import Counter
from contextlib import suppress

import structlog

from tsuibi.base.readings import Handled
from tsuibi.config.schema import OutputConfig
from tsuibi.links.tcp import keep_alive
from tsuibi.sinks.messages import Message, Messages
from tsuibi.sinks.tcp_peer import PAUSE, TcpPeer

log = structlog.get_logger()

_RETRY = 1.0  # seconds
_DEAF_AFTER = 30.0
_KEEPALIVE = {"TCP_KEEPIDLE": 30, "TCP_KEEPINTVL": 10, "TCP_KEEPCNT": 3, "TCP_NODELAY": 1}


class TcpOutput:
    def __init__(self, config: OutputConfig) -> None:
        self.config = config
        self.problem = ""
        self.messages = Messages(config)
        self._counts = Counter(dict.fromkeys(("sent", "failed", "skipped", "refused"), 0))
        self._clients: list[TcpPeer] = []
        self._server: socket.socket | None = None
        self._task = asyncio.create_task(self._serve())

    def counts(self) -> dict[str, int]:
        return {**self._counts, "clients": len(self._clients)}

    def send(self, handled: list[Handled]) -> None:
        # Encoded even for nobody, since a sentence may draw on earlier lines.
        if self._clients or self.config.format == "nmea":
            self.post(self.messages.of_read(handled))

    def post(self, messages: list[Message]) -> None:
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
                await asyncio.sleep(PAUSE)
            except OSError as error:
                self.problem = os.strerror(error.errno or 0)
                await asyncio.sleep(_RETRY)

    def _admit(self, link: socket.socket) -> None:
        is_full = len(self._clients) >= self.config.max_clients
        if is_full and (idle := next(filter(_is_idle, self._clients), None)):
            idle.close()
        elif is_full:
            link.close()
            self._counts["refused"] += 1
            log.warning("client refused", source=self.config.name, message="raise max_clients")
            return
        with suppress(OSError):
            keep_alive(link, _KEEPALIVE)
        self._clients.append(TcpPeer(link, self._counts, self._clients.remove))


def _is_idle(client: TcpPeer) -> bool:
    """It has shut its own side, which may only mean that it has nothing to say; or is deaf."""
    return client.reader.done() or client.is_deaf_for(_DEAF_AFTER)
