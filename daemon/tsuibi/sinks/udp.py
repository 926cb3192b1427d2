"""One UDP output: unicast, broadcast or multicast."""

import asyncio
import functools
import socket
from collections.abc import Callable, Iterator

from tsuibi.addresses import Address
from tsuibi.background import look_up
from tsuibi.config.schema import OutputConfig
from tsuibi.rawlog import CUT_MARK
from tsuibi.readings import Batch
from tsuibi.sinks.encodings import encode_influx, encode_json
from tsuibi.sinks.nmea import NmeaEncoder

FRAME = 1452  # bytes of payload that fit one Ethernet frame, over IPv4 or IPv6
_LOOKUP_INTERVAL = 5.0


class UdpOutput:
    """Sending never blocks and never raises. `problem` says why the last datagram failed."""

    def __init__(self, config: OutputConfig) -> None:
        self.config = config
        self.sent = self.failed = 0
        self.problem = ""
        encoders: dict[str, Callable[[Batch], bytes]] = {
            "json": encode_json,
            "influx": encode_influx,
            "nmea": NmeaEncoder(),
        }
        self._encode = encoders.get(config.format)
        self._wants_channel = functools.cache(config.wants_channel)
        self._wants_device = functools.cache(config.wants_device)
        self._socket: socket.socket | None = None
        self._target = config.address
        self._opener = None
        if not (self._target.ip and self._open(self._target)):
            self._opener = asyncio.create_task(self._keep_trying())

    def close(self) -> None:
        if self._opener:
            self._opener.cancel()
        if self._socket:
            self._socket.close()

    def send(self, device: str, line: bytes, batches: list[Batch]) -> None:
        """Forward one input line, or its readings."""
        payload = b""
        if encode := self._encode:
            for batch in batches:
                if self.config.channels:
                    wanted = [r for r in batch.readings if self._wants_channel(r.channel)]
                    batch = Batch(batch.source, batch.stamp, wanted)
                payload += encode(batch)
        elif self._wants_device(device):
            payload = line.removesuffix(CUT_MARK) + b"\r\n"
        if len(payload) > FRAME:
            for datagram in _datagrams(payload):
                self._transmit(datagram)
        elif payload:
            self._transmit(payload)

    def _transmit(self, datagram: bytes) -> None:
        if not self._socket:
            self.failed += 1
            return
        try:
            # Not connected, so that a listener's absence is never reported as an error.
            self._socket.sendto(datagram, self._target)
        except OSError as error:
            self.failed += 1
            self.problem = error.strerror or str(error)
        else:
            self.sent += 1
            self.problem = ""

    def _open(self, target: Address) -> bool:
        udp = None
        try:
            udp = socket.socket(target.family, socket.SOCK_DGRAM)
            udp.setblocking(False)
            if target.family == socket.AF_INET6:
                udp.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_MULTICAST_HOPS, self.config.ttl)
            else:
                udp.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
                udp.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, self.config.ttl)
                if self.config.interface:
                    interface = socket.inet_aton(self.config.interface)
                    udp.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, interface)
        except OSError as error:
            if udp:
                udp.close()
            self.problem = error.strerror or str(error)
            return False
        self._socket, self._target, self.problem = udp, target, ""
        return True

    async def _keep_trying(self) -> None:
        while True:
            try:
                target = await look_up(self.config.address)
            except OSError as error:
                self.problem = f"cannot find the host: {error.strerror}"
            else:
                if self._open(target):
                    return
            await asyncio.sleep(_LOOKUP_INTERVAL)


def _datagrams(payload: bytes) -> Iterator[bytes]:
    """Split between lines. A single line that is too long goes whole."""
    while payload:
        end = payload.rfind(b"\n", 0, FRAME) + 1 or payload.find(b"\n") + 1
        yield payload[:end]
        payload = payload[end:]
