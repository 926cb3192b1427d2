"""A bank of motion models, weighed by how well each has predicted the signal.

The weights are Bayesian, for a signal that may switch model at any sample. Of all the histories
that lead to a model only the likeliest is kept, as in a Viterbi decoder: once a model's weight
falls below that of a fresh switch from the leader, it takes over the leader's state. So a stiff
model that a turn has thrown off is ready again as soon as the turn ends.
"""

from math import exp, log, sqrt

from tsuibi.trackers.models import CURVE, LEVEL, SLOPE, Model

SWITCH = 5e-3  # chance of a change to a given other model, within the leading model's memory

# Process noise per sample, in units of the measurement variance. Neighbours differ about
# threefold in memory, from the whole record down to the newest sample.
AGILITIES = {LEVEL: (1e-7, 1e-4, 1e-1), SLOPE: (1e-9, 1e-7, 1e-5, 1e-3), CURVE: (1e-4, 3e-2, 10.0)}


class Bank:
    """After each call, `value`, `rate` and `variance` (in noise variances) are the blend."""

    def __init__(self) -> None:
        self._models = [Model(order, q) for order, own in AGILITIES.items() for q in own]
        self.leader = self._models[0]
        self.value = self.rate = self.variance = self.interval = 0.0
        self._total = 1.0

    def set_interval(self, interval: float) -> None:
        self.interval = interval
        for model in self._models:
            model.set_interval(interval)

    def restart(self, value: float, rate: float, doubt: float) -> None:
        for model in self._models:
            model.restart(value, rate, self.interval, doubt)
            model.weight = 1.0
        self._total = float(len(self._models))
        self.leader = self._models[-1]
        self.value, self.rate, self.variance = value, rate, 1.0

    def shift(self, offset: float, variance: float) -> None:
        """Move to a new level, keeping what is known of the motion."""
        self.value += offset
        self.variance = variance
        for model in self._models:
            model.x, model.pxx, model.pxv, model.pxa = self.value, variance, 0.0, 0.0

    def inflate(self, factor: float) -> None:
        for model in self._models:
            model.inflate(factor)

    def change(self, dt: float) -> float:
        """How far the value is expected to move in `dt`."""
        moves = (m.weight * (m.x - self.value + dt * (m.v + 0.5 * dt * m.a)) for m in self._models)
        return sum(moves) / self._total

    def surprise(self, dt: float, value: float, noise: float) -> tuple[float, float]:
        """A sample's miss, and how unlikely the blend finds it, as a number of sigmas."""
        likelihood = expected = peak = 0.0
        for model in self._models:
            miss = value - model.x - dt * (model.v + 0.5 * dt * model.a)
            inverse = 1.0 / (1.0 + abs(model.variance_after(dt)))
            height = model.weight * sqrt(inverse)
            expected += model.weight * miss
            peak += height
            miss /= noise
            likelihood += height * exp(-0.5 * miss * miss * inverse)
        return expected / self._total, sqrt(abs(2.0 * log(likelihood / peak + 1e-300)))

    def coast(self, dt: float, noise: float) -> None:
        self.value += self.change(dt)
        self.rate = self.variance = 0.0
        for model in self._models:
            model.coast(dt)
            share, offset = model.weight / self._total, (model.x - self.value) / noise
            self.rate += share * model.v
            self.variance += share * (model.pxx + offset * offset)

    def update(self, dt: float, value: float, noise: float) -> None:
        precision = 1.0 / (noise * noise)
        sharpness = -0.5 * precision
        leader = best = self.leader
        scale = 1.0 / leader.weight
        floor = SWITCH * leader.bandwidth * leader.weight
        for model in self._models:
            if model.weight < floor:
                model.weight = floor
                model.adopt(leader)
        total = first = second = rate = heaviest = 0.0
        for model in self._models:
            likelihood = model.update(dt, value, sharpness) + 1e-30  # never all zero
            model.weight = weight = model.weight * scale * likelihood
            if weight > heaviest:
                heaviest = weight
                best = model
            offset = model.x - value
            total += weight
            first += weight * offset
            second += weight * (model.pxx + offset * offset * precision)
            rate += weight * model.v
        first /= total
        self.leader = best
        self._total = total
        self.value = value + first
        self.rate = rate / total
        self.variance = second / total - first * first * precision
