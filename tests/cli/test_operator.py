"""`demo`, `probe`, `init`, `listen` and `status`."""

import fcntl
import signal
import socket
import subprocess
import termios
import threading

import pytest

from support.browser import running_demo
from support.lines import hdt, nmea
from support.live import TSUIBI, free_port, tsuibi, wait_for
from tsuibi.commissioning.probing import probe, stable_name
from tsuibi.config.load import load_config
from tsuibi.simulator.instruments import INSTRUMENTS
from tsuibi.simulator.rig import Rig


def test_demo(tmp_path):
    shown = tsuibi("demo", "--seconds", 4, "--dir", tmp_path).stdout
    for words in (
        "raw",
        "corrected",
        "current.speed",
        "fix.latitude",
        str(tmp_path),
        "127.0.0.1:10110",
        "http://",
    ):
        assert words in shown
    assert {path.name for path in tmp_path.glob("corrected/*")} == {*INSTRUMENTS, "current", "fix"}


def test_demo_ends_with_its_terminal(tmp_path):
    with running_demo(tmp_path) as demo:
        demo.send_signal(signal.SIGHUP)
        assert demo.wait(30) == 0


def test_demo_keeps_out_of_real_logs(tmp_path):
    (tmp_path / "raw").mkdir()
    assert "other data" in tsuibi("demo", "--dir", tmp_path, status=2).stderr


def test_probe_init_run(site):
    with Rig(site.folder) as rig:
        assert (
            "Heitronics infrared radiometer"
            in tsuibi("probe", rig.ports["radiometer"], "--seconds", 1).stdout
        )
        tsuibi("init", *rig.ports.values(), "--out", site.config)
        found = {
            name: (d.driver, d.link.baud, d.link.port)
            for name, d in load_config(site.config).devices.items()
        }
        assert found == {
            name: (i.driver, i.baud, str(rig.ports[name])) for name, i in INSTRUMENTS.items()
        }

        written = site.config.read_text()
        assert (
            "never overwritten"
            in tsuibi("init", "--example", "ship", "-o", site.config, status=2).stderr
        )
        assert site.config.read_text() == written
        site.start(written.replace(":8420", ":0"))
        for channel in "current.speed", "loran.td1", "magnetometer.field", "radiometer.temperature":
            site.udp.until(channel)
        assert "busy, so left alone" in tsuibi("probe", rig.ports["gps"]).stdout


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


def test_listen():
    address = ("127.0.0.1", free_port(socket.SOCK_DGRAM))
    command = [*TSUIBI, "listen", "{}:{}".format(*address), "--seconds", "5"]
    reading = b'{"time":"t","channel":"[red]\\u001b.x","value":218.51,"raw":218.5,"rate":null,"sigma":null,"unit":"deg","flag":"ok"}'
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process,
        socket.socket(type=socket.SOCK_DGRAM) as udp,
    ):
        assert "Listening" in process.stdout.readline()
        for datagram in reading, reading, hdt(1), b"\xff{", b'{"channel": 1}':
            udp.sendto(datagram, address)
        shown = process.stdout.read()
    assert process.returncode == 0
    for words in r"[red]\x1b.x", "218.51", "$HEHDT,1.00,T", "STALE":
        assert words in shown


def test_status_exits_nonzero_when_something_is_wrong(site):
    site.configure(
        site.device("gyro", "timeout = 600") + f'[console]\nlisten = "127.0.0.1:{free_port()}"'
    )
    assert "No daemon answers" in tsuibi("status", site.config, status=1).stderr
    site.start()
    site.relay("gyro", hdt(218.5))
    assert "218.50" in tsuibi("status", site.config).stdout
    site.ports["gyro"].unplug()
    wait_for(lambda: site.events("alarm"))
    assert "disconnected" in tsuibi("status", site.console, status=1).stdout
