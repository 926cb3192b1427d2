"""An instrument on a serial port."""

import asyncio
import select
from contextlib import suppress
from pathlib import Path

import serial

from tsuibi.base.files import is_same_file
from tsuibi.links.faults import LinkDown
from tsuibi.links.serial_port import close_port, open_port
from tsuibi.sources.base import Source, poll_now
from tsuibi.store.rawlog import CUT_MARK

_DRAINING = 0.02  # seconds between looks


class SerialSource(Source):
    _port: serial.Serial

    async def _open(self) -> int:
        self._port = port = open_port(self.config)
        self._opened_in_a_line = port.opened_in_a_line
        return port.fileno()

    async def say_goodbye(self) -> None:
        """Closing throws away what has not left the port yet."""
        await super().say_goodbye()
        with suppress(OSError):
            while self._descriptor is not None and self._port.out_waiting:
                await asyncio.sleep(_DRAINING)

    def _deliver(self, lines: list[bytes]) -> None:
        if self._port.parity != serial.PARITY_NONE:
            lines = [
                line.removesuffix(CUT_MARK) + CUT_MARK if 0 in line else line for line in lines
            ]
        super()._deliver(lines)

    def _found_nothing(self, descriptor: int, is_end: bool) -> None:
        if poll_now(descriptor) & (select.POLLHUP | select.POLLERR | select.POLLNVAL):
            super()._found_nothing(descriptor, is_end=True)
            return
        path = self.config.port
        self._note_loss(
            f"another program reads {path} too, and takes some of its bytes; "
            f"find it with `fuser -v {path}` and stop it"
        )
        lines, self._framer.may_be_tail = self._framer.flush(), True
        if lines:
            self._deliver(lines)

    def _close(self) -> None:
        close_port(self._port)

    def _check(self) -> None:
        if not is_same_file(self._port.fileno(), Path(self.config.port or "")):
            raise LinkDown(f"{self.config.port} is gone, or is now another device")
