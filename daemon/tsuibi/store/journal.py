"""Events that people mark, and past alarms: a line of JSON each."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Literal, TypeVar

import msgspec

from tsuibi.base.alarms import Alarm
from tsuibi.base.stamps import format_stamp, parse_stamp
from tsuibi.store.layout import ALARMS, EVENTS, LogName, day_of

T = TypeVar("T")


class Event(msgspec.Struct, frozen=True):
    time: str
    text: str
    latitude: float | None = None
    longitude: float | None = None

    def __post_init__(self) -> None:
        _ = self.stamp

    @property
    def stamp(self) -> int:
        return parse_stamp(self.time)


class AlarmChange(msgspec.Struct):
    time: str
    change: Literal["raised", "cleared"]
    source: str
    kind: str
    message: str
    serious: bool
    since: str


def add_event(root: Path, event: Event) -> None:
    with (root / EVENTS).open("a+b", buffering=0) as file:
        size = os.fstat(file.fileno()).st_size
        is_torn = size and os.pread(file.fileno(), 1, size - 1) != b"\n"
        file.write(b"\n" * is_torn + msgspec.json.encode(event) + b"\n")
        os.fsync(file.fileno())


def read_events(root: Path, most_bytes: int = 1 << 26) -> list[Event]:
    return sorted(_last_lines(root / EVENTS, Event, most_bytes), key=lambda event: event.stamp)


def alarm_record(alarm: Alarm, stamp: int, is_raised: bool) -> tuple[LogName, bytes]:
    time, since = format_stamp(stamp), format_stamp(alarm.since)
    change = AlarmChange(
        time,
        "raised" if is_raised else "cleared",
        alarm.source,
        alarm.kind,
        alarm.message,
        alarm.serious,
        since,
    )
    return LogName(ALARMS, "", day_of(time)), msgspec.json.encode(change) + b"\n"


def alarm_files(root: Path) -> list[Path]:
    return sorted((root / ALARMS).glob("*.jsonl"))


def latest_alarms(root: Path, most: int) -> list[AlarmChange]:
    """The last that is known of each, newest first."""
    found: dict[tuple[str, str, str], AlarmChange] = {}
    for file in reversed(alarm_files(root)):
        for change in reversed(_last_lines(file, AlarmChange, 800 * most)):
            found.setdefault((change.since, change.source, change.kind), change)
        if len(found) >= most:
            break
    return [found[key] for key in sorted(found, reverse=True)[:most]]


def _last_lines(path: Path, kind: type[T], most_bytes: int) -> list[T]:
    """A line that a power cut has torn is passed over."""
    records = []
    with suppress(FileNotFoundError, NotADirectoryError), path.open("rb") as file:
        file.seek(max(os.fstat(file.fileno()).st_size - most_bytes, 0))
        for line in file.read(most_bytes).splitlines():
            with suppress(msgspec.DecodeError, UnicodeDecodeError, RecursionError):
                records.append(msgspec.json.decode(line.strip(b"\0\xef\xbb\xbf"), type=kind))
    return records
