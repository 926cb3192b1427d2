"""The simulated instruments, each on a pty behind a symlink, in real time."""

import os
import termios
import threading
import time
import tty
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Self

from tsuibi.base import stamps
from tsuibi.simulator.airborne import AIRBORNE, flight
from tsuibi.simulator.instruments import INSTRUMENTS, WITH_FAULTS, voyage
from tsuibi.simulator.makers import BY_DRIVER

_FAULT_CYCLE, _SILENCE = 40.0, (8.0, 18.0)  # seconds
_COMPLAINT = b"ERROR <b>lens</b> <img src=x onerror=alert(1)> wet\r\n"


class Rig:
    """With `faults`, a radiometer complains and falls silent, and the ship's receiver jumps."""

    def __init__(
        self, folder: Path, faults: bool = False, aircraft: bool = False, added: Sequence[str] = ()
    ) -> None:
        self.is_aircraft = aircraft
        self.instruments = AIRBORNE if aircraft else WITH_FAULTS if faults else INSTRUMENTS
        self.instruments = self.instruments | {driver: BY_DRIVER[driver] for driver in added}
        self.ports = {name: folder / name for name in self.instruments}
        self._faults = faults
        self._ptys = {name: os.openpty() for name in self.instruments}
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._play, name="rig", daemon=True)
        for name, (master, slave) in self._ptys.items():
            tty.setraw(slave)
            os.set_blocking(master, False)
            self.ports[name].symlink_to(os.ttyname(slave))

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._thread.join()
        for name, descriptors in self._ptys.items():
            self.ports[name].unlink()
            for descriptor in descriptors:
                os.close(descriptor)

    def _play(self) -> None:
        start, stamp = time.monotonic(), stamps.now()
        lines = flight(stamp) if self.is_aircraft else voyage(stamp, instruments=self.instruments)
        for seconds, name, data in lines:
            if self._stopping.wait(start + seconds - time.monotonic()):
                return
            if self._faults and name in ("radiometer", "sky"):
                into_silence = seconds % _FAULT_CYCLE - _SILENCE[0]
                if 0 <= into_silence < _SILENCE[1] - _SILENCE[0]:
                    data = _COMPLAINT if into_silence < self.instruments[name].interval else b""
            master, slave = self._ptys[name]
            # As on a real line, a listener at the wrong baud rate hears garbage.
            if termios.tcgetattr(slave)[4] != getattr(termios, f"B{self.instruments[name].baud}"):
                data = bytes(byte * 7 & 0xFF | 0x80 for byte in data)
            with suppress(BlockingIOError):
                os.write(master, data)
