"""An output on a serial port."""

import asyncio
from collections import Counter
from pathlib import Path

from tsuibi.base.files import is_same_file
from tsuibi.base.readings import Handled
from tsuibi.config.schema import OutputConfig
from tsuibi.links.faults import LinkDown
from tsuibi.links.serial_port import close_port, open_port
from tsuibi.sinks.messages import Message, Messages
from tsuibi.sinks.outflow import Outflow

_CHECK_INTERVAL = 0.5  # seconds
_HEADROOM = 0.98  # since no two clocks agree, and a queue in the kernel would grow


class SerialOutput:
    def __init__(self, config: OutputConfig) -> None:
        self.config = config
        self.problem = ""
        self.messages = Messages(config)
        self._counts = Counter(dict.fromkeys(("sent", "failed", "skipped"), 0))
        self._stream: Outflow | None = None
        self._task = asyncio.create_task(self._keep_open())

    def counts(self) -> dict[str, int]:
        return dict(self._counts)

    def send(self, handled: list[Handled]) -> None:
        self.post(self.messages.of_read(handled))

    def post(self, messages: list[Message]) -> None:
        if not self._stream:
            self._counts["failed"] += len(messages)
        elif messages:
            self._stream.send(messages)

    def close(self) -> None:
        self._task.cancel()
        self._drop("")

    async def _keep_open(self) -> None:
        while True:
            if not self._stream:
                self._open()
            elif not is_same_file(self._port.fileno(), Path(self.config.serial or "")):
                self._drop("the port is gone, or is now another device")
            await asyncio.sleep(_CHECK_INTERVAL)

    def _open(self) -> None:
        link = self.config.link
        try:
            self._port = open_port(link)
        except LinkDown as fault:
            self.problem = str(fault)
            return
        bits = 1 + link.bytesize + (link.parity[0] not in "nN") + link.stopbits
        self.problem = ""
        self._stream = Outflow(
            self._port.fileno(),
            self._counts,
            lambda error: self._drop(error.strerror or str(error)),
            _HEADROOM * link.baud / bits,
        )

    def _drop(self, problem: str) -> None:
        if self._stream:
            self._stream.close()
            close_port(self._port)
        self._stream, self.problem = None, problem
