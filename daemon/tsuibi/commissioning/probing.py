"""Names the instrument on a serial port by listening. It never sends a byte."""

import select
import termios
import time
from collections import Counter
from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import dataclass, field
from glob import glob
from pathlib import Path

from serial import Serial
from serial.tools import list_ports

from tsuibi.config.schema import PortConfig
from tsuibi.links.faults import LinkDown
from tsuibi.links.serial_port import close_port, is_pty, open_port
from tsuibi.sources.framer import Framer
from tsuibi.store.rawlog import escape
from tsuibi_drivers import DRIVERS, Rejected
from tsuibi_drivers.base import any_number
from tsuibi_drivers.columns import cells_of

BAUD_RATES = (4800, 9600, 38400, 19200, 115200, 57600, 2400, 1200)  # likeliest first
LONGER = 5  # times as long, for a quiet port: by default, three lines that are 5 s apart

_STABLE_FOLDERS = ("/dev/tsuibi", "/dev/serial/by-id", "/dev/serial/by-path")
_ENOUGH = 1.2  # seconds after the first good line: a talker's whole cycle of sentences
_FEW_BYTES = 100  # a line or two
_NMEA_KINDS = (
    ("td1", "Loran-C receiver", "loran"),
    ("latitude", "GNSS receiver", "gps"),
    ("water_speed", "speed log", "log"),
    ("water_north", "Doppler profiler", "log"),
    ("roll", "motion sensor", "mru"),
    ("heading", "gyrocompass", "gyro"),
    ("heading_magnetic", "magnetic compass", "compass"),
    ("wind_speed", "anemometer", "anemometer"),
    ("depth", "echo sounder", "sounder"),
    ("depth_surface", "echo sounder", "sounder"),
    ("depth_keel", "echo sounder", "sounder"),
    ("pressure", "weather station", "weather"),
    ("temperature_air", "weather station", "weather"),
    ("true_wind_speed", "true wind display", "wind_display"),
    ("temperature", "thermometer", "thermometer"),
)


@dataclass
class Finding:
    port: str
    instrument: str  # or why none was heard
    link: PortConfig | None = None
    driver: str = ""
    device_name: str = ""
    quantities: list[str] = field(default_factory=list)
    sample: bytes = b""
    counts: dict[str, int] = field(default_factory=dict)  # of samples heard, by quantity
    latest: dict[str, float] = field(default_factory=dict)
    recorded_as: str = ""  # the device's name in a log, whose path is then `port`


def serial_ports() -> list[str]:
    return sorted(port.device for port in list_ports.comports())


def stable_name(port: str, folders: tuple[str, ...] = _STABLE_FOLDERS) -> str:
    """A name that survives a reboot or replugging, where udev has made one."""
    if not Path(port).is_symlink():
        for folder in folders:
            for link in sorted(Path(folder).glob("*")):
                if link.resolve() == Path(port).resolve():
                    return str(link)
    return str(Path(port).absolute())


def probe_all(ports: list[str], seconds: float, baud_rates: tuple[int, ...]) -> list[Finding]:
    """All at once. Each port once, whatever names it goes by."""
    distinct = {Path(port).resolve(): port for port in ports}.values()
    with ThreadPoolExecutor(max(len(distinct), 1)) as pool:
        return list(pool.map(lambda port: probe(port, seconds, baud_rates), distinct))


def probe(port: str, seconds: float, baud_rates: tuple[int, ...]) -> Finding:
    name, heard_any = stable_name(port), False
    try:
        if _is_open_elsewhere(port):
            raise LinkDown("", "busy")
        with closing(_listen(port, seconds, baud_rates)) as hearings:
            for link, data in hearings:
                heard_any = heard_any or bool(data)
                if finding := recognise(name, link, data):
                    return finding
    except LinkDown as fault:
        return Finding(name, "busy, so left alone" if fault.kind == "busy" else str(fault))
    except (OSError, termios.error) as error:
        return Finding(name, f"lost while listening: {error.args[-1]}")
    if heard_any:
        return Finding(name, "only garbage, or too few lines; try more --seconds")
    return Finding(name, f"silent for {seconds * (len(baud_rates) + LONGER):.0f} s")


def recognise(port: str, link: PortConfig, data: bytes) -> Finding | None:
    """An instrument that has a driver, or else any that sends text."""
    return identify(port, link, data) or _unknown_text(port, link, data)


def identify(port: str, link: PortConfig, data: bytes) -> Finding | None:
    """The driver that reads most of these bytes, if any understands a fair share."""
    lines = Framer().feed(data)
    # `columns` reads nothing until it is told its names.
    trials = [_try_driver(name, port, link, lines) for name in DRIVERS if name != "columns"]
    return max(filter(None, trials), key=lambda trial: trial[0], default=(0, None))[1]


def _try_driver(
    name: str, port: str, link: PortConfig, lines: list[bytes]
) -> tuple[int, Finding] | None:
    """How many of the lines speak of a measurement, and what they show."""
    driver = DRIVERS[name]()
    understood, telling = [], []
    counts, lacking = Counter[str](), Counter[str]()
    latest: dict[str, float] = {}
    for line in lines:
        with suppress(Rejected):
            report = driver.parse(line)
            latest |= report.values
            counts.update(quantity for quantity, _ in report.values)
            lacking.update(report.invalid)
            understood.append(line)
            # A radiometer's error text could be any instrument's.
            if report.values or (report.invalid and name != "heitronics"):
                telling.append(line)
    # A bare number could be chance, or the tail of some other line.
    needed = 2 if name == "regex" else 1
    evidence = telling or (understood if name == "nmea" else [])
    if len(evidence) < needed or len(understood) < (len(lines) - 1) / 2:
        return None
    names = driver.instrument, driver.device_name
    if name == "nmea":
        names = _nmea_names(counts) or _nmea_names(lacking) or names
    quantities = [*(counts or lacking)]
    return len(telling), Finding(
        port, names[0], link, name, names[1], quantities, evidence[-1], counts, latest
    )


def _unknown_text(port: str, link: PortConfig, data: bytes) -> Finding | None:
    lines = Framer().feed(data)[1:]
    if len(b"".join(lines)) <= 10 or any(
        line != escape(line).replace(b"\\x09", b"\t") for line in lines
    ):
        return None
    if all(len(column_names(line)) > 1 for line in lines):
        what = "unknown instrument that sends a row of numbers"
        return Finding(port, what, link, "columns", sample=lines[0])
    return Finding(port, "unknown instrument; the regex driver can read it", link, sample=lines[0])


def column_names(row: bytes) -> list[str]:
    """A name for each cell, if all are numbers."""
    try:
        numbers = [any_number(cell) for cell in cells_of(row.decode("latin-1").rstrip(", \t"))]
    except Rejected:
        return []
    return [f"column_{place}" for place in range(1, len(numbers) + 1)]


def _nmea_names(quantities: Counter[str]) -> tuple[str, str] | None:
    return next(((what, name) for key, what, name in _NMEA_KINDS if key in quantities), None)


def _listen(
    port: str, seconds: float, baud_rates: tuple[int, ...]
) -> Generator[tuple[PortConfig, bytes], None, None]:
    # One open for all rates, since each open and close toggles the DTR line.
    serial = open_port(PortConfig(port=port, baud=baud_rates[0]))
    try:
        is_quiet = False
        for baud in baud_rates:
            data = _hear(serial, port, baud, seconds)
            is_quiet = is_quiet or len(data) < _FEW_BYTES
            yield from _framings(port, baud, data)
        # A slow instrument may have spoken only while the rate was wrong, or not yet at all.
        for baud in baud_rates if is_quiet else ():
            if not (data := _hear(serial, port, baud, LONGER * seconds)):
                return  # even a wrong rate would have given garbage
            yield from _framings(port, baud, data)
    finally:
        close_port(serial)


def _hear(serial: Serial, port: str, baud: int, seconds: float) -> bytes:
    serial.baudrate = baud
    serial.reset_input_buffer()
    link, data = PortConfig(port=port, baud=baud), b""
    deadline, is_known = time.monotonic() + seconds, False
    while len(data) < 16_384 and (left := deadline - time.monotonic()) > 0:
        if select.select([serial], [], [], left)[0]:
            data += serial.read(4096)
            if not is_known and (is_known := bool(identify(port, link, data))):
                deadline = time.monotonic() + _ENOUGH
    return data


def _framings(port: str, baud: int, data: bytes) -> Iterator[tuple[PortConfig, bytes]]:
    yield PortConfig(port=port, baud=baud), data
    # Read as 8 bits, a 7-bit line shows its parity in the top bit.
    parities = {byte.bit_count() % 2 for byte in data}
    if len(parities) == 1 and len(set(data)) > 4:
        link = PortConfig(port=port, baud=baud, bytesize=7, parity="EO"[parities.pop()])
        yield link, bytes(byte & 0x7F for byte in data)


def _is_open_elsewhere(port: str) -> bool:
    """Many programs take no lock. A pty is always held open by whatever made it."""
    with suppress(OSError):
        if not is_pty(Path(port).stat()):
            target = str(Path(port).resolve())
            return any(_leads_to(link, target) for link in glob("/proc/[0-9]*/fd/*"))  # noqa: PTH207
    return False


def _leads_to(link: str, target: str) -> bool:
    try:
        return str(Path(link).readlink()) == target
    except OSError:
        return False
