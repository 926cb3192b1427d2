"""A bank of motion models, weighed by how well each has predicted the signal.

The weights are Bayesian, for a signal that may switch model at any sample. Of all the histories
that lead to a model only the likeliest is kept, as in a Viterbi decoder: once a model's weight
falls below that of a fresh switch from the leader, it takes over the leader's state. So a stiff
model that a turn has thrown off is ready again as soon as the turn ends.
"""

from math import exp, log, sqrt
from typing import Final

from mypy_extensions import mypyc_attr

from tsuibi.trackers.models import CURVE, LEVEL, SLOPE, Model

SWITCH: Final = 5e-3  # chance of a change to a given other model, within the leader's memory

# Process noise per sample, in units of the measurement variance. Neighbours differ about
# threefold in memory, from the whole record down to the newest sample.
AGILITIES: Final = {
    LEVEL: (1e-7, 1e-4, 1e-1, 2.0),
    SLOPE: (1e-8, 2e-6, 1e-4, 4e-3),
    CURVE: (1e-4, 3e-2, 10.0),
}

_TIE: Final = 1.000001  # models that share a state tie exactly, and rounding must not decide
_UNKNOWN: Final = 1e6  # variances of something not known at all; more would cost floats precision


@mypyc_attr(serializable=True)
class Bank:
    """`value`, `rate`, `bend` and `variance` (in noise variances) are the blend."""

    def __init__(self) -> None:
        self._models = [Model(order, q) for order, own in AGILITIES.items() for q in own]
        self._leader = self._models[0]
        self.value = self.rate = self.bend = self.variance = 0.0
        self.trend = 0.0  # the rate to report; `rate` is the one that predicts best
        self.gain = self.rate_gain = 0.0  # how much of the last miss went into value and rate

    def restart(self, value: float, rate: float) -> None:
        for model in self._models:
            model.restart(value, rate, _UNKNOWN)
            model.weight = 1.0
        self._leader = self._models[-1]
        self.value, self.rate, self.bend, self.variance = value, rate, 0.0, 1.0

    def shift(self, offset: float, variance: float) -> None:
        """Move to a new level, keeping what is known of the motion."""
        self.value += offset
        self.variance = variance
        for model in self._models:
            model.x, model.pxx, model.pxv, model.pxa = self.value, variance, 0.0, 0.0

    def inflate(self, factor: float) -> None:
        for model in self._models:
            model.inflate(factor)

    def expect(self, steps: float, noise: float) -> float:
        """Past one step, only as much of the rate as the models are sure of, and no bend.

        Either would make a spike of its own.
        """
        if steps <= 1.0:
            return self.value + steps * (self.rate + 0.5 * steps * self.bend)
        rate = self.rate + self.bend
        total = doubt = 0.0
        for model in self._models:
            apart = model.v + model.a - rate
            total += model.weight
            doubt += model.weight * (apart * apart + noise * abs(model.pvv))
        sure = rate * rate / (rate * rate + doubt / total) if rate else 0.0
        return self.value + self.rate + 0.5 * self.bend + (steps - 1.0) * rate * sure

    def spread(self, steps: float) -> float:
        """The variance of a miss so far ahead, in noise variances: the models' geometric mean."""
        total = logs = 0.0
        for model in self._models:
            total += model.weight
            logs += model.weight * log(1.0 + abs(model.variance_after(steps)))
        return exp(logs / total)

    def update(self, steps: float, value: float, noise: float) -> None:
        """`noise` is a variance."""
        precision = 1.0 / noise
        leader = best = self._leader
        scale = 1.0 / leader.weight
        floor = SWITCH * leader.bandwidth * leader.weight
        for model in self._models:
            if model.weight < _TIE * floor:
                model.weight = floor
                model.adopt(leader)
        total = first = second = rate = bend = gain = rate_gain = says = trend = heaviest = 0.0
        for model in self._models:
            model.update(steps, value)
            square = model.miss * model.miss * model.sharpness * precision
            # Far out, where every model is wrong, the least wrong must still win.
            height = exp(-0.5 * square) if square < 100.0 else 2e-18 / (square * square)
            model.weight = weight = model.weight * scale * height * sqrt(model.sharpness)
            if weight > _TIE * heaviest:
                heaviest = weight
                best = model
            offset = model.x - value
            total += weight
            first += weight * offset
            second += weight * offset * offset
            gain += weight * model.pxx
            rate_gain += weight * model.pxv
            rate += weight * model.v
            if not model.is_aimless:
                # A nimble model's rate is noisy, so it has less say.
                say = weight / (model.bandwidth + 0.1)
                says += say
                trend += say * model.v
            bend += weight * model.a
        first /= total
        self._leader = best
        self.value = value + first
        self.rate = rate / total
        self.bend = bend / total
        self.trend = trend / says if says else self.rate
        self.gain, self.rate_gain = gain / total, rate_gain / total
        self.variance = abs(self.gain + (second / total - first * first) * precision)
