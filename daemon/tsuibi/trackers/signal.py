"""What is known of a signal: two predictors, blended by how well each has lately done.

The bank (bank.py) follows levels, slopes and curves, and can average over thousands of samples.
The other (waves.py) follows oscillation. Both are given only samples that are believed.
"""

from math import exp, sqrt
from typing import Final

from mypy_extensions import mypyc_attr

from tsuibi.trackers.bank import Bank
from tsuibi.trackers.noise import Ceiling, Roughness, Scatter
from tsuibi.trackers.waves import Waves

_CAUTION: Final = (
    20.0  # samples; a scatter learnt from few is widened, as too little does more harm
)
_LOSS_MEMORY: Final = 250.0  # samples
_EVIDENCE: Final = 0.25  # of the log-likelihood ratio that goes into the blend
_HANDICAP: Final = 1.3  # against the waves, which have the more to learn
_MOST_LEAD: Final = 24.0
_JOLT_MEMORY: Final = 6.0
_UNSEEN: Final = 0.97
_MOST_UNSEEN: Final = 0.15
_CHANCE: Final = 1.5  # variances that the last few misses reach without meaning anything
_ROUNDING: Final = 2e-13  # of a value, that floats may lose


@mypyc_attr(serializable=True)
class Signal:
    """`value`, `rate` (a step) and `variance` are the estimate at the last believed sample."""

    def __init__(self) -> None:
        self.value = self.rate = self.variance = 0.0
        self.digit = 0.0  # the size of the last digit, if that is known
        self._bank, self._waves = Bank(), Waves()
        self._roughness, self._ceiling = Roughness(), Ceiling()
        self._noise, self._misses = Scatter(), Scatter()
        self._highest_noise = 0.0
        self._jolt = 0.0  # the variance of the last few misses
        self._lead = 0.0  # how much better the waves have predicted than the bank
        self._share = 0.0  # of the waves in the blend
        self._floor = 0.0  # of any variance
        self.miss = 0.0  # of the last believed sample
        self._expected = self._rate_before = 0.0
        self._next = self._next_rate = self._rate_gain = 0.0  # for a sample one step on
        self._in_step = 0  # samples in a row, one step apart
        self._haze = 0.0  # variances of a miss, just after a gap
        self._is_known = False

    def restart(self, samples: list[tuple[float, float]], rate: float, scatter: float) -> None:
        """Begin from these steps and values. `scatter` serves unless one is already known."""
        if not self._is_known:
            self._noise.set(scatter, 4.0)
            self._misses.set(2.0 * scatter, 4.0)
            self._is_known = True
        first = samples[0][1]
        self._set_floor(samples[-1][1])
        self._bank.restart(first, rate)
        self._waves.restart(first, rate)
        self._roughness.break_off()
        for steps, value in samples[1:]:
            self._bank.update(steps, value, self._noise_variance())
            self._waves.update(_whole(steps), value, 0.0)
        self._lead = min(self._lead, 0.0)
        self._share = self.miss = 0.0
        self._in_step = 0
        self.value, self.rate = self._bank.value, self._bank.rate
        self.variance = self._bank.variance * self._noise_variance()
        self._look_ahead()

    def shift(self, offset: float) -> None:
        """Move to a new level. The samples that showed it are still to be taken."""
        self.value += offset
        self._bank.shift(offset, 10.0)
        self._waves.shift(offset)
        self._roughness.break_off()
        self._next += offset
        self._in_step = 0

    def louden(self, variance: float) -> None:
        self._noise.set(max(variance, self._noise.variance), 4.0)
        self._misses.set(max(variance, self._misses.variance), 4.0)

    def is_calm(self) -> bool:
        """Whether the last sample's gains will do for the next."""
        return self._in_step > 3

    def glimpse(self, value: float) -> tuple[float, float]:
        """Nearly the value and rate that `take` would give for an ordinary next sample."""
        miss = value - self._next
        return value - self.noise_share() * miss, self._next_rate + self._rate_gain * miss

    def expect(self, steps: float) -> float:
        return self._next if steps == 1.0 else self._expect(steps)

    def _expect(self, steps: float) -> float:
        expected = self._bank.expect(steps, self._noise.variance)
        if self._share:
            expected += self._share * (self._by_waves(steps) - expected)
        return expected

    def carry_on(self, steps: float) -> float:
        """`expect`, damped while the latest misses show the motion to be ill known."""
        move = self.expect(steps) - self.value
        unrest = steps * steps * self.unrest()
        return self.value + move * (move * move / (move * move + unrest) if unrest else 1.0)

    def noise_share(self) -> float:
        """The part of a miss that is expected to be noise."""
        of_bank = 1.0 - self._bank.gain
        return of_bank + self._share * (self._waves.noise_share - of_bank)

    def without_last(self, steps: float) -> float:
        """What `expect` would have gained, had the last sample never come."""
        return self._expected + steps * self._rate_before - self.expect(steps)

    def reach(self, steps: float) -> float:
        """The variance of a miss so far ahead, by how far predictions really miss."""
        misses, digit = self._misses, self.digit
        variance = misses.variance * (max(self._haze, 1.0) + _CAUTION / misses.count)
        variance = max(variance, max(self._floor, 0.25 * digit * digit))
        return variance * self.growth(steps) if steps > 1.0 else variance

    def unrest(self) -> float:
        """By how much the variance of the last few misses exceeds what chance gives."""
        return max(self._jolt - _CHANCE * self._misses.variance, 0.0)

    def growth(self, steps: float) -> float:
        """How much more variance a miss has so far ahead than one step ahead."""
        growth = self._bank.spread(steps) / self._bank.spread(1.0)
        if self._share:
            growth += self._share * (self._waves.spread(_whole(steps)) - growth)
        return growth

    def take(self, steps: float, value: float) -> None:
        bank, waves, whole = self._bank, self._waves, _whole(steps)
        by_bank, by_waves = (
            value - bank.expect(steps, self._noise.variance),
            value - self._by_waves(steps),
        )
        miss = by_bank + self._share * (by_waves - by_bank)
        growth = self.growth(steps) if steps > 1.0 else 1.0
        self._set_floor(value)
        self._learn_scatter(steps, value, miss * miss / growth)
        # What went unseen in a gap may show in the next few misses.
        self._haze = max(growth / steps, 0.4 * self._haze) if steps > 1.0 else 0.4 * self._haze
        if steps > 1.0:
            self._jolt = max(self._jolt, miss * miss / steps)
        usual = max(max(self._misses.variance, self._misses.recent), self._floor) * growth
        self._weigh(by_bank * by_bank, by_waves * by_waves, usual)

        noise = self._noise_variance()
        bank.update(steps, value, noise)
        noise_share = waves.noise_share / (waves.spread(whole) if whole > 1 else 1.0)
        waves.update(whole, value, 1.0 / max(usual, by_waves * by_waves / 9.0))

        share, before = self._share, self.value
        self.miss, self._expected, self._rate_before = miss, value - miss, self.rate
        self.value, self.rate, self.variance = (
            bank.value,
            bank.trend,
            bank.variance * noise,
        )
        # Motion that the waves can see, but not well enough to follow, is an error all the same.
        self.variance = max(self.variance, noise * min(_UNSEEN - waves.noise_share, _MOST_UNSEEN))
        if share:
            estimate = value - noise_share * by_waves
            variance = self._misses.variance * growth * noise_share * (1.0 - noise_share)
            apart = estimate - bank.value
            self.value += share * apart
            self.variance += share * (variance - self.variance + (1.0 - share) * apart * apart)
            rate = (waves.expect(1) - before) / (steps + 1.0)
            self.rate += _rate_share(share) * (rate - self.rate)
        self._in_step = self._in_step + 1 if steps == 1.0 else 0
        self._look_ahead()

    def sigma(self) -> float | None:
        """None until the signal has shown any noise."""
        return sqrt(self.variance) if self._noise.variance > self._floor or self.digit else None

    def _look_ahead(self) -> None:
        bank = self._bank
        self._next = self._expect(1.0)
        self._next_rate, self._rate_gain = bank.trend + bank.bend, bank.rate_gain
        if share := _rate_share(self._share):
            beyond, echo = self._waves.beyond_next()
            self._next_rate += share * (0.5 * (beyond - self.value) - self._next_rate)
            self._rate_gain += share * (0.5 * echo - self._rate_gain)

    def _by_waves(self, steps: float) -> float:
        """They know only whole steps."""
        whole = _whole(steps)
        return self._waves.expect(whole) + (steps - whole) * self.rate

    def _learn_scatter(self, steps: float, value: float, square: float) -> None:
        roughness = self._roughness.square(steps, value)
        self._jolt += (square - self._jolt) / _JOLT_MEMORY
        self._misses.learn(square, self._floor)
        if roughness >= 0.0:
            self._noise.learn(roughness, self._floor)
        ceiling = self._ceiling.variance(value)
        if max(self._floor, 1e-6 * self._misses.variance) < ceiling < 0.3 * self._misses.variance:
            self._misses.set(ceiling, 16.0)
            self._noise.set(min(self._noise.variance, ceiling), 16.0)
            self._jolt = min(self._jolt, max(ceiling, square))
        noise = self._noise_variance()
        if noise > self._highest_noise:
            self._highest_noise = noise
        elif noise < 0.25 * self._highest_noise:
            # The state is no better for the noise having fallen.
            self._bank.inflate(min(self._highest_noise / noise, 100.0))
            self._highest_noise = noise

    def _weigh(self, by_bank: float, by_waves: float, usual: float) -> None:
        gain = 0.5 * (by_bank - by_waves) / (usual + 0.1 * (by_bank + by_waves))
        lead = self._lead * (1.0 - 1.0 / _LOSS_MEMORY) + gain
        self._lead = lead = min(max(lead, -_MOST_LEAD), _MOST_LEAD)
        share = 1.0 / (1.0 + exp(_HANDICAP - _EVIDENCE * lead))
        self._share = share if share > 0.02 else 0.0

    def _noise_variance(self) -> float:
        noise = self._noise
        variance = min(noise.variance, 1.5 * max(self._misses.variance, self._misses.recent))
        return max(variance * (1.0 + _CAUTION / (_CAUTION + noise.count)), self._floor)

    def _set_floor(self, value: float) -> None:
        # Rounding has a variance of a twelfth, but on a slow ramp it comes in runs, and
        # would be followed as motion.
        lost = _ROUNDING * value
        self._floor = max(max(lost * lost, self.digit * self.digit / 2.5), 1e-60)


def _rate_share(share: float) -> float:
    """The waves' rate is the noisier, so it counts only while they lead."""
    return max(2.0 * share - 1.0, 0.0)


def _whole(steps: float) -> int:
    return int(steps + 0.5) if steps > 1.5 else 1
