"""The table of live sources."""

from tsuibi.config.dialogue import Dialogue
from tsuibi.config.schema import PortConfig
from tsuibi.sources.base import Deliver, NoteSent, Source
from tsuibi.sources.serial_port import SerialSource
from tsuibi.sources.tcp import TcpSource
from tsuibi.sources.udp import UdpSource

SOURCES: dict[str, type[Source]] = {"": SerialSource, "tcp": TcpSource, "udp": UdpSource}


def start_source(
    name: str, config: PortConfig, dialogues: list[Dialogue], deliver: Deliver, note_sent: NoteSent
) -> Source:
    return SOURCES[config.scheme](name, config, dialogues, deliver, note_sent)
