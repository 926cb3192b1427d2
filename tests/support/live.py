"""The product as a process, with ptys and sockets around it."""

import json
import os
import re
import select
import signal
import socket
import subprocess
import sys
import time
import tty
import urllib.request
from pathlib import Path

TSUIBI = [sys.executable, "-m", "tsuibi"]


def tsuibi(*arguments, status=0, **options):
    command = [*TSUIBI, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, **options)
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def wait_for(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return result


def free_port(kind=socket.SOCK_STREAM):
    with socket.socket(type=kind) as trial:
        trial.bind(("127.0.0.1", 0))
        return trial.getsockname()[1]


def get(url, **headers):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(urllib.request.Request(url, headers=headers), timeout=20) as response:
        return response.read()


def process_status(pid, key):
    rows = dict(row.split(":", 1) for row in Path(f"/proc/{pid}/status").read_text().splitlines())
    return int(rows[key].split()[0])


class Port:
    """An instrument's end of a pty, behind a symlink."""

    def __init__(self, path):
        self.path = path
        self.master = self.slave = None

    def plug(self):
        self.master, self.slave = os.openpty()
        tty.setraw(self.slave)
        link = self.path.with_suffix(".new")
        link.symlink_to(os.ttyname(self.slave))
        link.replace(self.path)
        return self

    def unplug(self):
        if self.master is not None:
            self.path.unlink(missing_ok=True)  # first: another test may get the same pty
            os.close(self.master)
            os.close(self.slave)
            self.master = None

    def write(self, data):
        while data:
            data = data[os.write(self.master, data) :]

    def say(self, *lines):
        self.write(b"".join(line + b"\r\n" for line in lines))

    def heard(self, seconds=0.0):
        is_ready = select.select([self.master], [], [], seconds)[0]
        return os.read(self.master, 4096) if is_ready else b""


class Listener:
    def __init__(self, host="127.0.0.1"):
        self.socket = socket.socket(type=socket.SOCK_DGRAM)
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
        self.socket.bind((host, 0))
        self.address = f"{host}:{self.socket.getsockname()[1]}"

    def datagram(self, seconds=20):
        return self.socket.recv(65536) if select.select([self.socket], [], [], seconds)[0] else b""

    def readings(self, seconds=20):
        return [json.loads(line) for line in self.datagram(seconds).splitlines()]

    def drain(self):
        return [reading for readings in iter(lambda: self.readings(0), []) for reading in readings]

    def until(self, channel):
        while readings := self.readings():
            for reading in readings:
                if reading["channel"] == channel:
                    return reading
        raise AssertionError(f"no reading of {channel}")


class Site:
    """A folder with a config, ports, a listener and at most one daemon."""

    def __init__(self, folder):
        self.folder = folder
        self.config, self.logs = folder / "ship.toml", folder / "data"
        self.udp = Listener()
        self.ports = {}
        self.process = None
        self._stderr = folder / "stderr"

    def device(self, name, keys="", driver="nmea", plugged=True):
        """The config's block for a device on a new port."""
        port = self.ports[name] = Port(self.folder / f"tty-{name}")
        if plugged:
            port.plug()
        return f'[devices.{name}]\ndriver = "{driver}"\nport = "{port.path}"\n{keys}\n'

    def configure(self, text):
        self.config.write_text(f'{text}\n[[outputs]]\nudp = "{self.udp.address}"\n')

    def start(self, text=None, patch="", wrapper=(), **options):
        if text is not None:
            self.configure(text)
        self.launch(patch, wrapper, **options)
        wait_for(lambda: self.events("running") or self.process.poll() is not None)
        assert self.process.poll() is None, self._stderr.read_text()
        if re.search('driver = "(?!nmea)', self.config.read_text()):
            time.sleep(0.8)  # a line that comes at once could be a tail, unless it is a sentence

    def launch(self, patch="", wrapper=(), **options):
        """`patch` is Python that runs in the daemon's process first, to stage a fault."""
        program = f"{patch}\nfrom tsuibi.cli import main\nraise SystemExit(main())"
        with self._stderr.open("w") as stderr:
            command = [*wrapper, sys.executable, "-c", program, "run", str(self.config)]
            self.process = subprocess.Popen(command, stderr=stderr, **options)

    def stop(self):
        self.process.send_signal(signal.SIGTERM)
        assert self.process.wait(60) == 0
        assert not self.events("loop fault") + self.events("health fault")

    def close(self):
        if self.process:
            self.process.kill()
            self.process.wait()
        for port in self.ports.values():
            port.unplug()
        self.udp.socket.close()

    def events(self, name, **fields):
        rows = self._stderr.read_text().split("\n")[:-1]
        events = [json.loads(row) for row in rows if row.startswith("{")]
        return [event for event in events if event.items() >= {"event": name, **fields}.items()]

    def alarm(self, source, kind):
        return wait_for(lambda: self.events("alarm", source=source, kind=kind))[0]["message"]

    @property
    def console(self):
        return self.events("console")[-1]["url"]

    def status(self):
        return json.loads(get(self.console + "api/status"))

    def rows(self, device):
        files = sorted(file for file in self.logs.glob(f"raw/{device}/*.log") if file.is_file())
        return b"".join(file.read_bytes() for file in files).split(b"\n")[:-1]

    def lines(self, device):
        return [row[28:] for row in self.rows(device)]

    def relay(self, device, *lines):
        """Say each line, and return the first reading that it gives."""
        found = []
        for line in lines:
            self.ports[device].say(line)
            found.append(self.udp.readings()[0])
        return found


def replayed(folder, config, *options, **files):
    """The readings of a replay, by channel."""
    (folder / "replay.toml").write_text(config)
    named = [f"{device}={path}" for device, path in files.items()]
    channels = {}
    for line in tsuibi("replay", folder / "replay.toml", *named, *options).stdout.splitlines():
        reading = json.loads(line)
        channels.setdefault(reading["channel"], []).append(reading)
    return channels


SHIFTED_CLOCK = """
import pathlib, time
real = time.time_ns
time.time_ns = lambda: real() + int(pathlib.Path("shift").read_text())
time.time = lambda: time.time_ns() / 1e9
"""


def set_clock(site, seconds):
    (site.folder / "shift.new").write_text(str(round((seconds - time.time()) * 1e9)))
    (site.folder / "shift.new").replace(site.folder / "shift")


def reload(site, text, event):
    count = len(site.events(event))
    site.configure(text)
    site.process.send_signal(signal.SIGHUP)
    wait_for(lambda: len(site.events(event)) > count)
