"""What live sources share: keeping a link open, and reading it when its descriptor wakes."""

import asyncio
import fcntl
import os
import select
import struct
import termios
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress

import structlog

from tsuibi.config.dialogue import Dialogue
from tsuibi.config.schema import PortConfig
from tsuibi.links.faults import LinkDown
from tsuibi.sources.conversation import Conversation
from tsuibi.sources.framer import Framer

log = structlog.get_logger()

# Bytes in one turn of the loop. A flood must not hog it, but what a hold-up has left waiting is
# best read whole: the number of its lines tells when each was taken.
_TURN, _BACKLOG = 1024, 16_384
_HOLD_UP = 0.2  # seconds since the last read
RETRY = 0.4  # seconds
_CHECK_INTERVAL = 0.5
_BETWEEN_LINES = 0.3  # seconds of silence, which no line has in its middle
_UNCOUNTED = 1 << 17  # bytes that a terminal may hold beyond those that it reports
_LOSS_SHOWN = 60.0  # seconds
_LINES_AT_A_STOP = 1000  # in one delivery

Deliver = Callable[[list[bytes]], None]  # the lines of one read
NoteSent = Callable[[int, bytes], None]  # the device's place among the dialogues, and the bytes


def poll_now(descriptor: int) -> int:
    """Its events, as `select.POLLIN` and `select.POLLHUP`."""
    poller = select.poll()
    poller.register(descriptor, select.POLLIN)
    return sum(events for _, events in poller.poll(0))


class Source(ABC):
    def __init__(
        self,
        name: str,
        config: PortConfig,
        dialogues: list[Dialogue],
        deliver: Deliver,
        note_sent: NoteSent,
    ) -> None:
        self.name, self.config, self._receiver = name, config, deliver
        self.conversation, self._note_sent = Conversation(dialogues, self._send), note_sent
        self.fault: LinkDown | None = None
        self.bytes_heard = 0
        self.lost_datagrams = 0
        self._loss, self._loss_time = "", 0.0
        self._opening: asyncio.TimerHandle | None = None  # until a silence has been heard
        self.patience = 10.0  # seconds of silence that are too long for this instrument
        self._loop = asyncio.get_running_loop()
        self._descriptor: int | None = None
        self._framer = Framer()
        self._last_sound = 0, 0.0  # the count of bytes, and when it last rose
        self._last_read = 0.0
        self._heard_at_opening = 0
        self._opened_in_a_line = False  # for certain
        self._is_silent = False
        self._dropped = asyncio.Event()
        self._task = self._loop.create_task(self._keep_open())

    @property
    def loss(self) -> str:
        """How input has lately been lost before it could be read, if it has."""
        return self._loss if self._loop.time() - self._loss_time < _LOSS_SHOWN else ""

    async def say_goodbye(self) -> None:
        if self._descriptor is not None:
            await self.conversation.end()

    def stop(self) -> None:
        """Close the link, after delivering what has already come."""
        self._task.cancel()
        if self._descriptor is not None:
            self._deliver_all(self._drain(self._descriptor))
        self._drop(None)

    def _drain(self, descriptor: int) -> list[bytes]:
        """What waits now, and little more: a flood would never end."""
        data = bytearray()
        with suppress(OSError):
            [waiting] = struct.unpack("i", fcntl.ioctl(descriptor, termios.FIONREAD, bytes(4)))
            while len(data) < waiting + _UNCOUNTED and (more := os.read(descriptor, _BACKLOG)):
                data += more
        return self._framer.feed(bytes(data)) if data else []

    def _deliver(self, lines: list[bytes]) -> None:
        self._receiver(lines)

    def _deliver_all(self, lines: list[bytes]) -> None:
        for start in range(0, len(lines), _LINES_AT_A_STOP):
            self._deliver(lines[start : start + _LINES_AT_A_STOP])

    def _note_loss(self, message: str) -> None:
        self._loss, self._loss_time = message, self._loop.time()

    def _mistrust_first_line(self) -> None:
        """It may have begun before the link opened. A polled instrument waits to be asked."""
        self._framer.may_be_tail = not any(own.poll for own in self.conversation.dialogues)
        self._opening = self._loop.call_later(_BETWEEN_LINES, self._end_opening)

    def _end_opening(self) -> None:
        # If bytes wait, the loop was busy, and there is no telling when they came.
        if self._descriptor is not None and poll_now(self._descriptor):
            self._opening = self._loop.call_later(_BETWEEN_LINES, self._end_opening)
            return
        self._opening = None
        if self.bytes_heard == self._heard_at_opening and not self._opened_in_a_line:
            self._framer.may_be_tail = False

    async def _keep_open(self) -> None:
        while True:
            try:
                self._descriptor = descriptor = await self._open()
                self.fault, self._last_sound = None, (self.bytes_heard, self._loop.time())
                self._dropped.clear()
                self._heard_at_opening = self.bytes_heard
                self._mistrust_first_line()
                self._loop.add_reader(descriptor, self._on_readable)
                log.info("port open", source=self.name, port=self.config.port)
                self.conversation.begin()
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
            self._found_nothing(descriptor, is_end=False)
            return
        except OSError as error:
            self._drop(LinkDown(f"lost {self.config.port}: {error.strerror}; check the cable"))
            return
        if not data:
            self._found_nothing(descriptor, is_end=True)
            return
        if len(data) == _TURN:
            allowance = self._allowance()
            with suppress(OSError):  # the next turn finds the same fault
                while len(data) < allowance and (more := os.read(descriptor, _TURN)):
                    data += more
        self.bytes_heard += len(data)
        if self.conversation.is_listening:
            self.conversation.hear(data)
        if lines := self._framer.feed(data):
            self._deliver(lines)

    def _found_nothing(self, descriptor: int, is_end: bool) -> None:
        if is_end:
            self._drop(
                LinkDown(f"lost {self.config.port}: the other end has gone; check the cable")
            )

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
        self.conversation.break_off()
        if self._opening:
            self._opening.cancel()
        self._descriptor = None
        self._close()
        self._dropped.set()
        if lines := self._framer.flush():
            self._deliver(lines)

    async def _send(self, device: int, data: bytes) -> None:
        """It waits for a port that takes nothing, so that requests cannot pile up."""
        while data and (descriptor := self._descriptor) is not None:
            try:
                count = os.write(descriptor, data)
            except BlockingIOError:
                self._loop.add_writer(descriptor, (has_room := asyncio.Event()).set)
                try:
                    await has_room.wait()
                finally:
                    if self._descriptor == descriptor:
                        self._loop.remove_writer(descriptor)
            except OSError:
                return  # the reader finds the same fault, after the last lines
            else:
                self._note_sent(device, data[:count])
                data = data[count:]

    @abstractmethod
    async def _open(self) -> int:
        """Returns a non-blocking descriptor, or raises LinkDown."""

    @abstractmethod
    def _close(self) -> None: ...

    @abstractmethod
    def _check(self) -> None:
        """Raises LinkDown for a fault that the descriptor does not show."""
