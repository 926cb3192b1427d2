"""Long arithmetic, cut into steps so that no line waits for all of it.

A computation is a generator that yields the cost of each step. Costs are counted, not timed, so a
replay cuts the work at the same places as the live run did.
"""

from collections.abc import Generator, Iterable
from operator import mul
from typing import TypeAlias, TypeVar

_T = TypeVar("_T")
Work: TypeAlias = Generator[int, None, _T]  # yields costs, in terms of a dot product

BUDGET = 80_000  # for one turn; keeps the longest line under 10 ms in tests/benchmarks/stall.py
CALL = 300  # the cost of a few small function calls, by the same benchmark


def dot(first: Iterable[float], second: Iterable[float]) -> float:
    total: float = sum(map(mul, first, second))
    return total
