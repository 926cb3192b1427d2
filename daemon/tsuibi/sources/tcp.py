"""A TCP client, for serial servers."""

import asyncio
import errno
import os
import socket

from tsuibi.base.background import look_up
from tsuibi.links.faults import LinkDown
from tsuibi.sources.base import Source

_CONNECT_TIMEOUT = 1.2  # seconds
# A probe each second is answered with a reset as soon as a rebooted server is back.
_KEEPALIVE = {"TCP_KEEPIDLE": 1, "TCP_KEEPINTVL": 1, "TCP_KEEPCNT": 5, "TCP_NODELAY": 1}


class TcpSource(Source):
    _socket: socket.socket

    async def _open(self) -> int:
        try:
            self._socket = await self._connect()
        except OSError as error:
            is_lookup = isinstance(error, socket.gaierror)
            why = error.strerror if is_lookup else os.strerror(error.errno or errno.ETIMEDOUT)
            raise LinkDown(
                f"cannot connect to {self.config.port}: {why}; check the server and the network"
            ) from None
        return self._socket.fileno()

    async def _connect(self) -> socket.socket:
        address = await look_up(self.config.address)
        link = socket.socket(address.family, socket.SOCK_STREAM)
        try:
            link.setblocking(False)
            link.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
            for name, value in _KEEPALIVE.items():
                if hasattr(socket, name):
                    link.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)
            async with asyncio.timeout(_CONNECT_TIMEOUT):
                await self._loop.sock_connect(link, address)
            if link.getsockname() == link.getpeername():  # an unlucky retry can reach itself
                raise ConnectionRefusedError(errno.ECONNREFUSED, "")
        except BaseException:
            link.close()
            raise
        return link

    def _close(self) -> None:
        self._socket.close()

    def _check(self) -> None:
        if self._is_silent:
            raise LinkDown(f"{self.config.port} is silent or has hung; connecting again", "silent")
