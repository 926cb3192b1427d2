"""The record of a start or a reload: what ran, and with which config."""

import json
from pathlib import Path
from typing import Any, NamedTuple

from tsuibi.base import stamps
from tsuibi.base.version import VERSION
from tsuibi.store.layout import FORMAT_VERSION, RUNS, LogName


class Run(NamedTuple):
    started: str
    config: dict[str, Any]
    is_replay: bool

    @property
    def stamp(self) -> int:
        return stamps.parse_stamp(self.started)


def run_record(table: dict[str, Any], text: str, is_replay: bool = False) -> tuple[LogName, bytes]:
    """`table` is the config as it was understood, and `text` as it was written."""
    started = stamps.format_stamp(stamps.now())
    record = {
        "started": started,
        "version": VERSION,
        "format_version": FORMAT_VERSION,
        "replay": is_replay,
        "config": table,
        "config_text": text,
    }
    encoded = json.dumps(record, indent=2, default=str) + "\n"
    return LogName(RUNS, started.replace(":", ""), ""), encoded.encode()


def parse_run(data: bytes) -> Run | None:
    """None for a record that is damaged."""
    try:
        record = json.loads(data)
        started = stamps.format_stamp(stamps.parse_stamp(record["started"]))
        return Run(started, dict(record["config"]), bool(record.get("replay")))
    except (ValueError, KeyError, TypeError, RecursionError):
        return None


def config_text_in(record: str) -> str | None:
    """None for text that is no run record."""
    try:
        return str(json.loads(record)["config_text"])
    except (ValueError, KeyError, RecursionError):
        return None


def is_run_record(path: Path) -> bool:
    """Whether it is JSON, or stands where a record would, whatever it holds."""
    if any(
        own.suffix == ".json" or own.parent.name == RUNS
        for own in (path.absolute(), path.resolve())
    ):
        return True
    with path.open("rb") as file:
        return file.read(16).lstrip(b"\xef\xbb\xbf\xff\xfe\0").startswith(b"{")
