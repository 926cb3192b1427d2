"""The record of a start or a reload: what ran, and with which config."""

import functools
import json
import operator
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

import msgspec
import structlog

from tsuibi.base import stamps
from tsuibi.base.version import VERSION
from tsuibi.store.layout import FORMAT_VERSION, RUNS, LogName, run_files
from tsuibi.store.manifest import Manifest
from tsuibi.store.old_manifests import manifest_by_names, manifest_from

log = structlog.get_logger()

_LARGEST_RECORD = 8 << 20  # bytes; it holds the config twice, with its letters escaped


class Run(NamedTuple):
    started: str
    config: dict[str, Any]
    is_replay: bool
    manifest: Manifest = Manifest()
    record: Path | None = None  # if it lists the sources that `best` blocks chose

    @property
    def stamp(self) -> int:
        return stamps.parse_stamp(self.started)


def run_record(
    table: dict[str, Any],
    text: str,
    manifest: Manifest | None = None,
    is_replay: bool = False,
    stamp: int | None = None,
) -> tuple[LogName, bytes]:
    """`table` is the config as it was understood, and `text` as it was written."""
    started = stamps.format_stamp(stamps.now() if stamp is None else stamp)
    record = {
        "started": started,
        "version": VERSION,
        "format_version": FORMAT_VERSION,
        "replay": is_replay,
        "config": table,
        "config_text": text,
        "manifest": msgspec.to_builtins(manifest),
    }
    encoded = json.dumps(record, indent=2, default=str) + "\n"
    return LogName(RUNS, started.replace(":", ""), ""), encoded.encode()


def parse_run(data: bytes, path: Path) -> Run | None:
    """None for a record that is damaged."""
    try:
        record = json.loads(data)
        started = stamps.format_stamp(stamps.parse_stamp(record["started"]))
        config, is_replay = dict(record["config"]), bool(record.get("replay"))
        if listed := record.get("manifest"):
            return Run(started, config, is_replay, msgspec.convert(listed, Manifest), path)
        return Run(started, config, is_replay, manifest_from(config))
    except (msgspec.ValidationError, ValueError, KeyError, TypeError, RecursionError):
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


def read_runs(paths: list[Path]) -> list[Run]:
    runs = []
    for file in sorted({file for path in paths for file in run_files(path)}):
        try:
            runs.append(_read_run(file))
        except OSError as error:
            why = error.strerror or str(error)
            log.warning("unreadable run record left out", source=str(file), message=why)
    return runs


def runs_between(runs: list[Run], start: int, end: int) -> list[Run]:
    """The runs that began in this time, and the one before. Replays count whenever they ran."""
    live = [run for run in runs if not run.is_replay]
    earlier = [run for run in live if run.stamp <= start]
    return [
        *earlier[-1:],
        *(run for run in live[len(earlier) :] if run.stamp < end),
        *(run for run in runs if run.is_replay),
    ]


def _read_run(path: Path) -> Run:
    """Raises OSError for anything but a whole record."""
    if not path.is_file():
        raise OSError("it is not a file")
    if path.stat().st_size > _LARGEST_RECORD:
        raise OSError(f"it is larger than {_LARGEST_RECORD:,} bytes, the limit")
    if not (run := parse_run(path.read_bytes(), path)):
        raise OSError("it is damaged")
    return run


def manifest_in(runs: list[Run], channels: Collection[str] = ()) -> Manifest:
    """Later runs overrule earlier ones. `channels` are those that are logged."""
    manifest = functools.reduce(operator.or_, (run.manifest for run in runs), Manifest())
    unlisted = [name for name in channels if name.partition(".")[0] not in manifest.sources]
    return manifest | manifest_by_names(unlisted)
