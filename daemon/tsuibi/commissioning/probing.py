"""Names the instrument on a serial port by listening. It never sends a byte."""

import select
import termios
import time
from collections import Counter
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import dataclass, field
from glob import glob
from pathlib import Path

from serial.tools import list_ports

from tsuibi.config.schema import PortConfig
from tsuibi.links.faults import LinkDown
from tsuibi.links.serial_port import close_port, is_pty, open_port
from tsuibi.sources.framer import Framer
from tsuibi.store.rawlog import escape
from tsuibi_drivers import DRIVERS, Rejected

BAUD_RATES = (4800, 9600, 38400, 19200, 115200, 57600, 2400, 1200)  # likeliest first

_STABLE_FOLDERS = ("/dev/tsuibi", "/dev/serial/by-id", "/dev/serial/by-path")
_ENOUGH = 1.2  # seconds after the first good line: a talker's whole cycle of sentences
_NMEA_KINDS = (
    ("td1", "Loran-C receiver", "loran"),
    ("latitude", "GNSS receiver", "gps"),
    ("water_speed", "speed log", "log"),
    ("water_north", "Doppler profiler", "log"),
    ("heading", "gyrocompass", "gyro"),
    ("heading_magnetic", "magnetic compass", "compass"),
    ("roll", "motion sensor", "mru"),
    ("wind_speed", "anemometer", "anemometer"),
    ("depth", "echo sounder", "sounder"),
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
                if finding := identify(name, link, data) or _unknown_text(name, link, data):
                    return finding
    except LinkDown as fault:
        return Finding(name, "busy, so left alone" if fault.kind == "busy" else str(fault))
    except (OSError, termios.error) as error:
        return Finding(name, f"lost while listening: {error.args[-1]}")
    return Finding(
        name, "only garbage, or too few lines; try more --seconds" if heard_any else "silent"
    )


def identify(port: str, link: PortConfig, data: bytes) -> Finding | None:
    """The driver that understands most of these bytes, if any understands a fair share."""
    lines = Framer().feed(data)
    best: Finding | None = None
    most = 0
    for driver_name, kind in DRIVERS.items():
        driver, good, quantities, lacking = kind(), [], Counter[str](), Counter[str]()
        latest: dict[str, float] = {}
        for line in lines:
            with suppress(Rejected):
                report = driver.parse(line)
                latest |= report.values
                quantities.update(quantity for quantity, _ in report.values)
                lacking.update(report.invalid)
                if report.values or driver_name == "nmea":
                    good.append(line)
        # A bare number could be chance, or the tail of some other line.
        needed = 2 if driver_name == "regex" else 1
        if len(good) > most and len(good) >= max(needed, (len(lines) - 1) / 2):
            most = len(good)
            names = kind.instrument, kind.device_name
            if driver_name == "nmea":
                names = _nmea_names(quantities) or _nmea_names(lacking) or names
            best = Finding(
                port,
                names[0],
                link,
                driver_name,
                names[1],
                [*(quantities or lacking)],
                good[-1],
                quantities,
                latest,
            )
    return best


def _unknown_text(port: str, link: PortConfig, data: bytes) -> Finding | None:
    lines = Framer().feed(data)[1:]
    if len(b"".join(lines)) > 10 and all(
        line == escape(line).replace(b"\\x09", b"\t") for line in lines
    ):
        return Finding(
            port, "unknown instrument; the regex driver can read it", link, sample=lines[0]
        )
    return None


def _nmea_names(quantities: Counter[str]) -> tuple[str, str] | None:
    return next(((what, name) for key, what, name in _NMEA_KINDS if key in quantities), None)


def _listen(
    port: str, seconds: float, baud_rates: tuple[int, ...]
) -> Generator[tuple[PortConfig, bytes], None, None]:
    # One open for all rates, since each open and close toggles the DTR line.
    serial = open_port(PortConfig(port=port, baud=baud_rates[0]))
    try:
        for baud in baud_rates:
            serial.baudrate = baud
            serial.reset_input_buffer()
            link, data = PortConfig(port=port, baud=baud), b""
            deadline, is_known = time.monotonic() + seconds, False
            while len(data) < 16_384 and (left := deadline - time.monotonic()) > 0:
                if select.select([serial], [], [], left)[0]:
                    data += serial.read(4096)
                    if not is_known and (is_known := bool(identify(port, link, data))):
                        deadline = time.monotonic() + _ENOUGH
            yield link, data
            # Read as 8 bits, a 7-bit line shows its parity in the top bit.
            parities = {byte.bit_count() % 2 for byte in data}
            if len(parities) == 1 and len(set(data)) > 4:
                link = PortConfig(port=port, baud=baud, bytesize=7, parity="EO"[parities.pop()])
                yield link, bytes(byte & 0x7F for byte in data)
    finally:
        close_port(serial)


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
