"""A UDP listener, for serial servers and other loggers."""

import errno
import re
import socket
import struct
from collections import deque
from contextlib import suppress
from typing import Any

from tsuibi.base.addresses import listening_socket
from tsuibi.links.faults import LinkDown
from tsuibi.sources.base import Source
from tsuibi.sources.framer import Framer

_MOST_SENDERS = 16
_DECIDE_AFTER = 0.5  # seconds without a line ending, after which a sender is known to use none
_LINES_PER_TURN = 64
_LINE_COST = 16  # bytes of a turn's allowance
_SO_RXQ_OVFL, _SO_MEMINFO = 40, 55  # Linux's; the socket module lacks them
_MEMINFO = struct.Struct("9I")  # of which the last counts dropped datagrams
_LEAST_CHARGE = 256  # bytes of the kernel's buffer that any datagram takes
_WHOLE_SENTENCE = re.compile(rb"[$!].*\*[0-9A-Fa-f]{2}", re.DOTALL).fullmatch


class _Sender:
    """Serial servers split a stream anywhere. Other programs send a line a datagram, unended."""

    def __init__(self, ends_lines: bool | None) -> None:
        self.framer = Framer()
        self.ends_lines = ends_lines
        self.undecided: list[bytes] = []
        self.splits_lines = False

    def feed(self, datagram: bytes) -> list[bytes]:
        if b"\n" in datagram or b"\r" in datagram:
            self.ends_lines = True
            self.splits_lines |= datagram[-1] not in b"\r\n"
        elif self.ends_lines is None and not _WHOLE_SENTENCE(datagram):
            self.undecided.append(datagram)
            return self.decide() if len(self.undecided) > 256 else []
        datagram, self.undecided = b"".join([*self.undecided, datagram]), []
        lines = self.framer.feed(datagram)
        if not self.ends_lines or _WHOLE_SENTENCE(self.framer.pending):
            lines += self.framer.feed(b"\n")
        return lines

    def decide(self) -> list[bytes]:
        datagrams, self.undecided = self.undecided, []
        if datagrams:
            self.ends_lines = self.framer.may_be_tail = False
        return [line for datagram in datagrams for line in self.feed(datagram)]


class UdpSource(Source):
    _socket: socket.socket

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._senders: dict[tuple[object, ...], _Sender] = {}
        self._lines: deque[bytes] = deque()
        self._dropped_before = self._gaps = 0

    async def _open(self) -> int:
        try:
            self._socket = listening_socket(self.config.address)
        except OSError as error:
            if error.errno == errno.EADDRINUSE:
                raise LinkDown(
                    f"{self.config.port} is busy; stop what listens there", "busy"
                ) from None
            raise LinkDown(
                f"cannot listen on {self.config.port}: {error.strerror}; "
                "the address must be this computer's own, or 0.0.0.0"
            ) from None
        self._dropped_before, self._gaps = self.lost_datagrams, 0
        with suppress(OSError):
            self._socket.setsockopt(socket.SOL_SOCKET, _SO_RXQ_OVFL, 1)
        return self._socket.fileno()

    def _drain(self, descriptor: int) -> list[bytes]:
        left = self._socket.getsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF)
        with suppress(OSError):
            while left > 0:
                left -= max(self._receive(), _LEAST_CHARGE)
        return []  # they leave as it closes

    def _on_readable(self) -> None:
        if self._lines:
            return  # the last datagram is still being delivered
        allowance = left = self._allowance()
        with suppress(OSError):
            while left > 0:
                left -= max(self._receive(), _LINE_COST)
        self._deliver_some(allowance // _LINE_COST)

    def _receive(self) -> int:
        datagram, notes, _, origin = self._socket.recvmsg(65536, 32)
        if notes and (gaps := struct.unpack("I", notes[0][2])[0]) != self._gaps:
            self._gaps = gaps
            for sender in self._senders.values():  # two halves must not pass for one line
                self._lines += sender.framer.break_off()
                sender.framer.may_be_tail |= sender.splits_lines
        self._take(datagram, origin)
        return len(datagram)

    def _take(self, datagram: bytes, origin: tuple[object, ...]) -> None:
        self.bytes_heard += len(datagram)
        if origin not in self._senders:
            # A script may use a new port for each datagram, and need not be waited for each time.
            habits = [s.ends_lines for known, s in self._senders.items() if known[0] == origin[0]]
            if len(self._senders) == _MOST_SENDERS:
                self._retire(next(iter(self._senders)))
            self._senders[origin] = _Sender(False if False in habits else None)
            self._senders[origin].framer.may_be_tail = bool(self._opening) and False not in habits
        sender = self._senders[origin]
        self._lines += sender.feed(datagram)
        if len(sender.undecided) == 1:
            self._loop.call_later(_DECIDE_AFTER, self._decide, sender)

    def _decide(self, sender: _Sender) -> None:
        self._lines += sender.decide()
        self._deliver_some()

    def _deliver_some(self, most: int = _LINES_PER_TURN) -> None:
        """One datagram can hold thousands of lines, so other sources get turns in between."""
        if count := min(len(self._lines), most):
            self._deliver([self._lines.popleft() for _ in range(count)])
        if self._lines:
            self._loop.call_soon(self._deliver_some)

    def _retire(self, origin: tuple[object, ...]) -> None:
        sender = self._senders.pop(origin)
        self._lines += sender.decide() + sender.framer.flush()

    def _close(self) -> None:
        self._check()
        self._socket.close()
        for origin in list(self._senders):
            self._retire(origin)
        self._deliver_all(list(self._lines))
        self._lines.clear()

    def _check(self) -> None:
        """A listener has no link to lose, but its buffer can overflow."""
        with suppress(OSError, struct.error):
            counts = self._socket.getsockopt(socket.SOL_SOCKET, _SO_MEMINFO, _MEMINFO.size)
            lost = self._dropped_before + _MEMINFO.unpack(counts)[-1]
            if lost != self.lost_datagrams:
                self.lost_datagrams = lost
                self._note_loss(
                    f"{lost} datagrams lost so far to a full buffer; "
                    "enlarge it with `sysctl net.core.rmem_max=1048576`, or slow the sender"
                )
