"""Events that people mark, and past alarms: a line of JSON each."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Literal, TypeVar

import msgspec
import structlog

from tsuibi.base.alarms import Alarm
from tsuibi.base.errors import InputError
from tsuibi.base.stamps import format_stamp, parse_stamp
from tsuibi.base.text import decode, wide_encoding
from tsuibi.store.layout import ALARMS, EVENTS, LogName, day_of

log = structlog.get_logger()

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
        if wide_encoding(os.pread(file.fileno(), 200, 0)):
            raise InputError(f"{file.name}: an editor has saved it as UTF-16; save it as UTF-8")
        size = os.fstat(file.fileno()).st_size
        is_torn = size and os.pread(file.fileno(), 1, size - 1) != b"\n"
        file.write(b"\n" * is_torn + msgspec.json.encode(event) + b"\n")
        os.fsync(file.fileno())


def read_events(root: Path, most_bytes: int = 1 << 26) -> list[Event]:
    events, unreadable = _last_lines(root / EVENTS, Event, most_bytes)
    if unreadable:
        log.warning("unreadable events left out", source=str(root / EVENTS), count=unreadable)
    return sorted(events, key=lambda event: event.stamp)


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
        for change in reversed(_last_lines(file, AlarmChange, 800 * most)[0]):
            found.setdefault((change.since, change.source, change.kind), change)
        if len(found) >= most:
            break
    return [found[key] for key in sorted(found, reverse=True)[:most]]


def _last_lines(path: Path, kind: type[T], most_bytes: int) -> tuple[list[T], int]:
    """And how many could not be read: torn by a power cut, or spoilt in an editor."""
    try:
        with path.open("rb") as file:
            head = file.read(200)
            skipped = max(os.fstat(file.fileno()).st_size - most_bytes, 0)
            file.seek(0 if wide_encoding(head) else skipped)
            data = file.read(most_bytes)
    except (FileNotFoundError, NotADirectoryError):
        return [], 0
    if wide_encoding(head):
        data = decode(data).encode()
    lines = [line for own in data.splitlines()[bool(skipped) :] if (line := own.strip(b"\0 \t,"))]
    records = []
    for line in lines:
        with suppress(msgspec.DecodeError, RecursionError):
            records.append(msgspec.json.decode(decode(line), type=kind, strict=False))
    return records, len(lines) - len(records)
