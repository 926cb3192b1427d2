"""One UDP output: unicast, broadcast or multicast."""

import asyncio
import socket
from collections.abc import Iterator

from tsuibi.base.addresses import Address
from tsuibi.base.background import look_up
from tsuibi.base.readings import Handled
from tsuibi.config.schema import OutputConfig
from tsuibi.sinks.messages import Message, Messages

FRAME = 1452  # bytes of payload that fit one Ethernet frame, over IPv4 or IPv6
_LOOKUP_INTERVAL = 5.0


class UdpOutput:
    """Sending never blocks and never raises. `problem` says why the last datagram failed."""

    def __init__(self, config: OutputConfig) -> None:
        self.config = config
        self.sent = self.failed = 0
        self.problem = ""
        self.messages = Messages(config)
        self._socket: socket.socket | None = None
        self._target = config.address if config.address.ip else None
        self._finder = asyncio.create_task(self._find_target())

    def counts(self) -> dict[str, int]:
        return {"sent": self.sent, "failed": self.failed}

    def close(self) -> None:
        self._finder.cancel()
        if self._socket:
            self._socket.close()

    def send(self, handled: list[Handled]) -> None:
        """One datagram for each input line: the line itself, or its readings."""
        for entry in handled:
            payload = self.messages.whole(entry)
            if len(payload) > FRAME:
                for datagram in _datagrams(payload):
                    self._transmit(datagram)
            elif payload:
                self._transmit(payload)

    def post(self, messages: list[Message]) -> None:
        for _, datagram in messages:
            self._transmit(datagram)

    def _transmit(self, datagram: bytes) -> None:
        try:
            if not self._socket:
                if not self._target:
                    self.failed += 1
                    return
                self._socket = _connect(self._target, self.config)
            try:
                self._socket.send(datagram)
            except ConnectionRefusedError:  # news of an earlier datagram, which nobody heard
                self._socket.send(datagram)
        except OSError as error:
            self.failed += 1
            self.problem = error.strerror or str(error)
            if self._socket and not isinstance(error, BlockingIOError):
                self._socket.close()  # the network may come back with another address
                self._socket = None
        else:
            self.sent += 1
            self.problem = ""

    async def _find_target(self) -> None:
        while not self._target:
            try:
                self._target, self.problem = await look_up(self.config.address), ""
            except OSError as error:
                self.problem = f"cannot find the host: {error.strerror}"
                await asyncio.sleep(_LOOKUP_INTERVAL)


def _connect(target: Address, config: OutputConfig) -> socket.socket:
    """Connected, because that spares a route lookup for each datagram."""
    udp = socket.socket(target.family, socket.SOCK_DGRAM)
    try:
        udp.setblocking(False)
        if target.family == socket.AF_INET6:
            udp.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_MULTICAST_HOPS, config.ttl)
        else:
            udp.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
            udp.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, config.ttl)
            if config.interface:
                interface = socket.inet_aton(config.interface)
                udp.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, interface)
        udp.connect(target)
    except OSError:
        udp.close()
        raise
    return udp


def _datagrams(payload: bytes) -> Iterator[bytes]:
    """Split between lines. A single line that is too long goes whole."""
    while payload:
        end = payload.rfind(b"\n", 0, FRAME) + 1 or payload.find(b"\n") + 1
        yield payload[:end]
        payload = payload[end:]
