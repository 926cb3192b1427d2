"""Watches any tracker from outside, by its answers and the raw samples alone."""

from typing import Final

from mypy_extensions import mypyc_attr

from tsuibi.base.angles import signed
from tsuibi.base.median import median

_FASTEST_TURN: Final = 120.0  # degrees a sample; at 180 the direction could not be told
NEAR: Final = 10  # samples kept at least; noise leaves a true level outside so many once in 500
_CHANGES: Final = 15  # kept; their median then outlasts a few pulses
_LEAST_PATIENCE: Final = 7  # samples; fewer could all fall to one side by chance
_APART: Final = 4.0  # usual changes; about four sigmas of white noise
_LAST_DIGIT: Final = 0.1  # of the last change, allowed to a signal that has hardly changed
ROUNDING: Final = 1e-12  # of a value, that floats may lose


@mypyc_attr(serializable=True)
class Guard:
    def __init__(self, patience: int, circular: bool, leniency: float = 1.0) -> None:
        """`patience` is the most samples that a pulse can explain."""
        self.circular, self._leniency = circular, leniency
        self.patience = max(patience, _LEAST_PATIENCE) + 1
        self._recent = [0.0] * max(self.patience, NEAR)  # a ring of raw samples
        self._changes = [0.0] * _CHANGES  # a ring of their changes, leaving out repeats
        self._count = self._changed = self._samples_away = 0
        self._raw = self._estimate = self._change = self.away = 0.0  # the latest
        self.last_change = 0.0

    def afresh(self) -> "Guard":
        return Guard(self.patience - 1, self.circular, self._leniency)

    def has_strayed(self, estimate: float, raw: float) -> bool:
        """Whether the estimate has left the recent samples for too long."""
        change = self._distance(raw, self._raw) if self._count else 0.0
        if change <= ROUNDING * max(abs(raw), self._change):
            change = 0.0
        self.last_change = change
        self._raw = self._recent[self._count % len(self._recent)] = raw
        self._estimate, self.away = estimate, self._distance(estimate, raw)
        self._count += 1
        if change:
            self._change = self._changes[self._changed % _CHANGES] = change
            self._changed += 1
        self._samples_away = 0 if self.away <= change else self._samples_away + 1
        if self._samples_away < self.patience or not self._is_outside():
            return False
        self._samples_away = 0
        return True

    def is_close(self) -> bool:
        """Whether the last estimate is within half of the last change from its sample."""
        return self.away <= 0.5 * self._change

    def has_leapt(self) -> bool:
        """Whether the last sample got most of its distance from the estimate in one change."""
        return self.last_change > 0.5 * self.away

    def usual_change(self) -> float:
        """0 until there have been a few."""
        return median(self._changes[: self._changed + 2])

    def is_apart(self) -> bool:
        """Whether the last estimate was further from its sample than noise explains."""
        return self.away > _APART * self.usual_change() + ROUNDING * abs(self._raw)

    def is_spinning(self, turn: float) -> bool:
        """Whether an angle is said to turn so far in one sample that it could be anywhere."""
        return self.circular and abs(turn) > _FASTEST_TURN

    def _is_outside(self) -> bool:
        offsets = self.offsets(self.patience)
        low, high = min(offsets), max(offsets)
        # What noise, or the last digit, explains.
        margin = (high - low) / 2 + max(2.0 * self.usual_change(), _LAST_DIGIT * self._change)
        return max(low, -high) > self._leniency * margin + ROUNDING * abs(self._raw)

    def offsets(self, count: int) -> list[float]:
        """Of the last samples from the estimate, newest first."""
        ring, newest = self._recent, self._count - 1
        backs = range(min(count, self._count))
        offsets = [ring[(newest - back) % len(ring)] - self._estimate for back in backs]
        return [signed(offset) for offset in offsets] if self.circular else offsets

    def _distance(self, a: float, b: float) -> float:
        return abs(signed(a - b) if self.circular else a - b)
