"""A queue for a reader that may be too slow."""

import time
from collections import Counter, deque
from dataclasses import dataclass

from tsuibi.sinks.messages import Key, Message

_MOST_BYTES = 1 << 18
_LONGEST_WAIT = 3.0  # seconds, after which a value is no longer news


@dataclass(slots=True)
class _Entry:
    key: Key
    data: bytes
    time: float


class Newest:
    """Keeps everything up to `slack` bytes. Beyond that a message replaces the last of its kind,
    in its place, so that every kind gets its turn."""

    def __init__(self, slack: int, counts: Counter[str]) -> None:
        self._slack, self._counts = slack, counts
        self._entries: deque[_Entry] = deque()
        self._last: dict[Key, _Entry] = {}
        self._size = 0

    def __bool__(self) -> bool:
        return bool(self._entries)

    def add(self, messages: list[Message]) -> None:
        now = time.monotonic()
        for key, data in messages:
            self._size += len(data)
            if self._size > self._slack and (entry := self._last.get(key)):
                self._size -= len(entry.data)
                entry.data, entry.time = data, now
                self._counts["skipped"] += 1
            else:
                entry = self._last[key] = _Entry(key, data, now)
                self._entries.append(entry)
        while self._size > _MOST_BYTES:
            self._pop()
            self._counts["skipped"] += 1

    def take(self, enough: int) -> list[bytes]:
        """The oldest messages, until they make so many bytes."""
        taken, oldest = [], time.monotonic() - _LONGEST_WAIT
        while self._entries and enough > 0:
            if (entry := self._pop()).time < oldest:
                self._counts["skipped"] += 1
            else:
                taken.append(entry.data)
                enough -= len(entry.data)
        return taken

    def _pop(self) -> _Entry:
        entry = self._entries.popleft()
        self._size -= len(entry.data)
        if self._last[entry.key] is entry:
            del self._last[entry.key]
        return entry
