"""Runs a plug-in driver in a process of its own, where a hang or a crash costs only its lines.

A thread would not do: a regular expression that runs away holds the whole interpreter.
"""

import ctypes
import signal
import subprocess
import sys
import time
from multiprocessing.connection import Connection, Pipe
from pathlib import Path

from tsuibi.base.errors import InputError
from tsuibi.config.drivers import build_driver
from tsuibi.config.plugins import SOURCES, find_driver
from tsuibi.config.schema import DeviceConfig, PortConfig
from tsuibi_drivers import Driver, Rejected, Report

_TO_START = 10.0  # seconds, in which it may import heavy libraries
_PATIENCE = 2.0  # seconds for which it may hold the other devices up
_LEAST_PATIENCE = 0.05
_SHARE = 0.5  # of the time, beyond which slow lines add up to a hang
_QUICK = 0.01  # seconds for a line that are not counted
_LIVES = 3
_PR_SET_PDEATHSIG = 1


class PluginProcess(Driver):
    def __init__(self, name: str, config: DeviceConfig, folder: Path, local: Driver) -> None:
        """`local` is the same driver in this process. It is never given a line."""
        self.quantities, self.units, self.is_towed = local.quantities, local.units, local.is_towed
        self._request = (
            name,
            config.driver,
            folder,
            SOURCES.get(config.driver_class),
            config.options,
        )
        self.fault = self._notice = ""
        self._lives, self._patience, self._asked_at = _LIVES, _PATIENCE, time.monotonic()
        self._is_starting, self._started_at = True, 0.0
        self._start()

    def _is_ready(self, seconds: float) -> bool:
        """Whether it has started, or has failed to."""
        left = self._started_at + _TO_START - time.monotonic()
        if self._is_starting and (self._pipe.poll(max(min(seconds, left), 0.0)) or left < seconds):
            self._is_starting = False
            try:
                if failure := self._answer(0.0):
                    raise Rejected(str(failure))
            except Rejected as rejected:
                self._lives = 0
                self._fail(f"did not start ({rejected})")
        return not self._is_starting

    def revive(self) -> None:
        if not self._lives:
            self._start()
        self._lives, self.fault = _LIVES, ""

    def close(self) -> None:
        self._process.kill()  # and never waited for, since it may be stuck in the kernel
        self._pipe.close()

    def notice(self) -> str:
        return self._notice

    def parse(self, line: bytes) -> Report:
        if not self._is_ready(0.0 if self.fault else _TO_START) or not self._lives:
            raise Rejected("driver not running")
        before, self._asked_at = self._asked_at, time.monotonic()
        patience = min(self._patience + _SHARE * (self._asked_at - before), _PATIENCE)
        try:
            answer = self._answer(max(patience, _LEAST_PATIENCE), line)
        except Rejected as rejected:
            self._lives -= 1
            self._patience = _PATIENCE
            self._fail(f"{rejected} on the line {repr(line[:60])[1:]}")
            raise Rejected(f"driver {rejected}") from None
        self._patience = max(patience - max(time.monotonic() - self._asked_at - _QUICK, 0.0), 0.0)
        report, self._notice = answer
        if isinstance(report, str):
            raise Rejected(report)
        return report

    def _answer(self, seconds: float, line: bytes = b"") -> tuple[Report | str, str]:
        try:
            if line:
                self._pipe.send_bytes(line)
            if not self._pipe.poll(seconds):
                raise Rejected("hung")
            answer: tuple[Report | str, str] = self._pipe.recv()
        except (EOFError, OSError):
            raise Rejected("crashed") from None
        return answer

    def _fail(self, how: str) -> None:
        self.close()
        outcome = "was started again" if self._lives else "is off until you reload"
        self.fault = f"its driver {self._request[1]} {how}, and {outcome}; its lines are logged"
        if self._lives:
            self._start()

    def _start(self) -> None:
        self._pipe, theirs = Pipe()
        with theirs:
            command = [sys.executable, "-P", "-m", __name__, str(theirs.fileno())]
            self._process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, pass_fds=[theirs.fileno()], process_group=0
            )
        self._pipe.send(self._request)
        self._is_starting, self._started_at = True, time.monotonic()


def _serve(pipe: Connection) -> None:
    """Until the daemon ends it. A stop of the whole service must leave it the last lines."""
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    name, kind, folder, source, options = pipe.recv()
    try:
        config = DeviceConfig(PortConfig(), options, find_driver(kind, folder, source), driver=kind)
        driver = build_driver(name, config)
    except InputError as error:
        pipe.send(str(error))
        return
    pipe.send("")
    while True:
        line = pipe.recv_bytes()
        try:
            report: Report | str = driver.parse(line)
        except Rejected as rejected:
            report = str(rejected)
        pipe.send((report, driver.notice()))


if __name__ == "__main__":
    try:
        _serve(Connection(int(sys.argv[1])))
    except (EOFError, OSError):
        sys.exit()
