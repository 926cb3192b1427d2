"""Connecting to a TCP server, without holding up the loop."""

import asyncio
import errno
import os
import socket

from tsuibi.base.addresses import Address
from tsuibi.base.background import look_up

_CONNECT_TIMEOUT = 1.2  # seconds
# A probe each second is answered with a reset as soon as a rebooted server is back.
_KEEPALIVE = {"TCP_KEEPIDLE": 1, "TCP_KEEPINTVL": 1, "TCP_KEEPCNT": 5, "TCP_NODELAY": 1}


async def connect(server: Address) -> socket.socket:
    """A non-blocking socket. Raises OSError."""
    address = await look_up(server)
    link = socket.socket(address.family, socket.SOCK_STREAM)
    try:
        link.setblocking(False)
        keep_alive(link, _KEEPALIVE)
        async with asyncio.timeout(_CONNECT_TIMEOUT):
            await asyncio.get_running_loop().sock_connect(link, address)
        if link.getsockname() == link.getpeername():  # an unlucky retry can reach itself
            raise ConnectionRefusedError(errno.ECONNREFUSED, "")
    except BaseException:
        link.close()
        raise
    return link


def keep_alive(link: socket.socket, options: dict[str, int]) -> None:
    link.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    for name, value in options.items():
        if hasattr(socket, name):
            link.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)


def reason_for(error: OSError) -> str:
    """In the system's own words, which asyncio leaves out."""
    if isinstance(error, socket.gaierror):
        return str(error.strerror)
    return os.strerror(error.errno or errno.ETIMEDOUT)
