"""The kinds of output. Sending never blocks and never raises."""

from tsuibi.config.schema import OutputConfig
from tsuibi.sinks.serial_port import SerialOutput
from tsuibi.sinks.tcp import TcpOutput
from tsuibi.sinks.udp import UdpOutput

Output = UdpOutput | TcpOutput | SerialOutput


def open_output(config: OutputConfig) -> Output:
    if config.udp is not None:
        return UdpOutput(config)
    return TcpOutput(config) if config.serial is None else SerialOutput(config)
