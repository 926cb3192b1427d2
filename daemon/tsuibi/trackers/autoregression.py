"""An autoregressive predictor, for waves and whatever else is no polynomial.

A slow trend is taken out, and what is left, y, is predicted from its own past. The weights
come from Burg's lattice, in which each stage learns one reflection coefficient from running sums.
That costs a few operations a stage, and the predictor cannot become unstable.

If a sample is signal plus white noise of variance R, and its innovation e has variance
S, the best estimate of the signal is the sample less (R / S) e. R is the floor of the fitted
spectrum, so R / S follows from the weights alone.
"""

from math import cos, exp, log, pi, sin
from typing import Final

from mypy_extensions import mypyc_attr

LONGEST_AHEAD: Final = 100  # steps; by then only the trend is left

_ORDER: Final = 10  # about one wave at 1 Hz
_MEMORY: Final = 500.0  # samples; some fifty waves, so several groups
_FIRST_MEMORY: Final = 16.0  # so that the first, ill-scaled samples are soon forgotten
_REFIT: Final = 12  # samples; a refit costs about as much as that many updates
_LEVEL_GAIN: Final = 0.1  # the trend is an alpha-beta filter, slower than waves
_SLOPE_GAIN: Final = 0.003  # and critically damped
_SHRINK: Final = 3.0  # a coefficient of this many variances is half believed
_FLOOR_POINTS: Final = 5  # frequencies at which the floor is read, from the highest down
_FLOOR_STEP: Final = 0.1  # of the band; together they span its upper half
_JUST_OVER_ONE: Final = 1.0001  # these two keep a pure tone from dividing by zero
_TINY: Final = 1e-12


@mypyc_attr(serializable=True)
class Stage:
    def __init__(self) -> None:
        self.cross = self.power = 0.0  # running sums
        self.reflection = 0.0
        self.backward = 0.0  # the last sample's backward error
        self.weight = 0.0  # in the prediction, of y this many samples ago
        self.y = 0.0  # as it was then


@mypyc_attr(serializable=True)
class Autoregression:
    def __init__(self) -> None:
        self.noise_share = 1.0  # R / S
        self.count = 0
        self._stages = [Stage() for _ in range(_ORDER)]
        self._trend = self._slope = 0.0  # as expected at the next sample
        self._y = 0.0  # likewise
        self._seen = 0.0

    def restart(self, z: float, v: float) -> None:
        """Forget the recent past, but not the kind of motion."""
        self._trend, self._slope, self._y = z + v, v, 0.0
        for stage in self._stages:
            stage.y = stage.backward = 0.0

    def shift(self, offset: float) -> None:
        self._trend += offset

    def predict(self, n: int) -> float:
        if n == 1:
            return self._trend + self._y
        past = [stage.y for stage in self._stages]
        return self._run_on(self._trend, self._slope, self._y, past, n)[-1]

    def growth(self, n: int) -> float:
        """S for `n` steps ahead, over S for one."""
        total = 0.0
        for term in self._impulse_response(n):
            total += term * term
        return total

    def update(self, n: int, z: float, weight: float) -> None:
        """`weight` is how much this sample counts in learning: one over its variance, or less."""
        for _ in range(1, n):  # the samples between are taken to be as predicted
            self._push(self._trend + self._y, 0.0)
            weight = 0.0
        self._push(z, weight)
        if weight:
            self.count += 1
            self._seen += 1.0 - self._seen / _MEMORY
            if self.count % _REFIT == 0:
                self._refit()

    def _push(self, z: float, weight: float) -> None:
        forward = backward = y = z - self._trend
        self._slope += _SLOPE_GAIN * y
        self._trend += _LEVEL_GAIN * y + self._slope
        expected = 0.0
        for stage in self._stages:
            earlier, stage.backward = stage.backward, backward
            stage.cross += weight * forward * earlier
            stage.power += weight * (forward * forward + earlier * earlier)
            backward = earlier - stage.reflection * forward
            forward -= stage.reflection * earlier
            expected += stage.weight * y
            y, stage.y = stage.y, y
        self._y = expected

    def _refit(self) -> None:
        stages, kept = self._stages, 1.0 - _REFIT / min(_MEMORY, _FIRST_MEMORY + self.count)
        weights = [0.0] * _ORDER
        for order, stage in enumerate(stages):
            fitted = 2.0 * stage.cross / stage.power if stage.power else 0.0
            strength = fitted * fitted * self._seen / (_JUST_OVER_ONE - fitted * fitted)
            stage.reflection = reflection = fitted * strength / (strength + _SHRINK)
            stage.cross *= kept
            stage.power *= kept
            for low in range((order + 1) // 2):  # Levinson's step
                a, b = weights[low], weights[order - 1 - low]
                weights[low], weights[order - 1 - low] = a - reflection * b, b - reflection * a
            weights[order] = reflection
        self._y = 0.0
        for index, stage in enumerate(stages):
            stage.weight = weights[index]
            self._y += stage.weight * stage.y
        self._find_floor()

    def _find_floor(self) -> None:
        logs = 0.0
        for point in range(_FLOOR_POINTS):
            cosine, sine = (
                cos(pi * (1.0 - _FLOOR_STEP * point)),
                sin(pi * (1.0 - _FLOOR_STEP * point)),
            )
            # Goertzel's recurrence, for the gain of 1 - sum(weight * z^-lag).
            newer, older = 1.0, 0.0
            for stage in self._stages:
                newer, older = 2.0 * cosine * newer - older - stage.weight, newer
            real, imaginary = newer - cosine * older, sine * older
            logs += log(real * real + imaginary * imaginary + _TINY)
        self.noise_share = min(exp(-logs / _FLOOR_POINTS) * (1.0 - _LEVEL_GAIN), 1.0)

    def _impulse_response(self, n: int) -> list[float]:
        """What an innovation of one adds to each sample from its own on."""
        return self._run_on(0.0, 0.0, 1.0, [0.0] * _ORDER, n)

    def _run_on(
        self, trend: float, slope: float, y: float, past: list[float], n: int
    ) -> list[float]:
        values = []
        for _ in range(n):
            values.append(trend + y)
            slope += _SLOPE_GAIN * y
            trend += _LEVEL_GAIN * y + slope
            past.insert(0, y)
            y = 0.0
            for index, stage in enumerate(self._stages):
                y += stage.weight * past[index]
        return values
