"""What `finish` decided, kept in the directory that it made."""

from pathlib import Path
from typing import Literal

import msgspec
import structlog

from tsuibi.base.text import printable
from tsuibi.store.layout import CHANGES, CHANGES_TEXT

log = structlog.get_logger()


class Curves(msgspec.Struct):
    """For a plot of before and after."""

    label: str
    stamps: list[int]
    before: list[float | None]
    after: list[float | None]


class Change(msgspec.Struct, omit_defaults=True):
    id: str  # STEP:SUBJECT, then perhaps a time
    status: Literal["applied", "overruled", "skipped"]
    what: str
    why: str
    start: str = ""
    end: str = ""
    size: float | None = None
    unit: str = ""
    curves: Curves | None = None

    @property
    def when(self) -> str:
        times = dict.fromkeys(own[:19].replace("T", " ") for own in (self.start, self.end) if own)
        return " to ".join(times)

    def text(self) -> str:
        lines = [f"{self.status}: {self.id}", self.when, self.what, f"Why: {self.why}"]
        return "\n    ".join(map(printable, filter(None, lines)))


def write_changes(root: Path, changes: list[Change]) -> None:
    lines = b",\n".join(map(msgspec.json.encode, changes))
    (root / CHANGES).write_bytes(b"[\n" + lines + b"\n]\n")
    (root / CHANGES_TEXT).write_text("".join(f"{own.text()}\n" for own in changes), "utf-8")


def read_changes(root: Path) -> list[Change]:
    """None unless `finish` made the directory."""
    try:
        return msgspec.json.decode((root / CHANGES).read_text("utf-8-sig"), type=list[Change])
    except (FileNotFoundError, NotADirectoryError):
        return []
    except (OSError, ValueError, RecursionError) as error:
        log.warning("unreadable changes left out", source=str(root / CHANGES), message=str(error))
        return []
