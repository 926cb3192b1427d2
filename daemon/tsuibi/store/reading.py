"""Reads corrected logs, and the output of `filter`, into arrays."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

import numpy as np
import structlog
from numpy.typing import NDArray

from tsuibi.base.errors import InputError
from tsuibi.base.flags import OK, PULSE, SETTLING, STEP, STUCK
from tsuibi.base.stamps import SECOND
from tsuibi.base.text import bounded, decode, open_lines
from tsuibi.store.corrected import CSV_HEADER
from tsuibi.store.layout import is_corrected_log
from tsuibi.tables.layout import split
from tsuibi.tables.numbers import parse_number
from tsuibi.tables.times import parse_time

log = structlog.get_logger()

Floats = NDArray[np.float64]

FLAGS = (OK, SETTLING, PULSE, STEP, STUCK)
FILTERED = "value"  # the channel of a `filter` output
_FLAG_CODES = {flag: code for code, flag in enumerate(FLAGS)}
_NEEDED = ("time", "value", "raw", "sigma", "flag")
_OWN_STAMP = re.compile(r"[-\d]{10}T[:\d]{8}\.\d{6}Z", re.ASCII).fullmatch
_OWN_ROW = re.compile(rb"[-\d]{10}T[:\d]{8}\.\d{6}Z,[^,]+\.[^,]+(,[^,]*){5},[a-z]+$").match
_CHUNK = 100_000  # rows


@dataclass
class Samples:
    """A run of one channel's readings. Unknowns are NaN."""

    channel: str
    unit: str
    is_dated: bool
    seconds: Floats
    value: Floats
    raw: Floats
    sigma: Floats
    flag: NDArray[np.int8]  # an index into FLAGS

    def flagged(self, flag: str) -> NDArray[np.bool_]:
        return np.asarray(self.flag == _FLAG_CODES[flag])

    def only(self, kept: NDArray[np.bool_] | NDArray[np.intp]) -> "Samples":
        columns = self.seconds[kept], self.value[kept], self.raw[kept], self.sigma[kept]
        return Samples(self.channel, self.unit, self.is_dated, *columns, self.flag[kept])


def read_corrected(path: Path, wants: Callable[[str], bool]) -> Iterator[Samples]:
    """The wanted channels of one file, in chunks."""
    with open_lines(str(path)) as opened:
        for samples in _File(path, bounded(opened.lines, str(path)), wants).chunks():
            kept = np.isfinite(samples.seconds + samples.value)
            if count := int(np.sum(~kept)):
                log.warning("unreadable rows left out", source=str(path), count=count)
            yield samples.only(kept)


class _File:
    def __init__(self, path: Path, lines: Iterator[bytes], wants: Callable[[str], bool]) -> None:
        self._path, self._lines, self._wants = path, lines, wants
        self._lacks_header = False
        head: list[bytes] = []
        for line in islice(lines, 50):
            head.append(line)
            if _OWN_ROW(line):  # the header was lost to a power cut, or to `copytruncate`
                break
            for self._delimiter in ",;\t":
                self._names = split(decode(line).lower(), self._delimiter)
                if set(_NEEDED) <= set(self._names):
                    return
        if not head or _OWN_ROW(head[-1]) or is_corrected_log(path):
            self._delimiter, self._names = ",", CSV_HEADER.decode().strip().split(",")
            self._lines, self._lacks_header = chain(head, lines), True
            return
        raise InputError(
            f"{path}: this is neither a corrected log nor the output of `tsuibi filter`, "
            f"whose headers have {', '.join(_NEEDED)}"
        )

    def chunks(self) -> Iterator[Samples]:
        names, skipped = self._names, 0
        flag_at = names.index("flag")
        channel_at = names.index("channel") if "channel" in names else None
        while lines := list(islice(self._lines, _CHUNK)):
            by_channel: dict[str, list[list[str]]] = {}
            text = decode(b"".join(lines))
            is_plain = not ('"' in text or " " in text or "\u00a0" in text)
            for line in text.split("\n"):
                row = line.split(self._delimiter) if is_plain else split(line, self._delimiter)
                is_torn = self._lacks_header and not _OWN_STAMP(row[0] if row else "")
                if len(row) >= len(names) and row[flag_at] in _FLAG_CODES and not is_torn:
                    by_channel.setdefault(
                        FILTERED if channel_at is None else row[channel_at], []
                    ).append(row)
                elif any(row) and not {"missing", "flag"} & set(row):
                    skipped += 1  # torn by a power cut
            for channel, rows in by_channel.items():
                if self._wants(channel):
                    yield self._samples(channel, rows)
        if skipped:
            log.warning("unreadable rows left out", source=str(self._path), count=skipped)

    def _samples(self, channel: str, rows: list[list[str]]) -> Samples:
        def column(name: str) -> list[str]:
            at = self._names.index(name)
            return [row[at] for row in rows]

        times = column("time")
        is_dated = "-" in times[0][1:] or "/" in times[0]
        unit = rows[0][self._names.index("unit")] if "unit" in self._names else ""
        numbers = [self._numbers(column(name)) for name in ("value", "raw", "sigma")]
        flags = np.array([_FLAG_CODES[flag] for flag in column("flag")], dtype=np.int8)
        seconds = self._seconds(times) if ":" in times[0] else self._numbers(times)
        return Samples(channel, unit, is_dated, seconds, numbers[0], numbers[1], numbers[2], flags)

    def _numbers(self, cells: list[str]) -> Floats:
        try:
            return np.array([float(cell or "nan") for cell in cells])
        except ValueError:
            decimal = "." if self._delimiter == "," else ","
            return np.array([parse_number(cell, decimal) for cell in cells], dtype=float)

    def _seconds(self, cells: list[str]) -> Floats:
        if all(map(_OWN_STAMP, cells)):
            with suppress(ValueError):
                stamps = np.array([cell[:-1] for cell in cells], dtype="datetime64[us]")
                return np.asarray(stamps.astype(np.int64) / SECOND)
        try:
            seconds = np.array([parse_time(cell, None)[0] / SECOND for cell in cells])
        except ValueError:
            raise InputError(
                f"{self._path}: its times, such as {cells[0]!r}, are not all like "
                "2024-05-17T22:30:00Z; use the file as tsuibi wrote it"
            ) from None
        return seconds if "-" in cells[0] else np.unwrap(seconds, period=86_400)
