"""An autoregressive predictor, for waves and whatever else is no polynomial.

A slow trend is taken out, and what is left is predicted from its own past. The weights come from
Burg's lattice, in which each stage learns one reflection coefficient from running sums. That costs
a few operations a stage, and the predictor cannot become unstable.

If a sample is signal plus white noise of variance R, and its prediction misses by e with variance
S, the best estimate of the signal is the sample less (R / S) e. R is the floor of the fitted
spectrum, so R / S follows from the weights alone.
"""

from math import cos, exp, log, pi, sin
from typing import Final

from mypy_extensions import mypyc_attr

ORDER: Final = 10
_MEMORY: Final = 500.0  # samples
_REFIT: Final = 12  # samples
_LEVEL_GAIN: Final = 0.1
_SLOPE_GAIN: Final = 0.003
_SHRINK: Final = 3.0  # a coefficient of this many variances is half believed
_FLOOR_POINTS: Final = 5  # frequencies, a tenth of the band apart, from the highest down
_FARTHEST: Final = 200  # steps that are worked out one by one


@mypyc_attr(serializable=True)
class Stage:
    def __init__(self) -> None:
        self.cross = self.power = 0.0  # running sums
        self.reflection = 0.0
        self.backward = 0.0  # the last sample's backward error
        self.weight = 0.0  # in the prediction, of the swing this many samples ago
        self.swing = 0.0  # that swing: the sample less the trend


@mypyc_attr(serializable=True)
class Waves:
    def __init__(self) -> None:
        self.noise_share = 1.0  # R / S
        self.count = 0
        self._stages = [Stage() for _ in range(ORDER)]
        self._trend = self._slope = 0.0  # as expected at the next sample
        self._swing = 0.0  # likewise
        self._seen = 0.0

    def restart(self, value: float, rate: float) -> None:
        """Forget the recent past, but not the kind of motion."""
        self._trend, self._slope, self._swing = value + rate, rate, 0.0
        for stage in self._stages:
            stage.swing = stage.backward = 0.0

    def shift(self, offset: float) -> None:
        self._trend += offset

    def expect(self, steps: int) -> float:
        if steps == 1:
            return self._trend + self._swing
        past = [stage.swing for stage in self._stages]
        return self._run_on(self._trend, self._slope, self._swing, past, steps)[-1]

    def beyond_next(self) -> tuple[float, float]:
        """The sample expected after the next, and what a miss of one in the next adds to it."""
        swing, total = self._swing, 0.0
        for stage in self._stages:
            total += stage.weight * swing
            swing = stage.swing
        gain = _LEVEL_GAIN + _SLOPE_GAIN
        return self._trend + self._slope + gain * self._swing + total, gain + self._stages[0].weight

    def spread(self, steps: int) -> float:
        """The variance of a miss so far ahead, in those of a miss one step ahead."""
        total = 0.0
        for echo in self._echoes(steps):
            total += echo * echo
        return total

    def update(self, steps: int, value: float, trust: float) -> None:
        """`trust` is how much this sample counts in learning: one over its variance, or less."""
        if steps > 1:
            # The samples between get their share of what this one shows.
            echoes, miss = self._echoes(steps), value - self.expect(steps)
            miss /= self.spread(steps)
            for index in range(1, steps):
                self._push(self._trend + self._swing + miss * echoes[steps - index], 0.0)
            trust = 0.0
        self._push(value, trust)
        if trust:
            self.count += 1
            self._seen += 1.0 - self._seen / _MEMORY
            if self.count % _REFIT == 0:
                self._refit()

    def _push(self, value: float, trust: float) -> None:
        forward = backward = swing = value - self._trend
        self._slope += _SLOPE_GAIN * swing
        self._trend += _LEVEL_GAIN * swing + self._slope
        expected = 0.0
        for stage in self._stages:
            earlier, stage.backward = stage.backward, backward
            stage.cross += trust * forward * earlier
            stage.power += trust * (forward * forward + earlier * earlier)
            backward = earlier - stage.reflection * forward
            forward -= stage.reflection * earlier
            expected += stage.weight * swing
            swing, stage.swing = stage.swing, swing
        self._swing = expected

    def _refit(self) -> None:
        stages, kept = self._stages, 1.0 - _REFIT / min(_MEMORY, 16.0 + self.count)
        weights = [0.0] * ORDER
        for order, stage in enumerate(stages):
            fitted = 2.0 * stage.cross / stage.power if stage.power else 0.0
            strength = fitted * fitted * self._seen / (1.0001 - fitted * fitted)
            stage.reflection = reflection = fitted * strength / (strength + _SHRINK)
            stage.cross *= kept
            stage.power *= kept
            for low in range((order + 1) // 2):  # Levinson's step
                a, b = weights[low], weights[order - 1 - low]
                weights[low], weights[order - 1 - low] = a - reflection * b, b - reflection * a
            weights[order] = reflection
        self._swing = 0.0
        for index, stage in enumerate(stages):
            stage.weight = weights[index]
            self._swing += stage.weight * stage.swing
        self._find_floor()

    def _find_floor(self) -> None:
        logs = 0.0
        for point in range(_FLOOR_POINTS):
            cosine, sine = cos(pi * (1.0 - 0.1 * point)), sin(pi * (1.0 - 0.1 * point))
            # Goertzel's recurrence, for the gain of 1 - sum(weight * z^-lag).
            newer, older = 1.0, 0.0
            for stage in self._stages:
                newer, older = 2.0 * cosine * newer - older - stage.weight, newer
            real, imaginary = newer - cosine * older, sine * older
            logs += log(real * real + imaginary * imaginary + 1e-12)
        self.noise_share = min(exp(-logs / _FLOOR_POINTS) * (1.0 - _LEVEL_GAIN), 1.0)

    def _echoes(self, steps: int) -> list[float]:
        """What a miss of one adds to each sample from its own on."""
        return self._run_on(0.0, 0.0, 1.0, [0.0] * ORDER, steps)

    def _run_on(
        self, trend: float, slope: float, swing: float, past: list[float], steps: int
    ) -> list[float]:
        values = []
        for _ in range(min(steps, _FARTHEST)):
            values.append(trend + swing)
            slope += _SLOPE_GAIN * swing
            trend += _LEVEL_GAIN * swing + slope
            past.insert(0, swing)
            swing = 0.0
            for index, stage in enumerate(self._stages):
                swing += stage.weight * past[index]
        if steps > _FARTHEST:
            values.append(trend + slope * (steps - _FARTHEST - 1))
        return values
