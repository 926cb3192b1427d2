"""What live sources share: keeping a link open, and reading it when its descriptor wakes."""

import asyncio
import os
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress

import structlog

from tsuibi.config.schema import PortConfig
from tsuibi.sources.framer import Framer

log = structlog.get_logger()

# Bytes in one turn of the loop. A flood must not hog it, but what a hold-up has left waiting is
# best read whole: the number of its lines tells when each was taken.
_TURN, _BACKLOG = 1024, 16_384
_HOLD_UP = 0.2  # seconds since the last read
RETRY = 0.4  # seconds
_CHECK_INTERVAL = 0.5

Deliver = Callable[[list[bytes]], None]


class LinkDown(Exception):
    """`kind` is disconnected, silent, busy or forbidden. The message names the mend."""

    def __init__(self, message: str, kind: str = "disconnected") -> None:
        super().__init__(message)
        self.kind = kind


class Source(ABC):
    def __init__(self, name: str, config: PortConfig, deliver: Deliver) -> None:
        self.name, self.config, self._deliver = name, config, deliver
        self.fault: LinkDown | None = None
        self.bytes_heard = 0
        self.patience = 10.0  # seconds of silence that are too long for this instrument
        self._loop = asyncio.get_running_loop()
        self._descriptor: int | None = None
        self._framer = Framer()
        self._last_sound = 0, 0.0  # the count of bytes, and when it last rose
        self._last_read = 0.0
        self._is_silent = False
        self._unsent = b""
        self._poller: asyncio.Task[None] | None = None
        self._dropped = asyncio.Event()
        self._task = self._loop.create_task(self._keep_open())

    def stop(self) -> None:
        """Close the link, after delivering what has already come."""
        self._task.cancel()
        for _ in range(64):
            heard = self.bytes_heard
            if self._descriptor is not None:
                self._on_readable()
            if self.bytes_heard == heard:
                break
        self._drop(None)

    async def _keep_open(self) -> None:
        while True:
            try:
                self._descriptor = descriptor = await self._open()
                self.fault, self._last_sound = None, (self.bytes_heard, self._loop.time())
                self._dropped.clear()
                self._loop.add_reader(descriptor, self._on_readable)
                log.info("port open", source=self.name, port=self.config.port)
                self._greet()
                while self._descriptor is not None:
                    with suppress(TimeoutError):
                        async with asyncio.timeout(_CHECK_INTERVAL):
                            await self._dropped.wait()
                    if self._descriptor is not None:
                        self._notice_silence()
                        self._check()
            except LinkDown as fault:
                self._drop(fault)
                if fault.kind == "silent":
                    continue  # it may only be pausing, so be deaf for no longer than need be
            except Exception as error:
                log.exception("source fault", source=self.name)
                self._drop(LinkDown(f"{self.config.port}: {error}"))
            await asyncio.sleep(RETRY)

    def _notice_silence(self) -> None:
        count, since = self._last_sound
        if count != self.bytes_heard:
            self._last_sound = self.bytes_heard, self._loop.time()
        self._is_silent = count == self.bytes_heard and self._loop.time() - since > self.patience
        # Half a line, joined to whatever comes after the silence, could pass for a value.
        if self._is_silent and (lines := self._framer.break_off()):
            self._deliver(lines)

    def _on_readable(self) -> None:
        if (descriptor := self._descriptor) is None:
            return
        try:
            data = os.read(descriptor, _TURN)
        except BlockingIOError:
            return
        except OSError as error:
            self._drop(LinkDown(f"lost {self.config.port}: {error.strerror}; check the cable"))
            return
        if not data:
            self._drop(
                LinkDown(f"lost {self.config.port}: the other end has gone; check the cable")
            )
            return
        if len(data) == _TURN:
            allowance = self._allowance()
            with suppress(OSError):  # the next turn finds the same fault
                while len(data) < allowance and (more := os.read(descriptor, _TURN)):
                    data += more
        self.bytes_heard += len(data)
        if lines := self._framer.feed(data):
            self._deliver(lines)

    def _allowance(self) -> int:
        """The bytes that this turn may take, of a source that has more than a line waiting."""
        before, self._last_read = self._last_read, self._loop.time()
        return _BACKLOG if self._last_read - before > _HOLD_UP else _TURN

    def _drop(self, fault: LinkDown | None) -> None:
        """Close at once: a dead descriptor would spin the loop, and pin a USB adapter's name."""
        self.fault = fault
        if self._descriptor is None:
            return
        self._loop.remove_reader(self._descriptor)
        self._loop.remove_writer(self._descriptor)
        if self._poller:
            self._poller.cancel()
        self._descriptor, self._unsent = None, b""
        self._close()
        self._dropped.set()
        if lines := self._framer.flush():
            self._deliver(lines)

    def _greet(self) -> None:
        self._unsent = "".join(self.config.init).encode("latin-1")
        self._write()
        if self.config.poll:
            self._poller = self._loop.create_task(self._poll())

    async def _poll(self) -> None:
        due = self._loop.time()
        while True:
            if not self._unsent:  # requests must not pile up for an instrument that takes none
                self._unsent = self.config.poll.encode("latin-1")
                self._write()
            due = max(due + (self.config.poll_interval or 1.0), self._loop.time())
            await asyncio.sleep(due - self._loop.time())

    def _write(self) -> None:
        if self._descriptor is None or not self._unsent:
            return
        try:
            self._unsent = self._unsent[os.write(self._descriptor, self._unsent) :]
        except BlockingIOError:
            pass
        except OSError:
            self._unsent = b""  # the reader finds the same fault, after the last lines
        if self._unsent:
            self._loop.add_writer(self._descriptor, self._write)
        else:
            self._loop.remove_writer(self._descriptor)

    @abstractmethod
    async def _open(self) -> int:
        """Returns a non-blocking descriptor, or raises LinkDown."""

    @abstractmethod
    def _close(self) -> None: ...

    @abstractmethod
    def _check(self) -> None:
        """Raises LinkDown for a fault that the descriptor does not show."""
