"""Names the instruments in recorded logs, as `probing.py` does on ports."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

from tsuibi.base.errors import InputError
from tsuibi.base.text import CutShort, open_lines
from tsuibi.base.unpacking import members
from tsuibi.commissioning.probing import Finding, recognise
from tsuibi.config.schema import PortConfig
from tsuibi.replay.labels import is_comment, split_label
from tsuibi.replay.log_forms import StampReader
from tsuibi.store.layout import RAW, has_raw_logs
from tsuibi.store.rawlog import is_sent_row

_ENOUGH = 400  # rows of a file


def is_recording(word: str) -> bool:
    """A folder of ports, as `simulate` makes, holds no plain files."""
    return bool(_files(Path(word)))


def findings_in(words: list[str]) -> list[Finding]:
    """One for each device: its lines may name it, or else its files do."""
    heard: dict[str, tuple[str, list[bytes]]] = {}
    for file in (file for word in words for file in _files(Path(word))):
        for member in members(str(file)) or [""]:
            for name, line in _lines(file, member or None):
                heard.setdefault(name, (str(file), []))[1].append(line)
    if not heard:
        raise InputError(f"{', '.join(words)}: there are no lines in it")
    # OpenRVDAS puts the cruise's name before every device's.
    cruise = next(iter(heard)).partition("_")[0] + "_"
    has_cruise = re.search(r"\d{3}", cruise) and all(own.startswith(cruise) for own in heard)
    findings = []
    for name, (path, lines) in heard.items():
        finding = _recognised(path, lines[:_ENOUGH])
        name = name.removeprefix(cruise) if has_cruise else name
        finding.recorded_as = re.sub(r"[^\w-]", "_", name, flags=re.ASCII).strip("-")[-32:] or "log"
        findings.append(finding)
    return findings


def _recognised(path: str, lines: list[bytes]) -> Finding:
    """Some loggers put a label before each line."""
    unlabelled = [parts[1] if (parts := split_label(line)) else line for line in lines]
    found = [recognise(path, PortConfig(), b"\n".join([*own, b""])) for own in (lines, unlabelled)]
    best = max(filter(None, found), key=lambda own: bool(own.driver), default=None)
    return best or Finding(path, "no driver reads its lines")


def _files(path: Path) -> list[Path]:
    inside = (path / RAW).glob("*/[!.]*") if has_raw_logs(path) else path.glob("[!.]*")
    return [own for own in (sorted(inside) if path.is_dir() else [path]) if own.is_file()]


def _lines(file: Path, member: str | None) -> Iterator[tuple[str, bytes]]:
    stem = re.sub(r"(-\d{4}-\d\d-\d\d)?(\..*)?$", "", Path(member or file).name, count=1)
    stamps = StampReader(0)
    with open_lines(str(file), member) as opened, suppress(CutShort):
        for row in islice(opened.lines, _ENOUGH):
            row = row.strip(b"\0\x1a\n")
            if row.strip() and not (is_comment(row) or is_sent_row(row)):
                with suppress(ValueError):
                    stamped = stamps.split(row)
                    yield (stamped.device or stem, stamped.line) if stamped else (stem, row)
