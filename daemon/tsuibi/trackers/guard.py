"""Watches any tracker from outside, by its answers and the raw samples alone."""

from typing import Final

from mypy_extensions import mypyc_attr

from tsuibi.base.angles import signed
from tsuibi.base.median import median

_FASTEST_TURN: Final = 120.0  # degrees a sample; at 180 the direction could not be told
_CHANGES: Final = 15
_LEAST_PATIENCE: Final = 7  # samples; fewer could all fall to one side by chance
_FLIGHT: Final = 5.0  # times the largest recent change
_APART: Final = 4.0  # times the usual one


@mypyc_attr(serializable=True)
class Guard:
    def __init__(self, patience: int, circular: bool, leniency: float = 1.0) -> None:
        """`patience` is the most samples that a pulse can explain."""
        self.circular, self._leniency = circular, leniency
        self._recent = [0.0] * (max(patience, _LEAST_PATIENCE) + 1)  # a ring of raw samples
        self._changes = [0.0] * _CHANGES  # a ring of their changes, leaving out repeats
        self._count = self._changed = self._samples_away = 0
        self._raw = self._estimate = self._change = self._away = 0.0  # the latest
        self._flight = 0.0

    def has_strayed(self, estimate: float, raw: float) -> bool:
        """Whether the estimate has left the recent samples for too long, or fled from them."""
        change = self._distance(raw, self._raw) if self._count else 0.0
        before, away_before = self._estimate, self._away
        self._raw = self._recent[self._count % len(self._recent)] = raw
        self._estimate, self._away = estimate, self._distance(estimate, raw)
        self._count += 1
        if change:
            self._change = self._changes[self._changed % _CHANGES] = change
            self._changed += 1
        if self._away <= change:
            self._samples_away, self._flight = 0, 0.0
            return False
        self._samples_away += 1
        # A pulse takes the samples from the estimate. Nothing explains the estimate leaving them.
        fled = min(self._away - self._distance(before, raw), self._away - away_before)
        self._flight = flight = max(self._flight + fled, 0.0)
        has_fled = flight > _FLIGHT * self._change > 0.0 and flight > _FLIGHT * self._lately()
        if has_fled or (self._samples_away >= len(self._recent) and self._is_outside()):
            self._samples_away, self._flight = 0, 0.0
            return True
        return False

    def usual_change(self) -> float:
        """0 until there have been a few."""
        return median(self._changes[: self._changed + 2])

    def is_apart(self) -> bool:
        """Whether the last estimate was further from its sample than noise explains."""
        return self._away > _APART * self.usual_change() + 1e-9 * abs(self._raw)

    def is_spinning(self, turn: float) -> bool:
        """Whether an angle is said to turn so far in one sample that it could be anywhere."""
        return self.circular and abs(turn) > _FASTEST_TURN

    def _lately(self) -> float:
        """The largest of the last five changes."""
        return max([self._changes[(self._changed - back) % _CHANGES] for back in range(1, 6)])

    def _is_outside(self) -> bool:
        offsets = [sample - self._estimate for sample in self._recent]
        if self.circular:
            offsets = [signed(offset) for offset in offsets]
        low, high = min(offsets), max(offsets)
        # What noise, or the last digit, explains.
        margin = (high - low) / 2 + max(2.0 * self.usual_change(), 0.1 * self._change)
        return max(low, -high) > self._leniency * margin + 1e-12 * abs(self._raw)

    def _distance(self, a: float, b: float) -> float:
        return abs(signed(a - b) if self.circular else a - b)
