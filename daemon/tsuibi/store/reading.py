"""Readings as arrays, from corrected logs and from the output of `filter`."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tsuibi.base.errors import InputError
from tsuibi.base.flags import FLAGS, STUCK, SUSPECT
from tsuibi.base.stamps import SECOND
from tsuibi.base.text import bounded, decode
from tsuibi.store.corrected import CSV_HEADER
from tsuibi.store.layout import is_corrected_log
from tsuibi.tables.layout import split
from tsuibi.tables.numbers import parse_number
from tsuibi.tables.times import parse_time

Floats = NDArray[np.float64]

FILTERED = "value"  # the channel of a `filter` output
_FLAG_CODES = {flag: code for code, flag in enumerate(FLAGS)}
_NEEDED = ("time", "value", "raw", "sigma", "flag")
_OWN_STAMP = re.compile(r"[-\d]{10}T[:\d]{8}(\.\d{1,6})?Z", re.ASCII).fullmatch
_OWN_ROW = re.compile(rb"[-\d]{10}T[:\d]{8}\.\d{6}Z,[^,]+\.[^,]+(,[^,]*){5},[a-z]+$").match
_MOST_SECONDS = 1e11
_CHUNK = 50_000  # rows


@dataclass
class Samples:
    """A run of one channel's readings. Unknowns are NaN."""

    channel: str
    unit: str
    is_dated: bool
    seconds: Floats
    value: Floats
    raw: Floats
    flag: NDArray[np.int8]  # an index into FLAGS

    @property
    def stamps(self) -> NDArray[np.int64]:
        return np.rint(self.seconds * SECOND).astype(np.int64)

    def flagged(self, flag: str) -> NDArray[np.bool_]:
        return np.asarray(self.flag == _FLAG_CODES[flag])

    @property
    def doubted(self) -> NDArray[np.bool_]:
        return self.flagged(STUCK) | self.flagged(SUSPECT)

    def only(self, kept: NDArray[np.bool_] | NDArray[np.intp]) -> "Samples":
        columns = self.seconds[kept], self.value[kept], self.raw[kept]
        return Samples(self.channel, self.unit, self.is_dated, *columns, self.flag[kept])


def in_order(parts: list[Samples]) -> Samples:
    """Runs of one channel as one."""
    columns = zip(*((own.seconds, own.value, own.raw, own.flag) for own in parts), strict=True)
    whole = Samples(
        parts[0].channel, parts[0].unit, parts[0].is_dated, *map(np.concatenate, columns)
    )
    return whole.only(np.argsort(whole.seconds, kind="stable"))


class TableOfReadings:
    """The slow reader, which takes a file however it was saved."""

    def __init__(self, path: Path, lines: Iterator[bytes], is_own: bool = False) -> None:
        """In tsuibi's own form, a row with an odd time is torn, and not just written otherwise."""
        self._path, self._lines = path, (lines := bounded(lines, str(path)))
        self.unreadable = 0
        self._is_own = is_own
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
            self._lines, self._is_own = chain(head, lines), True
            return
        raise InputError(
            f"{path}: this is neither a corrected log nor the output of `tsuibi filter`, "
            f"whose headers have {', '.join(_NEEDED)}"
        )

    def chunks(self) -> Iterator[Samples]:
        names = self._names
        flag_at = names.index("flag")
        channel_at = names.index("channel") if "channel" in names else None
        unit_at = names.index("unit") if "unit" in names else None
        while lines := list(islice(self._lines, _CHUNK)):
            by_channel: dict[tuple[str, str], list[list[str]]] = {}
            text = decode(b"".join(lines))
            is_plain = not ('"' in text or " " in text or "\u00a0" in text)
            for line in text.split("\n"):
                row = line.split(self._delimiter) if is_plain else split(line, self._delimiter)
                is_torn = self._is_own and not _OWN_STAMP(row[0] if row else "")
                if len(row) >= len(names) and row[flag_at] in _FLAG_CODES and not is_torn:
                    channel = FILTERED if channel_at is None else row[channel_at]
                    unit = "" if unit_at is None else row[unit_at]
                    by_channel.setdefault((channel, unit), []).append(row)
                elif any(row) and not {"missing", "flag"} & set(row):
                    self.unreadable += 1  # torn by a power cut
            for (channel, unit), rows in by_channel.items():
                samples = self._samples(channel, unit, rows)
                kept = np.isfinite(samples.seconds + samples.value)
                self.unreadable += int(np.sum(~kept))
                if kept.any():
                    yield samples.only(kept)

    def _samples(self, channel: str, unit: str, rows: list[list[str]]) -> Samples:
        def column(name: str) -> list[str]:
            at = self._names.index(name)
            return [row[at] for row in rows]

        times = column("time")
        is_dated = "-" in times[0][1:] or "/" in times[0]
        numbers = [self._numbers(column(name)) for name in ("value", "raw")]
        flags = np.array([_FLAG_CODES[flag] for flag in column("flag")], dtype=np.int8)
        seconds = self._seconds(times) if ":" in times[0] else self._numbers(times)
        while np.abs(np.nan_to_num(seconds)).max() > _MOST_SECONDS:  # Unix time, in a finer unit
            seconds = seconds / 1000
        return Samples(channel, unit, is_dated, seconds, numbers[0], numbers[1], flags)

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
