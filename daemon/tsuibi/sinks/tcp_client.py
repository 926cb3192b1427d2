"""An output that connects to a TCP server. Nothing is kept for a server that is away."""

import asyncio
import socket
import struct
import time
from collections import Counter
from contextlib import closing, suppress

from tsuibi.base.readings import Handled
from tsuibi.config.schema import OutputConfig
from tsuibi.links.tcp import connect, reason_for
from tsuibi.sinks.messages import Message, Messages
from tsuibi.sinks.tcp_peer import TcpPeer

_RETRY = 0.5  # seconds
_CHECK_INTERVAL = 0.5
_PATIENCE = 5  # seconds for which the server may take nothing
_RESET_AT_CLOSE = struct.pack("ii", 1, 0)


class TcpClientOutput:
    def __init__(self, config: OutputConfig) -> None:
        self.config = config
        self.problem = ""
        self.messages = Messages(config)
        self._counts = Counter(dict.fromkeys(("sent", "failed", "skipped"), 0))
        self._server: TcpPeer | None = None
        self._opened = time.monotonic()
        self._task = asyncio.create_task(self._keep_connected())

    def counts(self) -> dict[str, int]:
        return dict(self._counts)

    def send(self, handled: list[Handled]) -> None:
        self.post(self.messages.of_read(handled))

    def post(self, messages: list[Message]) -> None:
        if not self._server:
            if not self.problem and time.monotonic() - self._opened > _PATIENCE:
                self.problem = "no connection to the server: its name is still being looked up"
            self._counts["failed"] += len(messages)
        elif messages:
            self._server.stream.send(messages)

    def close(self) -> None:
        self._task.cancel()
        if self._server:
            self._server.close()

    async def _keep_connected(self) -> None:
        while True:
            try:
                self.problem = await self._use(await connect(self.config.address))
            except OSError as error:
                self.problem = f"no connection to the server: {reason_for(error)}"
            await asyncio.sleep(_RETRY)

    async def _use(self, link: socket.socket) -> str:
        """Returns why the connection ended."""
        server = self._server = TcpPeer(link, self._counts, self._forget)
        with closing(server):
            # Or the kernel would keep values through a break in the network, and send them late.
            link.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, _PATIENCE * 1000)
            while not server.is_deaf_for(_PATIENCE):
                await asyncio.wait([server.reader], timeout=_CHECK_INTERVAL)
                if server.reader.done():
                    why = f"the connection was lost: {server.fault or 'the server hung up'}"
                    break
                self.problem = ""  # only now, since a busy server accepts and then hangs up
            else:
                why = f"the server has taken nothing for {_PATIENCE} s"
            with suppress(OSError):  # a plain close would still deliver what waits
                link.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _RESET_AT_CLOSE)
            return why

    def _forget(self, _: TcpPeer) -> None:
        self._server = None
