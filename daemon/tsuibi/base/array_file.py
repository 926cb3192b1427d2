"""An array that is too long for memory."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

Rows = NDArray[Any]


class ArrayFile:
    """It is open only while it is used, so there may be thousands."""

    def __init__(self, path: Path, dtype: DTypeLike) -> None:
        self.path, self.dtype = path, np.dtype(dtype)
        path.touch()

    def __len__(self) -> int:
        return self.path.stat().st_size // self.dtype.itemsize

    def append(self, rows: bytes | bytearray) -> None:
        with self.path.open("ab") as file:
            file.write(rows)

    def read(self, start: int, end: int) -> Rows:
        offset = start * self.dtype.itemsize
        return np.fromfile(self.path, self.dtype, max(end - start, 0), offset=offset)

    def mapped(self) -> Rows:
        """For changes in place. What is touched stays in memory until this is dropped."""
        return np.memmap(self.path, self.dtype, "r+")

    def pieces(self, size: int) -> Iterator[Rows]:
        for start in range(0, len(self), size):
            yield self.read(start, start + size)

    def tuples(self) -> Iterator[Any]:
        for piece in self.pieces(1024):
            yield from piece.tolist()
