"""Messages to one descriptor that must never be waited for."""

import asyncio
import os
import time
from collections import Counter
from collections.abc import Callable

from tsuibi.sinks.messages import Message
from tsuibi.sinks.newest import Newest

_AHEAD = 0.05  # seconds by which writing may lead a paced line
_CHUNK = 4096  # bytes
_SLACK, _SLACK_SECONDS = 16_384, 0.5


class Outflow:
    def __init__(
        self,
        descriptor: int,
        counts: Counter[str],
        on_fault: Callable[[OSError], None],
        bytes_per_second: float = 0.0,
    ) -> None:
        """A serial line is paced, or the kernel would queue seconds of old values for it."""
        self._descriptor, self._counts, self._on_fault = descriptor, counts, on_fault
        self._pace = bytes_per_second
        self._queue = Newest(round(bytes_per_second * _SLACK_SECONDS) or _SLACK, counts)
        self._loop = asyncio.get_running_loop()
        self._unsent = b""  # the rest of a message that has begun
        self._free_at = 0.0
        self._timer: asyncio.TimerHandle | None = None
        self.blocked_since: float | None = None

    def send(self, messages: list[Message]) -> None:
        self._queue.add(messages)
        if not (self._timer or self.blocked_since):
            self._flush()

    def close(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._loop.remove_writer(self._descriptor)

    def _flush(self) -> None:
        self._timer = None
        if self.blocked_since:
            self._loop.remove_writer(self._descriptor)
            self.blocked_since = None
        while self._unsent or self._queue:
            now = time.monotonic()
            if self._free_at - now > _AHEAD:
                self._timer = self._loop.call_later(self._free_at - now - _AHEAD / 2, self._flush)
                return
            if not self._unsent:
                taken = self._queue.take(1 if self._pace else _CHUNK)
                self._unsent = b"".join(taken)
                self._counts["sent"] += len(taken)
            try:
                count = os.write(self._descriptor, self._unsent)
            except BlockingIOError:
                self.blocked_since = now
                self._loop.add_writer(self._descriptor, self._flush)
                return
            except OSError as error:
                self._on_fault(error)
                return
            self._unsent = self._unsent[count:]
            if self._pace:
                self._free_at = max(self._free_at, now) + count / self._pace
