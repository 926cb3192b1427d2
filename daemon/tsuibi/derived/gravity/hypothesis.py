"""One hypothesis of which slot each of the meter's lines belongs to.

Its cost is its negative log likelihood. The level of gravity, and each sample that it takes for
lost or for an outlier, are the states of a Kalman filter, so later lines go on mending them.
"""

from math import log, sqrt
from typing import NamedTuple

from tsuibi.derived.gravity.heave import LEAST_NOISE, HeaveModel
from tsuibi.derived.gravity.work import CALL, Work, dot

# Each fault's cost is -log of its chance a line: judgements, from 1 in 20 to 1 in 8,000.
_HELD_UP, _LOST, _DOUBLED, _OUTLIER = 3.0, 4.5, 6.7, 9.0
_JITTER = 0.3  # periods; the sigma of a delay that is spread evenly over one
_GATE = 3.0  # sigmas of jitter, within which a line may be on time
# The rest were tuned on the Palmer's and the Sikuliaq's records, with faults put in.
_MOST_RATIO = 12.0  # of a squared innovation to its variance, in learning the noise
_NOISE_MEMORY = 20.0  # samples
_LEVEL_WANDER = 0.1  # mGal²/s
_FIRST_LEVEL_VARIANCE = 100.0  # mGal²
_CLOCK_GAIN = 0.25


class MeterSample(NamedTuple):
    """A line, ready to be placed."""

    latest: float  # that it can have been taken, given the lines behind it in its read
    z: float  # the anomaly by the fixes at hand, so that a turn does not move the level
    reduction: float  # what was added to the reading to make that
    is_repeat: bool
    is_flagged: bool
    is_alone: bool  # in its read
    is_last: bool  # likewise; only the last line of a read tells the time


class Slot(NamedTuple):
    time: float
    sample: MeterSample  # for a lost line, the next one
    is_bridged: bool
    R: float  # as it stood then


class _Prediction(NamedTuple):
    z: float
    S: float  # the variance of its innovation
    PH: list[float]  # its covariance with each state


class SlotHypothesis:
    __slots__ = ("P", "R", "behind", "clock", "cost", "holes", "level", "slots", "values")

    def __init__(self, clock: float, level: float, R: float) -> None:
        self.cost = 0.0
        self.behind = 0  # lines since it was last the likeliest
        self.clock = clock  # the time of its newest slot
        self.level, self.R = level, R
        self.slots: list[Slot] = []
        self.values: list[float] = []
        self.holes: list[int] = []  # indices of the values still being mended
        self.P = [[_FIRST_LEVEL_VARIANCE]]  # the covariance of the level, and then of those

    def branches(
        self, sample: MeterSample, heave: HeaveModel, period: float, discount: float
    ) -> Work[list["SlotHypothesis"]]:
        """Each way in which the next line may have come about. `discount` favours faults."""
        late, prediction = self.lateness(sample, period), self._predict(heave)
        sound = self._copy()
        sound._correct(sample.z, prediction, period)
        size = max(abs(sample.z - prediction.z), sqrt(prediction.S))
        outlier = self._copy(_OUTLIER - discount + log(size))
        outlier._bridge(prediction)
        if self.slots and self.slots[-1].is_bridged:
            outlier._learn_noise(sample.z, prediction)  # or a rising sea would never be believed
        branches = [sound, outlier]
        for branch in branches:
            branch._keep_time(sample, period, is_bridged=branch is outlier)
        if sample.is_repeat:
            branches.append(self._copy(_DOUBLED - discount))
        yield self._effort()

        counts = _possible_losses(late, sample.is_alone)
        gapped = self._copy(_LOST - discount) if counts else self
        for count in range(1, max(counts, default=0) + 1):
            gapped._bridge(prediction)
            gapped.clock += period
            gapped.slots.append(Slot(gapped.clock, sample, True, self.R))
            prediction = gapped._predict(heave)
            if count in counts:
                branch = gapped._copy()
                branch._correct(sample.z, prediction, period)
                branch._keep_time(sample, period, is_bridged=False)
                branches.append(branch)
            yield gapped._effort()
        return branches

    def lateness(self, sample: MeterSample, period: float) -> float:
        """In periods, were it to take the next slot."""
        return (sample.latest - self.clock) / period - 1

    def sum_until(self, latest: float, level: float) -> float:
        """Of its values less that level, as far as the line with this `latest`."""
        pairs = zip(self.slots, self.values, strict=True)
        return sum(value - level for slot, value in pairs if slot.sample.latest <= latest)

    def pop(self) -> tuple[Slot, float]:
        """Give up the oldest slot, with its value."""
        if self.holes:
            if self.holes[0] == 0:
                self.P = [row[:1] + row[2:] for row in self.P[:1] + self.P[2:]]
            self.holes = [index - 1 for index in self.holes if index]
        return self.slots.pop(0), self.values.pop(0)

    def _effort(self) -> int:
        return 4 * (CALL + len(self.P) ** 2)  # a prediction, a correction and two copies

    def _copy(self, cost: float = 0.0) -> "SlotHypothesis":
        other = SlotHypothesis(self.clock, self.level, self.R)
        other.cost, other.behind = self.cost + cost, self.behind
        other.slots, other.values = self.slots.copy(), self.values.copy()
        other.holes, other.P = self.holes, self.P  # replaced, never changed
        return other

    def _predict(self, heave: HeaveModel) -> _Prediction:
        order = min(len(self.values), len(heave.a) - 1)
        start, a = len(self.values) - order, heave.a[order]
        H = [1 - sum(a), *(a[index - start] if index >= start else 0.0 for index in self.holes)]
        PH = [dot(row, H) for row in self.P]
        S = self.R * heave.excess[order] + max(dot(H, PH), 0.0)
        return _Prediction(dot(a, self.values[start:]) + H[0] * self.level, S, PH)

    def _correct(self, z: float, prediction: _Prediction, period: float) -> None:
        e, S, PH = z - prediction.z, prediction.S, prediction.PH
        self.cost += log(S) / 2 + e**2 / S / 2
        K = [entry / S for entry in PH]
        self.level += K[0] * e
        for index, gain in zip(self.holes, K[1:], strict=True):
            self.values[index] += gain * e
        self.P = [
            [entry - gain * other for entry, other in zip(row, PH, strict=True)]
            for row, gain in zip(self.P, K, strict=True)
        ]
        self.P[0][0] += _LEVEL_WANDER * period
        self.values.append(z)
        self._learn_noise(z, prediction)

    def _learn_noise(self, z: float, prediction: _Prediction) -> None:
        ratio = min((z - prediction.z) ** 2 / prediction.S, _MOST_RATIO)
        self.R = max(self.R * (1 + (ratio - 1) / _NOISE_MEMORY), LEAST_NOISE)

    def _bridge(self, prediction: _Prediction) -> None:
        self.P = [[*row, entry] for row, entry in zip(self.P, prediction.PH, strict=True)]
        self.P.append([*prediction.PH, prediction.S])
        self.holes = [*self.holes, len(self.values)]
        self.values.append(prediction.z)

    def _keep_time(self, sample: MeterSample, period: float, is_bridged: bool) -> None:
        late, steps = self.lateness(sample, period), 1.0
        if sample.is_last:
            cost = (late / _JITTER) ** 2 / 2
            self.cost += cost if late < 0 else min(cost, _HELD_UP)
            steps += _CLOCK_GAIN * min(late, 2 * _JITTER)
        self.clock += steps * period
        self.slots.append(Slot(self.clock, sample, is_bridged, self.R))


def _possible_losses(late: float, is_alone: bool) -> set[int]:
    """How many lines may be missing just before one that is so late."""
    most = int(late + _GATE * _JITTER)
    counts = set(range(max(int(late - 1 - _JITTER), 1), most + 1))
    # In a batch, the rest may be missing further on, or be made up by a doubled line.
    return counts if is_alone else counts | {1}
