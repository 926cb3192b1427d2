"""One source's standing for one group of quantities."""

from collections import deque
from math import inf
from statistics import median

from tsuibi.base.angles import signed
from tsuibi.base.flags import STUCK
from tsuibi.base.geodesy import metres_between
from tsuibi.base.readings import Reading
from tsuibi.derived.catalogue import Provider

_ONE_READ = 0.01  # seconds
_LEAST_PATIENCE, _INTERVALS = 1.2, 1.9  # so that one at 1 Hz is given up within 3 s
_LEAST_REPEAT = 1.5  # seconds
_LONGEST_HOLD = 32  # times the usual
_FORGIVEN_AFTER = 600.0  # seconds of health


class Candidate:
    def __init__(self, source: str, provider: Provider, leader: str, max_age: float | None) -> None:
        self.source, self.provider, self._leader, self._max_age = source, provider, leader, max_age
        self._is_angle = provider.gives(leader) and provider.describe(leader).wraps_from is not None
        self.readings: dict[str, Reading] = {}
        self.time = 0.0  # of the leader's latest sample
        self.arrival = -inf
        self.gap = 0.0  # before its latest read
        self.patience = max_age or _INTERVALS
        self._gaps: deque[float] = deque(maxlen=9)
        self.is_invalid = False
        self.objection = ""  # that the other sources raise
        self.well_since: float | None = None
        self.hold_factor = 1
        self._has_failed = False
        self._raws: tuple[float | None, ...] = ()
        self.still_since = 0.0
        self._longest_still = 0.0

    def note(self, now: float, time: float, readings: dict[str, Reading]) -> None:
        self.readings |= readings
        if self._leader not in readings:
            return
        if self.fault(now):
            self.note_unwell(now)
        if abs(gap := now - self.arrival) > _ONE_READ:
            self.gap = gap
            if 0 < gap < inf:
                self._gaps.append(gap)
                usual = _INTERVALS * median(self._gaps)
                self.patience = self._max_age or max(_LEAST_PATIENCE, usual)
        self.arrival, self.time, self.is_invalid = now, time, False
        raws = tuple(
            self.readings[q].raw for q in (self._leader, "longitude") if q in self.readings
        )
        if raws != self._raws or time < self.still_since:
            still = min(time - self.still_since, 60.0) if self._raws else 0.0
            self._longest_still = max(still * (not self.objection), self._longest_still * 0.98)
            self._raws, self.still_since = raws, time

    def note_unwell(self, now: float) -> None:
        """One that keeps failing must stay well for longer each time."""
        if self.well_since is not None:
            is_relapse = now - self.well_since < _FORGIVEN_AFTER and self._has_failed
            self.hold_factor = min(2 * self.hold_factor, _LONGEST_HOLD) if is_relapse else 1
            self.well_since, self._has_failed = None, True

    def fault(self, now: float) -> str:
        """What it shows of itself."""
        if self.is_invalid:
            return "invalid"
        if abs(now - self.arrival) > self.patience:
            return "silent"
        is_stuck = any(
            reading.flag == STUCK
            for q, reading in self.readings.items()
            if q in (self._leader, "cog", "wind_angle")
        )
        return "stuck" if is_stuck else ""

    def is_strangely_still(self) -> bool:
        return self.time - self.still_since > max(_LEAST_REPEAT, 1.8 * self._longest_still)

    def apart(self, other: "Candidate", time: float) -> float:
        """How far their values differ at that time."""
        if self._leader == "latitude":
            return abs(metres_between(self._place(time), other._place(time)))
        difference = self._at(self._leader, time) - other._at(self._leader, time)
        return abs(signed(difference) if self._is_angle else difference)

    def moves(self, seconds: float) -> float:
        """How far its value goes in that time."""
        if self._leader == "latitude":
            return abs(metres_between(self._place(self.time), self._place(self.time + seconds)))
        return abs(self.readings[self._leader].rate or 0.0) * seconds

    def sigma(self) -> float:
        return 0.0 if self._leader == "latitude" else self.readings[self._leader].sigma or 0.0

    def _place(self, time: float) -> tuple[float, float]:
        return self._at("latitude", time), self._at("longitude", time)

    def _at(self, quantity: str, time: float) -> float:
        reading = self.readings.get(quantity)
        return reading.value + (reading.rate or 0.0) * (time - self.time) if reading else 0.0
