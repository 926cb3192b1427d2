"""The current, from the distance by which the ship's track leaves its dead reckoning.

Velocities are summed into that distance, and positions give it directly. Either way roll and a
receiver's noise only jitter it, the log's noise adds up in it, and the current is its slope.
"""

from math import sqrt
from statistics import median

from tsuibi.base.flags import OK, PULSE, SETTLING, STEP
from tsuibi.derived.current.bank import Bank
from tsuibi.derived.current.dropout import Dropouts
from tsuibi.derived.current.inputs import Ground, Sample
from tsuibi.derived.current.noise import Jitter, Scatter
from tsuibi.derived.current.screen import Screen

_SETTLING_TIME = _LONG_GAP = 60.0  # seconds
_UNKNOWN = 25.0  # the variance of a current of which nothing is known
_LEAST_JITTER, _LEAST_SCATTER = 0.1, 0.01
_FIX_WANDER = 0.05  # the scatter that a receiver's slowly changing error adds
_ALIKE_FOR = 2.0  # seconds within which samples share their noise
_WILD = 16.0  # variances
_LONGEST_WILD = 10.0  # seconds, and at least three fixes; after that the position has jumped
_SUDDEN = 0.3  # knots


class CurrentFilter:
    def __init__(self) -> None:
        self._time: float | None = None
        self._kind: Ground | None = None
        self.restart()

    @property
    def current(self) -> complex:
        return self._bank.best.current

    @property
    def rate(self) -> complex:
        return self._bank.best.rate

    @property
    def sigma(self) -> float:
        """Of either component."""
        return sqrt(self._bank.best.cc / 2)

    def restart(self) -> None:
        self._bank = Bank(0j, _UNKNOWN)
        self._screen, self._dropouts = Screen(24.0), Dropouts()
        self._opening: list[tuple[float, complex]] = []
        self._age = 0.0
        self._jumped_at = -_SETTLING_TIME
        self._forget_noise()

    def shift(self, knots: complex) -> None:
        self._bank.shift(knots)

    def update(self, sample: Sample, measured: complex) -> str:
        """`measured` is the sample's current, once calibrated. Returns the flag."""
        gap = 0.0 if self._time is None else sample.time - self._time - sample.span
        if not -sample.span <= gap <= _LONG_GAP:
            self.restart()
            gap = 0.0
        if sample.kind is not self._kind:
            self._forget_noise()
        self._time, self._kind = sample.time, sample.kind
        span = sample.span + min(gap, 0.0)
        if span <= 0:
            return PULSE if self._age >= _SETTLING_TIME else SETTLING
        if self._dropouts.is_in_one(sample.time, sample.logged):
            self._skip(max(gap, 0.0) + span)
            flag = PULSE
        elif sample.kind is Ground.POSITIONS:
            flag = self._take_position(sample, gap, span, measured)
        else:
            flag = self._take_velocity(sample, gap, span, measured)
        if self._age < _SETTLING_TIME or self._opening:
            return SETTLING
        return PULSE if sample.water != sample.raw_water else flag

    def _forget_noise(self) -> None:
        self._jitters, self._scatter = (Jitter(3.0), Jitter(12.0)), Scatter()
        self._distance, self._is_anchored = 0j, False
        self._wild_count, self._wild_for = 0, 0.0

    def _take_velocity(self, sample: Sample, gap: float, span: float, measured: complex) -> str:
        level = self._screen.replacement(sample.time, measured, sample.bow)
        self._scatter.note(span, measured if level is None else level)
        if level is not None:
            self._skip(gap + span)
            return PULSE
        if gap > 0.01:
            self._skip(gap)
        return self._absorb(span, measured, max(self._scatter.density, _LEAST_SCATTER))

    def _take_position(self, sample: Sample, gap: float, span: float, measured: complex) -> str:
        self._scatter.note(span, sample.logged)
        if gap > 0.01:
            self._skip(gap)
        return self._absorb(span, measured, self._scatter.density + _FIX_WANDER)

    def _skip(self, seconds: float) -> None:
        self._age += seconds
        self._distance += self.current * seconds
        self._bank.predict(seconds, 0j, 0.0)
        self._is_anchored = False

    def _absorb(self, span: float, measured: complex, scatter: float) -> str:
        self._age += span
        self._distance += measured * span
        for meter in self._jitters:
            meter.note(self._age, self._distance)
        if self._jitters[0].count < 4:
            self._open(span, measured)
            return SETTLING
        jitter = max(_LEAST_JITTER, *(meter.variance for meter in self._jitters if meter.count > 3))
        evidence = min(span / _ALIKE_FOR, 1.0)
        self._opening.clear()

        bank, before, sigma = self._bank, self.current, self.sigma
        if not self._is_anchored:
            bank.anchor(jitter / evidence)
            self._is_anchored = True
        bank.predict(span, measured * span, scatter)
        if self._kind is Ground.POSITIONS and bank.surprise(jitter / evidence) > _WILD:
            return self._set_aside(span)
        self._wild_count, self._wild_for = 0, 0.0
        bank.correct(jitter / evidence, 1.0)
        return STEP if abs(self.current - before) > max(_SUDDEN, 3 * sigma) else OK

    def _open(self, span: float, measured: complex) -> None:
        """Until the noise is known, give a median: the first sample may be spoilt."""
        if self._age > _SETTLING_TIME and not self._opening:  # only the kind of sample is new
            self._bank.predict(span, 0j, 0.0)
            return
        self._opening.append((span, measured))
        north, east = [v.real for _, v in self._opening], [v.imag for _, v in self._opening]
        self._bank = Bank(complex(median(north), median(east)), _UNKNOWN)

    def _set_aside(self, span: float) -> str:
        self._wild_count += 1
        self._wild_for += span
        if self._wild_count >= 3 and self._wild_for >= _LONGEST_WILD:
            self._wild_count, self._wild_for, self._is_anchored = 0, 0.0, False
            if self._age - self._jumped_at < _SETTLING_TIME:  # no jump, then: the current is wrong
                self.restart()
            else:
                self._jumped_at = self._age
        return PULSE
