"""A TCP client, for serial servers."""

import socket

from tsuibi.links.faults import LinkDown
from tsuibi.links.tcp import connect, reason_for
from tsuibi.sources.base import Source


class TcpSource(Source):
    _socket: socket.socket

    async def _open(self) -> int:
        try:
            self._socket = await connect(self.config.address)
        except OSError as error:
            raise LinkDown(
                f"cannot connect to {self.config.port}: {reason_for(error)}; "
                "check the server and the network"
            ) from None
        return self._socket.fileno()

    def _close(self) -> None:
        self._socket.close()

    def _check(self) -> None:
        if self._is_silent:
            raise LinkDown(f"{self.config.port} is silent or has hung; connecting again", "silent")
