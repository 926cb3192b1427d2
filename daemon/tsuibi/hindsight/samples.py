"""A cruise's readings between the passes of `finish`: a file for each channel."""

import struct
from math import nan
from pathlib import Path

import numpy as np

from tsuibi.base.array_file import ArrayFile, Rows
from tsuibi.base.flags import FLAGS, OK, SETTLING, STEP
from tsuibi.base.readings import Reading
from tsuibi.pipeline.channel import Channel
from tsuibi.trackers.windows import Floats, Mask
from tsuibi_drivers.units import SAME

CODES = {flag: code for code, flag in enumerate(FLAGS)}

_NUMBERS = [(name, "<f8") for name in ("raw", "value", "rate", "sigma")]
_ROW = [("stamp", "<i8"), *_NUMBERS, ("flag", "i1"), ("is_refused", "?")]
_pack = struct.Struct("<qddddb?").pack
_PIECE = 1 << 17  # bytes


class Samples:
    """A sample `is_refused` if the instrument is in doubt, and not merely its tracker."""

    def __init__(self, channel: Channel, path: Path) -> None:
        self.name, self.quantity, self.channel = channel.name, channel.quantity, channel
        self.label = ", ".join(filter(None, (self.name, self.quantity.unit)))
        self.file = ArrayFile(path, _ROW)
        self.count = self.last_stamp = 0
        self._waiting = bytearray()
        self._pieces: list[tuple[int, int, int, int]] = []  # rows from and to; stamps likewise

    def add(self, stamp: int, own: Reading, is_refused: bool) -> None:
        rate, sigma = nan if own.rate is None else own.rate, nan if own.sigma is None else own.sigma
        self._waiting += _pack(stamp, own.raw, own.value, rate, sigma, CODES[own.flag], is_refused)
        self.count, self.last_stamp = self.count + 1, stamp
        if len(self._waiting) > _PIECE:
            self.flush()

    def flush(self) -> None:
        waiting, self._waiting = self._waiting, bytearray()
        if waiting:
            stamps = np.frombuffer(waiting, self.file.dtype)["stamp"]
            rows = self.count - len(stamps), self.count
            self._pieces.append((*rows, int(stamps.min()), int(stamps.max())))
            self.file.append(waiting)

    @property
    def span(self) -> tuple[int, int]:
        return min(own[2] for own in self._pieces), max(own[3] for own in self._pieces)

    def between(self, start: int, end: int) -> Rows:
        """In order of time."""
        rows = np.concatenate([self.file.read(*own) for own in self._near(start, end) or [(0, 0)]])
        rows = rows[(rows["stamp"] >= start) & (rows["stamp"] < end)]
        return rows[np.argsort(rows["stamp"], kind="stable")]

    def refuse(self, start: int, end: int, flag: str) -> None:
        for first, last in self._near(start, end):
            rows = self.file.mapped()[first:last]
            is_new = (rows["stamp"] >= start) & (rows["stamp"] < end) & ~rows["is_refused"]
            rows["flag"][is_new], rows["is_refused"][is_new] = CODES[flag], True

    def _near(self, start: int, end: int) -> list[tuple[int, int]]:
        return [own[:2] for own in self._pieces if own[2] < end and own[3] >= start]

    def in_usual_unit(self, values: Floats) -> Floats:
        factor, offset = self.quantity.to_usual or SAME
        return values * factor + offset


def is_sound(rows: Rows) -> Mask:
    """Whether each raw value was taken as it came."""
    return np.isin(rows["flag"], [CODES[OK], CODES[SETTLING], CODES[STEP]])
