"""One account of which beat each of the meter's lines belongs to, and what it costs to believe.

Costs are negative log likelihoods. The level of gravity, and each sample that the account says
was lost or wild, are the states of a Kalman filter, so later lines go on mending them.
"""

from math import log, log1p, sqrt
from typing import NamedTuple

from tsuibi.derived.gravity.heave import LEAST_NOISE, Heave
from tsuibi.derived.gravity.window import dot

_LOST, _DOUBLED, _WILD, _CLOCK_STEP, _HELD_UP = 4.5, 6.0, 9.0, 11.0, 3.0  # costs
_TAILS = 12.0  # Student's degrees of freedom, since waves come in groups
_NOISE_MEMORY = 20.0  # samples
_LEVEL_WANDER = 0.1  # mGal²/s
_FIRST_LEVEL_VARIANCE = 100.0
_CLOCK_GAIN = 0.25


class Sample(NamedTuple):
    """A line, ready to be placed."""

    latest: float  # that it can have been taken, given the lines behind it in its read
    anomaly: float  # by the fixes at hand, so that a turn does not move the level
    reduction: float  # what was added to the reading to make that
    is_repeat: bool
    is_stuck: bool
    is_alone: bool  # in its read
    is_last: bool  # likewise; only the last line of a read tells the time


class Slot(NamedTuple):
    time: float
    sample: Sample  # for a lost line, the next one
    is_bridged: bool
    noise: float  # variance of a prediction, as it stood then
    lateness: float | None  # intervals, if the line told the time


class Beat(NamedTuple):
    interval: float
    jitter: float  # intervals


class Story:
    __slots__ = (
        "behind",
        "clock",
        "cost",
        "covariance",
        "holes",
        "level",
        "noise",
        "slots",
        "values",
    )

    def __init__(self, clock: float, level: float, noise: float) -> None:
        self.cost = 0.0
        self.behind = 0  # lines since it was last the likeliest
        self.clock = clock  # the time of its newest slot
        self.level, self.noise = level, noise
        self.slots: list[Slot] = []
        self.values: list[float] = []
        self.holes: list[int] = []  # indices of the values still being mended
        self.covariance = [[_FIRST_LEVEL_VARIANCE]]  # of the level, and then of those

    def sequels(self, sample: Sample, heave: Heave, beat: Beat, discount: float) -> list["Story"]:
        """Each way in which the next line may have come about. `discount` favours faults."""
        late = self.lateness(sample, beat)
        forecast = self._forecast(heave)
        plain = self._copy()
        plain._observe(sample.anomaly, forecast, beat)
        wild = self._copy(
            _WILD - discount + log(max(abs(sample.anomaly - forecast.value), forecast.sigma) / 2)
        )
        wild._bridge(forecast)
        if self.slots and self.slots[-1].is_bridged:
            wild._learn_noise(sample.anomaly, forecast)  # or a rising sea would be wild for ever
        sequels = [plain, wild]
        if sample.is_last and late > 3 * beat.jitter:
            stepped = plain._copy(_CLOCK_STEP)
            stepped.clock += late * beat.interval
            sequels.append(stepped)
        for story in sequels:
            story._keep_time(sample, beat, is_bridged=story is wild)

        counts = _possible_losses(late, sample.is_alone, beat.jitter)
        gapped = self._copy(_LOST - discount) if counts else self
        for count in range(1, max(counts, default=0) + 1):
            gapped._bridge(forecast)
            gapped.clock += beat.interval
            gapped.slots.append(Slot(gapped.clock, sample, True, self.noise, None))
            forecast = gapped._forecast(heave)
            if count in counts:
                story = gapped._copy(log(count))
                story._observe(sample.anomaly, forecast, beat)
                story._keep_time(sample, beat, is_bridged=False)
                sequels.append(story)
        if sample.is_repeat:
            sequels.append(self._copy(_DOUBLED - discount))
        return sequels

    def lateness(self, sample: Sample, beat: Beat) -> float:
        """In intervals, were it to take the next slot."""
        return (sample.latest - self.clock) / beat.interval - 1

    def sum_until(self, latest: float, level: float) -> float:
        """Of its values less that level, as far as the line with this `latest`."""
        pairs = zip(self.slots, self.values, strict=True)
        return sum(value - level for slot, value in pairs if slot.sample.latest <= latest)

    def pop(self) -> tuple[Slot, float]:
        """Give up the oldest slot, with its value."""
        if self.holes:
            if self.holes[0] == 0:
                rows = self.covariance[:1] + self.covariance[2:]
                self.covariance = [row[:1] + row[2:] for row in rows]
            self.holes = [index - 1 for index in self.holes if index]
        return self.slots.pop(0), self.values.pop(0)

    def _copy(self, cost: float = 0.0) -> "Story":
        other = Story(self.clock, self.level, self.noise)
        other.cost, other.behind = self.cost + cost, self.behind
        other.slots, other.values = self.slots.copy(), self.values.copy()
        other.holes, other.covariance = self.holes, self.covariance  # replaced, never changed
        return other

    def _forecast(self, heave: Heave) -> "_Forecast":
        order = min(len(self.values), heave.order)
        start, predictor = len(self.values) - order, heave.predictors[order]
        level_share = heave.level_shares[order]
        shares = [level_share, *(predictor[i - start] if i >= start else 0.0 for i in self.holes)]
        links = [dot(row, shares) for row in self.covariance]
        variance = self.noise * heave.handicaps[order] + max(dot(links, shares), 0.0)
        value = dot(predictor, self.values[start:]) + level_share * self.level
        return _Forecast(value, sqrt(variance), links)

    def _observe(self, value: float, forecast: "_Forecast", beat: Beat) -> None:
        miss, sigma, links = value - forecast.value, forecast.sigma, forecast.links
        self.cost += log(sigma / 2) + (_TAILS + 1) / 2 * log1p((miss / sigma) ** 2 / _TAILS)
        gains = [link / sigma**2 for link in links]
        self.level += gains[0] * miss
        for index, gain in zip(self.holes, gains[1:], strict=True):
            self.values[index] += gain * miss
        self.covariance = [
            [entry - gain * link for entry, link in zip(row, links, strict=True)]
            for row, gain in zip(self.covariance, gains, strict=True)
        ]
        self.covariance[0][0] += _LEVEL_WANDER * beat.interval
        self.values.append(value)
        self._learn_noise(value, forecast)

    def _learn_noise(self, value: float, forecast: "_Forecast") -> None:
        surprise = min(((value - forecast.value) / forecast.sigma) ** 2, _TAILS)
        self.noise = max(self.noise * (1 + (surprise - 1) / _NOISE_MEMORY), LEAST_NOISE)

    def _bridge(self, forecast: "_Forecast") -> None:
        links = forecast.links
        self.covariance = [[*row, link] for row, link in zip(self.covariance, links, strict=True)]
        self.covariance.append([*links, forecast.sigma**2])
        self.holes = [*self.holes, len(self.values)]
        self.values.append(forecast.value)

    def _keep_time(self, sample: Sample, beat: Beat, is_bridged: bool) -> None:
        late, steps = self.lateness(sample, beat), 1.0
        if sample.is_last:
            cost = (late / beat.jitter) ** 2 / 2
            if late < 0 and cost > _CLOCK_STEP:
                self.cost += _CLOCK_STEP
                steps += late
            else:
                self.cost += cost if late < 0 else min(cost, _HELD_UP)
                steps += _CLOCK_GAIN * min(late, 2 * beat.jitter)
        self.clock += steps * beat.interval
        lateness = late if sample.is_last else None
        self.slots.append(Slot(self.clock, sample, is_bridged, self.noise, lateness))


class _Forecast(NamedTuple):
    value: float
    sigma: float
    links: list[float]  # its covariance with each state


def _possible_losses(late: float, is_alone: bool, jitter: float) -> set[int]:
    """How many lines may be missing just before one that is so late."""
    most = int(late + 3 * jitter)
    counts = set(range(max(int(late - 1 - jitter), 1), most + 1))
    # In a batch, the rest may be missing further on, or be made up by a doubled line.
    return counts if is_alone else counts | {1, *range(2, min(most, 3) + 1)}
