import fcntl
import termios
import threading

import pytest

from support.lines import hdt, nmea
from tsuibi.commissioning.probing import probe, stable_name


def even_parity(data):
    return bytes(byte | (byte.bit_count() % 2) << 7 for byte in data)


@pytest.mark.parametrize(
    ("data", "words", "bits"),
    [
        (b"*24.138/22:30:01.0 F:047812.204 S:141 L0 0965ms Q:99\r\n", "SeaSPY", 8),
        (b"223001.0 47812.20 99\r\n", "GEM", 8),
        (b"04:024950 00\r\n", "BGM-3", 8),
        (b"21.7652\r\n", "one number", 8),
        (b"T=21.5 H=40\r\n", "regex driver", 8),
        (nmea("GPGGA,,,,,,0,,,,M,,M,,") + b"\r\n", "GNSS", 8),
        (even_parity(hdt(12) + b"\r\n"), "gyrocompass", 7),
        (b"\xf8\x00\x13\xe0\r\n", "garbage", None),
        (b"", "silent", None),
    ],
)
def test_probe_names_what_it_hears_and_sends_nothing(site, data, words, bits):
    site.device("d")
    port, done = site.ports["d"], threading.Event()

    def talk():
        while not done.wait(0.05):
            port.write(data)

    (talker := threading.Thread(target=talk)).start()
    found = probe(str(port.path), 1.0, (4800,))
    done.set()
    talker.join()
    assert words in found.instrument
    assert (found.link and found.link.bytesize) == bits
    assert not port.heard()


def test_probe_leaves_an_exclusive_ports_settings_alone(site):
    site.device("d")
    port = site.ports["d"]
    fcntl.ioctl(port.slave, termios.TIOCEXCL)
    before = termios.tcgetattr(port.slave)
    assert "busy" in probe(str(port.path), 0.1, (1200,)).instrument
    assert termios.tcgetattr(port.slave) == before


def test_stable_name(tmp_path):
    (tmp_path / "ttyUSB0").touch()
    (tmp_path / "by-id").mkdir()
    (tmp_path / "by-id/usb-FTDI").symlink_to("../ttyUSB0")
    assert stable_name(str(tmp_path / "ttyUSB0"), (str(tmp_path / "by-id"),)).endswith(
        "by-id/usb-FTDI"
    )
