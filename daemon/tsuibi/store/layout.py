"""Where each file lies in a log directory."""

import re
from pathlib import Path
from typing import NamedTuple

from tsuibi.base.stamps import parse_stamp

FORMAT_VERSION = 2

RAW, CORRECTED, RUNS, STEPS = "raw", "corrected", "runs", "steps"
ALARMS, EVENTS, CACHE, CHOICES = "alarms", "events.jsonl", "cache", "choices"
LAST_COPY = "last-copy"  # touched by whatever makes the second copy
CHANGES, CHANGES_TEXT = "changes.json", "changes.txt"
CHOICES_SUFFIX = ".sources.jsonl"

# Then perhaps logrotate's number, and a compressor's suffix.
_CORRECTED_DAY = re.compile(
    r"-(\d{4}-\d\d-\d\d)\.csv([.-]\d+)?(\.(gz|bz2|xz|zip|zst|lz4|lzma|7z|Z))?$"
)


class LogName(NamedTuple):
    kind: str
    source: str
    day: str

    def path(self, root: Path) -> Path:
        if self.kind in (RUNS, CHOICES):
            return root / RUNS / (self.source + (".json" if self.kind == RUNS else CHOICES_SUFFIX))
        if self.kind == ALARMS:
            return root / ALARMS / f"{self.day}.jsonl"
        if self.kind == STEPS:
            return root / "steps.jsonl"
        suffix = "log" if self.kind == RAW else "csv"
        return root / self.kind / self.source / f"{self.source}-{self.day}.{suffix}"


STEPS_LOG = LogName(STEPS, "", "")


def day_of(time: str) -> str:
    """The day whose file takes a row with this formatted stamp."""
    return time[:10]


def has_raw_logs(root: Path) -> bool:
    return (root / RAW).is_dir()


def raw_folder(root: Path, device: str) -> Path:
    return root / RAW / device


def is_raw_log(path: Path) -> bool:
    """Whether it lies where the daemon would have written it."""
    parts = path.absolute().parts[-3:]
    return len(parts) == 3 and parts[0] == RAW and parts[-1].startswith(f"{parts[1]}-")


def is_corrected_log(path: Path) -> bool:
    return path.absolute().parent.parent.name == CORRECTED and bool(
        _CORRECTED_DAY.search(path.name)
    )


def is_among_logs(path: Path) -> bool:
    return path.parent.resolve().parent.name in (RAW, CORRECTED)


def corrected_days(path: Path) -> list[tuple[Path, int]]:
    """Each corrected log in a log directory, or in a folder of one, with its day's first stamp."""
    folder = path / CORRECTED if (path / CORRECTED).is_dir() else path
    return [
        (file, parse_stamp(day[1], str(file)))
        for file in sorted([*folder.glob("*.csv*"), *folder.glob("*/*.csv*")])
        if (day := _CORRECTED_DAY.search(file.name)) and not file.name.startswith(".")
    ]


def raw_logs(root: Path) -> list[Path]:
    return sorted(file for file in (root / RAW).glob("[!.]*/[!.]*") if file.is_file())


def logged_days(root: Path) -> set[str]:
    names = (file.name for file in (*raw_logs(root), *(own for own, _ in corrected_days(root))))
    return {day for name in names for day in re.findall(r"\d{4}-\d\d-\d\d", name)[-1:]}


def source_of(corrected_log: Path) -> str:
    return _CORRECTED_DAY.sub("", corrected_log.name)


def root_of(path: Path) -> Path | None:
    """The log directory that this is, or that this corrected log or folder lies in."""
    if any((path / own).is_dir() for own in (CORRECTED, RUNS, RAW)):
        return path
    above = (path.absolute(), *path.absolute().parents[:2])
    return next((folder.parent for folder in above if folder.name == CORRECTED), None)


def run_files(path: Path) -> list[Path]:
    return list(((root_of(path) or path) / RUNS).glob("*.json"))
