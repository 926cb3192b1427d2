"""The current, from the distance by which the ship's track leaves its dead reckoning.

Velocities are summed into that distance, and positions give it directly. Either way roll and a
receiver's noise only jitter it, the log's noise adds up in it, and the current is its slope.
"""

from math import sqrt
from statistics import median

from tsuibi.base.flags import OK, PULSE, SETTLING, STEP
from tsuibi.derived.current.inputs import Ground, Velocities
from tsuibi.derived.current.models import CurrentModels
from tsuibi.derived.current.noise import DistanceNoise

_SETTLING_TIME = _LONG_GAP = 60.0  # seconds; several periods of roll
_UNKNOWN = 25.0  # kn²; few currents exceed 5 kn
_LEAST_R = 0.1  # (kn s)²; 16 cm, about the last digit of a position
_NO_GAP = 0.01  # seconds; the rounding of times
_GATE = 16.0  # variances of the innovation, so four sigmas
# The rest were tuned on simulated voyages, with GPS and with Loran-C.
_SPACINGS = 3.0, 12.0  # seconds; the first is soon known, and the second sees slower errors
_WALK_SPACING = 18.0  # seconds; long enough to see a Doppler log wander, as the Palmer's does
_LEAST_Q_D = 0.1  # kn² s; a log's noise of 0.2 kn a component, at 1 Hz
_ALIKE_FOR = 2.0  # seconds within which samples share their noise
_JUMP = 10.0  # seconds of outliers in a row, two at least, after which the position has jumped
_STEP_KNOTS, _STEP_SIGMAS = 0.3, 3.0  # a change in one sample that is flagged as a step


class CurrentFilter:
    def __init__(self) -> None:
        self._time: float | None = None
        self._kind: Ground | None = None
        self._restart()

    @property
    def sigma(self) -> float:
        """Of either component."""
        return sqrt(self.models.variance / 2)

    def update(self, sample: Velocities, measured: complex) -> str:
        """`measured` is the sample's current, once calibrated. Returns the flag."""
        gap = 0.0 if self._time is None else sample.time - self._time - sample.span
        if not -sample.span <= gap <= _LONG_GAP:
            self._restart()
            gap = 0.0
        if sample.kind is not self._kind:
            self._forget_noise()
        self._time, self._kind = sample.time, sample.kind
        span = sample.span + min(gap, 0.0)
        if gap > _NO_GAP:
            self._skip(gap)
        if span <= 0 or sample.has_pulse:
            self._skip(span)
            flag = PULSE
        else:
            # The noise of positions does not add up, so with them only the log's is counted.
            self._walk.note(span, sample.logged if sample.kind is Ground.POSITIONS else measured)
            flag = self._take(span, measured)
        if self._age < _SETTLING_TIME or self._opening:
            return SETTLING
        return PULSE if sample.water != sample.raw_water else flag

    def _restart(self) -> None:
        self.models = CurrentModels(0j, _UNKNOWN)
        self._opening: list[complex] = []
        self._age = 0.0
        self._jumped_at = -_SETTLING_TIME
        self._forget_noise()

    def _forget_noise(self) -> None:
        self._noises = [DistanceNoise(seconds) for seconds in _SPACINGS]
        self._walk = DistanceNoise(_WALK_SPACING)
        self._is_anchored = False
        self._outliers: list[float] = []  # the spans of those in a row

    def _skip(self, seconds: float) -> None:
        if seconds > 0:
            self._age += seconds
            self.models.predict(seconds, 0j, 0.0)
            self._is_anchored = False

    def _take(self, span: float, measured: complex) -> str:
        self._age += span
        for noise in self._noises:
            noise.note(span, measured)
        if not (variances := [noise.variance for noise in self._noises if noise.is_known]):
            self._open(span, measured)
            return SETTLING
        R = max(_LEAST_R, *variances) * max(_ALIKE_FOR / span, 1.0)
        self._opening.clear()

        models, before, sigma = self.models, self.models.current, self.sigma
        if not self._is_anchored:
            models.anchor(R)
            self._is_anchored = True
        models.predict(span, measured * span, max(self._walk.density, _LEAST_Q_D))
        if models.least_innovation(R) > _GATE:
            self._reject(span)
            return PULSE
        self._outliers.clear()
        models.correct(R)
        return STEP if abs(models.current - before) > max(_STEP_KNOTS, _STEP_SIGMAS * sigma) else OK

    def _open(self, span: float, measured: complex) -> None:
        """Until the noise is known, give a median: the first sample may be spoilt."""
        if self._age > _SETTLING_TIME and not self._opening:  # only the kind of sample is new
            self.models.predict(span, 0j, 0.0)
            return
        self._opening.append(measured)
        north, east = [v.real for v in self._opening], [v.imag for v in self._opening]
        self.models = CurrentModels(complex(median(north), median(east)), _UNKNOWN)

    def _reject(self, span: float) -> None:
        self._outliers.append(span)
        # The next position undoes an outlier, but a wrong velocity would stay in the sum.
        self._is_anchored = self._kind is Ground.POSITIONS
        if len(self._outliers) > 1 and sum(self._outliers) >= _JUMP:
            self._outliers, self._is_anchored = [], False
            if self._age - self._jumped_at < _SETTLING_TIME:  # no jump, then: the current is wrong
                self._restart()
            else:
                self._jumped_at = self._age
