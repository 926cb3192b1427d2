"""The config's tables. Each keyword-only field is a key."""

import ipaddress
import os
import re
from dataclasses import KW_ONLY, dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

from msgspec import Meta

from tsuibi.base.addresses import Address, parse_address
from tsuibi.base.errors import suggest
from tsuibi.base.patterns import matches
from tsuibi.base.settings import NotNegative, Positive
from tsuibi.config.calibration import Calibration
from tsuibi.config.dialogue import Dialogue
from tsuibi.config.metadata import Cruise, Metadata
from tsuibi_drivers import Driver

Table = dict[str, Any]
NO_LIMIT = 1e100


@dataclass(frozen=True, kw_only=True)
class LogConfig:
    directory: str = "data"
    buffer_mb: Positive = 32.0
    low_space_mb: NotNegative = 500.0
    mount: str | None = None
    compress: bool = False
    copy_hours: Positive | None = None  # the age of the second copy at which to warn

    def __post_init__(self) -> None:
        if not self.directory or not self.directory.isprintable():
            raise ValueError(f"directory: {self.directory!r} is not a folder; write paths with /")
        if self.mount is not None and not (self.mount.startswith("/") and self.mount.isprintable()):
            raise ValueError(f'mount: {self.mount!r} is not a mount point like "/media/cruise"')

    def path_from(self, folder: Path) -> Path:
        return folder / os.path.expanduser(self.directory)  # noqa: PTH111 (never raises)


@dataclass(frozen=True, kw_only=True)
class PortConfig:
    port: str | None = None
    baud: Annotated[int, Meta(ge=50, le=12_000_000)] = 4800
    bytesize: Literal[5, 6, 7, 8] = 8
    parity: str = "N"
    stopbits: float = 1
    rtscts: bool = False
    xonxoff: bool = False
    dtr: bool | None = None
    rts: bool | None = None

    def __post_init__(self) -> None:
        if self.parity.lower() not in (
            "n",
            "e",
            "o",
            "m",
            "s",
            "none",
            "even",
            "odd",
            "mark",
            "space",
        ):
            raise ValueError(f'parity: {self.parity!r} is not known; choose from "N", "E" and "O"')
        if self.stopbits not in (1, 1.5, 2):
            raise ValueError(f"stopbits: {self.stopbits:g} is not possible; choose 1, 1.5 or 2")
        if self.rtscts and self.rts is not None:
            raise ValueError("rts: with `rtscts`, flow control drives that line; remove one")
        wires = self.rtscts or self.xonxoff or self.dtr is not None or self.rts is not None
        if wires and self.scheme:
            raise ValueError(
                "port: rtscts, xonxoff, dtr and rts are for serial ports; set them on the server"
            )
        if self.port is None:
            return
        if self.scheme not in ("", "udp", "tcp") or not (self.port and self.port.isprintable()):
            raise ValueError(
                f"port: {self.port!r} is not a port; "
                'write "/dev/ttyUSB0", "udp://127.0.0.1:10110" or "tcp://HOST:PORT"'
            )
        if self.scheme == "udp" and not self.address.ip:
            raise ValueError(
                "port: udp:// takes this computer's own IP address, or 0.0.0.0 for all"
            )
        if self.scheme == "tcp":
            _ = self.address

    @property
    def scheme(self) -> str:
        """Empty for a serial port."""
        found = re.match(r"(\w+):", self.port or "")
        return found[1].lower() if found else ""

    @property
    def address(self) -> Address:
        default_host = "0.0.0.0" if self.scheme == "udp" else ""
        return parse_address((self.port or "").rpartition("//")[2], "port", default_host)


@dataclass(frozen=True)
class DeviceConfig:
    link: PortConfig
    options: Table  # the driver's own keys
    driver_class: type[Driver] = Driver  # type: ignore[type-abstract]  # the loader finds it
    dialogue: Dialogue = field(default_factory=Dialogue)
    prefixes: tuple[bytes, ...] = ()  # with which its own lines begin, if not all are its own
    _: KW_ONLY
    driver: str
    delay: Annotated[float, Meta(ge=0, le=3600)] = 0.0
    offset: tuple[float, float] = (0.0, 0.0)
    timeout: Positive | None = None
    stuck_after: NotNegative | None = None
    vehicle: str = ""


@dataclass(frozen=True, kw_only=True)
class ValidWhen:
    channel: str
    low: float | None = None
    high: float | None = None
    settle: NotNegative = 0.0

    def __post_init__(self) -> None:
        _require_a_limit(self.low, self.high)
        if self.low is not None and self.high is not None and self.low > self.high:
            raise ValueError(f"low: {self.low:g} is above high, {self.high:g}; swap them")


def _require_a_limit(low: float | None, high: float | None) -> None:
    if low is None and high is None:
        raise ValueError("high: there is no limit; add `low = ...`, `high = ...` or both")


@dataclass(frozen=True)
class ChannelConfig:
    options: Table = field(default_factory=dict)  # the tracker's own keys
    _: KW_ONLY
    valid_when: ValidWhen | None = field(default=None, compare=False)  # no tracker restarts for it
    calibration: tuple[Calibration, ...] = field(default=(), compare=False)  # nor for these
    tracker: str | None = None
    scale: float = 1.0
    bias: float = 0.0
    min: float = -NO_LIMIT
    max: float = NO_LIMIT
    forecast: Positive | None = None
    unit: str | None = None
    role: Literal["sea", "sky"] | None = None

    def __post_init__(self) -> None:
        if self.min >= self.max:
            raise ValueError(f"min: {self.min:g} is not below max, {self.max:g}; swap them")
        if not self.scale:
            raise ValueError("scale: 0 would erase the reading; use 1 for no change")
        if self.unit is not None:
            require_plain_unit(self.unit, "unit")


def require_plain_unit(unit: str, where: str) -> None:
    """It goes into the corrected logs unquoted."""
    if not re.fullmatch(r"[\w%°/][\w%°/^.*() -]{0,23}", unit):
        raise ValueError(f'{where}: {unit!r} is not a plain unit; write it like "m/s"')


@dataclass(frozen=True, kw_only=True)
class OutputConfig:
    udp: str | None = None
    tcp: str | int | None = None
    connect: str | None = None
    serial: str | None = None
    format: Literal["json", "nmea", "influx", "iwg1", "raw"] = "json"
    channels: list[str] | None = None
    rate: Positive | None = None
    ttl: Annotated[int, Meta(ge=0, le=255)] = 1
    interface: str | None = None
    max_clients: Annotated[int, Meta(ge=1, le=256)] = 16
    baud: Annotated[int, Meta(ge=50, le=12_000_000)] = 4800
    bytesize: Literal[5, 6, 7, 8] = 8
    parity: str = "N"
    stopbits: float = 1

    def __post_init__(self) -> None:
        places = "udp", "tcp", "connect", "serial"
        given = [key for key in places if getattr(self, key) is not None]
        if not given:
            raise ValueError(
                'udp: missing; add a line `udp = "127.0.0.1:10110"`, '
                "or `tcp`, `connect` or `serial`"
            )
        if len(given) > 1:
            raise ValueError(f"{given[1]}: this output has `{given[0]}` too; write two [[outputs]]")
        if self.serial is not None:
            if not self.serial.isprintable() or not re.fullmatch(r"(?!\w+:).+", self.serial):
                raise ValueError(f'serial: {self.serial!r} is not a port like "/dev/ttyUSB0"')
            _ = self.link
        elif not self.address.ip and self.tcp is not None:
            raise ValueError(
                "tcp: a server takes this computer's own IP address, or 0.0.0.0 for all; "
                "to send to another server, use `connect`"
            )
        if self.channels == []:
            raise ValueError("channels: an empty list sends nothing; remove it to send everything")
        if self.interface is not None:
            try:
                ipaddress.IPv4Address(self.interface)
            except ValueError:
                raise ValueError("interface: give this computer's IPv4 address on it") from None

    @property
    def address(self) -> Address:
        if self.udp is not None:
            return parse_address(self.udp.removeprefix("udp://"), "udp")
        if self.connect is not None:
            return parse_address(self.connect.removeprefix("tcp://"), "connect")
        text = str(self.tcp).removeprefix("tcp://")
        return parse_address(f":{text}" if text.isdecimal() else text, "tcp", "127.0.0.1")

    @property
    def link(self) -> PortConfig:
        return PortConfig(
            port=self.serial,
            baud=self.baud,
            bytesize=self.bytesize,
            parity=self.parity,
            stopbits=self.stopbits,
        )

    @property
    def name(self) -> str:
        if self.serial is not None:
            return f"serial {self.serial}"
        if self.connect is not None:
            return f"tcp server {self.address}"
        return f"udp {self.udp}" if self.udp is not None else f"tcp {self.address}"

    def wants_channel(self, channel: str) -> bool:
        return matches(channel, self.channels)

    def wants_device(self, device: str) -> bool:
        return any(fnmatchcase(device, glob.partition(".")[0]) for glob in self.channels or ["*"])


FinishStep = Literal["clock", "marks", "calibrations", "faults", "smoothing", "alignment", "base"]


@dataclass(frozen=True, kw_only=True)
class FinishConfig:
    skip: list[str] = field(default_factory=list)
    overrule: list[str] = field(default_factory=list)  # decisions, or patterns of them

    def __post_init__(self) -> None:
        for step in self.skip:
            if step not in (steps := get_args(FinishStep)):
                raise ValueError(f"skip: {step!r} is not a step; {suggest(step, steps)}")


@dataclass(frozen=True, kw_only=True)
class AlarmConfig:
    channel: str
    low: float | None = None
    high: float | None = None
    hold: NotNegative = 5.0
    margin: NotNegative | None = None
    message: str = ""
    serious: bool = True

    def __post_init__(self) -> None:
        _require_a_limit(self.low, self.high)


@dataclass(frozen=True, kw_only=True)
class ConsoleConfig:
    listen: str = "127.0.0.1:8420"
    readout: Annotated[list[str], Meta(max_length=12)] | None = None
    allow_events: bool = False

    def __post_init__(self) -> None:
        _ = self.address

    @property
    def address(self) -> Address:
        return parse_address(self.listen, "listen", "127.0.0.1", lowest_port=0)


@dataclass(frozen=True)
class Config:
    folder: Path  # that relative paths start from
    text: str
    table: Table
    log: LogConfig
    devices: dict[str, DeviceConfig]
    channels: dict[str, ChannelConfig]
    derived: dict[str, Table]
    outputs: list[OutputConfig]
    console: ConsoleConfig | None
    alarms: dict[str, AlarmConfig] = field(default_factory=dict)
    metadata: Metadata = field(default_factory=Metadata)
    channel_tables: dict[str, Table] = field(default_factory=dict)  # by name or pattern, as written
    finish: FinishConfig = field(default_factory=FinishConfig)

    @property
    def cruise(self) -> Cruise:
        return self.metadata.cruise

    def channels_of(self, device: str) -> dict[str, ChannelConfig]:
        """By quantity."""
        named = ((name.partition("."), channel) for name, channel in self.channels.items())
        return {quantity: own for (source, _, quantity), own in named if source == device}

    def ports(self) -> list[dict[str, DeviceConfig]]:
        """The devices on each."""
        found: dict[str, dict[str, DeviceConfig]] = {}
        for name, device in self.devices.items():
            found.setdefault(device.link.port or f"none for {name}", {})[name] = device
        return list(found.values())

    @property
    def log_directory(self) -> Path:
        return self.log.path_from(self.folder)
