"""Network addresses as users write them."""

import ipaddress
import re
import socket
import struct
from typing import NamedTuple

_ADDRESS = re.compile(r"(?:\[(?P<v6>[0-9A-Fa-f:.]+)\]|(?P<host>[A-Za-z0-9_.-]*)):(?P<port>\d{1,5})")


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def ip(self) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
        """None for a name that must be looked up."""
        try:
            return ipaddress.ip_address(self.host)
        except ValueError:
            return None

    @property
    def family(self) -> socket.AddressFamily:
        return socket.AF_INET6 if ":" in self.host else socket.AF_INET

    @property
    def is_multicast(self) -> bool:
        return self.ip is not None and self.ip.is_multicast


def parse_address(text: str, key: str, default_host: str = "", lowest_port: int = 1) -> Address:
    found = _ADDRESS.fullmatch(text.strip())
    host = found and (found["v6"] or found["host"] or default_host)
    if not (found and host and lowest_port <= int(found["port"]) <= 65535):
        raise ValueError(f'{key}: {text!r} is not HOST:PORT; write it like "127.0.0.1:10110"')
    address = Address("127.0.0.1" if host == "localhost" else host, int(found["port"]))
    looks_numeric = found["v6"] or not address.host.strip("0123456789.")
    if not address.ip and (looks_numeric or not all(0 < len(p) < 64 for p in host.split("."))):
        raise ValueError(f"{key}: {host!r} is not an IP address or a host name")
    return address


def listening_socket(address: Address, shared: bool = False) -> socket.socket:
    """A non-blocking UDP socket that hears `address`, which may be a multicast group."""
    udp = socket.socket(address.family, socket.SOCK_DGRAM)
    try:
        if shared or address.is_multicast:
            udp.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        udp.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 20)
        udp.bind(address)
        if address.ip and address.is_multicast:
            membership = address.ip.packed + struct.pack("@I", 0)  # on the default interface
            if address.family == socket.AF_INET:
                udp.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
            else:
                udp.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_JOIN_GROUP, membership)
        udp.setblocking(False)
    except OSError:
        udp.close()
        raise
    return udp
