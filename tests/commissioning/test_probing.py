import fcntl
import re
import termios
import threading

import pytest

from support.lines import hdt, nmea
from tsuibi.commissioning import probing
from tsuibi.commissioning.probing import probe, stable_name
from tsuibi.commissioning.writing import config_text
from tsuibi.config.load import parse_config


def even_parity(data):
    return bytes(byte | (byte.bit_count() % 2) << 7 for byte in data)


@pytest.mark.parametrize(
    ("data", "words", "bits"),
    [
        (b"*24.138/22:30:01.0 F:047812.204 S:141 L0 0965ms Q:99\r\n", "SeaSPY", 8),
        (b"223001.0 47812.20 99\r\n", "GEM", 8),
        (b"04:024950 00\r\n", "BGM-3", 8),
        (b"0R1,Dm=205D,Sm=5.0M\r\n0R3,Rc=0.10M\r\n0R5,Vs=11.5V\r\n", "WXT", 8),
        (b"$PKEL99,3.5kHz,4390.10,1,,,,1500,50.2,-4.5\r\n", "Knudsen", 8),
        (b"21.7652\r\n", "one number", 8),
        (b"17 0.52 3\r\n", "row of numbers", 8),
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
    found = probe(str(port.path), 1.0 if bits else 0.3, (4800,))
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


def test_a_quiet_port_gets_a_longer_listen_and_then_a_commented_block(site, monkeypatch):
    """The instrument speaks only once every rate has had its short listen."""
    site.device("slow")
    site.device("dead")
    real = probing._hear

    def hear(serial, port, baud, seconds):
        if seconds > 0.1 and port.endswith("slow"):
            serial.reset_input_buffer = lambda: site.ports["slow"].say(nmea("SDDPT,41.5,0"))
            return real(serial, port, baud, 60)
        return real(serial, port, baud, seconds)

    monkeypatch.setattr(probing, "_hear", hear)
    ports = [str(own.path) for own in site.ports.values()]
    text = config_text(probing.probe_all(ports, 0.1, (4800, 9600)))
    assert list(parse_config(text, site.folder).devices) == ["sounder"]
    assert "No instrument was recognised here: silent" in text
    mended = re.sub(r"# (\[devices.*\n)# (.*\n)# (.*\n)# ", r"\1\2\3", text)
    assert [own.link.port for own in parse_config(mended, site.folder).devices.values()] == ports
