"""The kinds of output. Sending never blocks and never raises."""

from tsuibi.config.schema import OutputConfig
from tsuibi.sinks.serial_port import SerialOutput
from tsuibi.sinks.tcp import TcpOutput
from tsuibi.sinks.tcp_client import TcpClientOutput
from tsuibi.sinks.udp import UdpOutput

Output = UdpOutput | TcpOutput | TcpClientOutput | SerialOutput


def open_output(config: OutputConfig) -> Output:
    if config.udp is not None:
        return UdpOutput(config)
    if config.connect is not None:
        return TcpClientOutput(config)
    return TcpOutput(config) if config.serial is None else SerialOutput(config)
