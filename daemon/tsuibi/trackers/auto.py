"""The self-tuning tracker.

A bank of Kalman filters (bank.py) follows the signal, in units of a noise level learnt as it goes
(noise.py). A sample too far from the bank's prediction is set aside as a pulse. When more than
`max_pulse` come in a row they are believed, and the bank moves to them.
"""

from itertools import compress
from math import hypot, sqrt, ulp
from statistics import fmean, median
from typing import Annotated

from msgspec import Meta

from tsuibi.base.flags import OK, PULSE, SETTLING, STEP
from tsuibi.trackers.bank import Bank
from tsuibi.trackers.base import Result, Tracker
from tsuibi.trackers.noise import Flicker, Noise, Sample, robust_line, robust_sigma, roughness
from tsuibi.trackers.pulses import PulseHistory

RUN_GATE = 2.5  # sigmas, for a sample that is more like the pulse before it than like the signal
AGREEMENT = 3.0  # sigmas within which refused samples describe one new level
LEAP = 6.0  # noise sigmas; a miss this large, if accepted, is on trial for one sample
MAJORITY = 0.75
OPENING = 10  # samples gathered before the bank starts
GAP = 10.0  # sample intervals, after which a surprise is a change rather than a pulse
UNKNOWN = 1e3  # sigmas of something not known at all; more would cost floats their precision
LEARN_EVERY = 4  # samples; most of them thus leave sooner


class Auto(Tracker):
    def __init__(
        self, *, max_pulse: Annotated[int, Meta(ge=0, le=10_000)] = 3, circular: bool = False
    ) -> None:
        super().__init__(circular)
        self._max_pulse = max_pulse
        self._start(0.0)

    def _start(self, value: float) -> Result:
        self._bank, self._noise = Bank(), Noise()
        self._history, self._flicker = PulseHistory(), Flicker()
        self._opening: list[Sample] = [(0.0, value)]
        self._refused: list[Sample] = []
        self._misses: list[float] = []
        self._unlearnt = 0.0  # seconds since the last sample that the noise learnt from
        self._highest_noise = self._before_run = 0.0
        self._before_leap = -1, 0.0, 0.0  # sample number, expected value, rate
        self._count = self._unguarded_until = 0
        return value, None, None, SETTLING

    def _resume(self, value: float) -> Result:
        if self._opening:
            return self._restart(value)
        self._rebuild([(0.0, value)], [True], self._rate)
        return value, None, self._noise.sigma or None, STEP

    def _step(self, elapsed: float, value: float) -> Result:
        if self._opening:
            return self._settle(elapsed, value)
        bank = self._bank
        interval = self._pace.interval or 1.0
        if not 0.7 < interval / bank.interval < 1.4:
            bank.set_interval(interval)
        self._count += 1
        noise = self._noise.cautious

        # Most samples fall so near the leading model's prediction that the others need no asking.
        leader = bank.leader
        miss = value - leader.x - elapsed * (leader.v + 0.5 * elapsed * leader.a)
        if self._refused or not -RUN_GATE * noise < miss < RUN_GATE * noise:
            if result := self._challenge(elapsed, value):
                return result
            noise = self._noise.cautious

        flag = OK if self._count > self._unguarded_until else SETTLING
        if not noise:
            bank.update(elapsed, value, self._rounding(value))
            return self._result(flag)
        bank.update(elapsed, value, noise)
        trusted = self._noise.trusted
        trusted.append(((elapsed + self._unlearnt) / interval, value))
        self._unlearnt = 0.0
        if len(trusted) == LEARN_EVERY:
            self._learn_noise()
        return bank.value, bank.rate, noise * sqrt(abs(bank.variance)), flag

    def _learn_noise(self) -> None:
        highest = self._highest_noise = max(self._highest_noise, self._noise.sigma)
        self._noise.catch_up()
        if self._noise.sigma < 0.65 * highest:
            # The state is no better for the noise having fallen, and may hold old pulses.
            self._bank.inflate(min(highest / self._noise.sigma, 6.0) ** 4)
            self._highest_noise = 0.0

    def _challenge(self, elapsed: float, value: float) -> Result | None:
        """Judge a doubtful sample. None lets it through."""
        if self._count <= self._unguarded_until:
            return None
        bank, misses = self._bank, self._misses
        noise = self._noise.cautious or self._rounding(value)
        miss, sigmas = bank.surprise(elapsed, value, noise)
        continues_run = bool(misses) and miss / misses[-1] > 0.5
        if continues_run and len(misses) >= 3:
            # After long coasting the nimble models accept anything, so ask plain distances too.
            level_before = self._refused[0][1] - misses[0]
            sigmas = max(sigmas, min(abs(miss), abs(value - level_before)) / noise)
        gate = RUN_GATE if continues_run else self._history.gate(self._count)
        if sigmas > gate and not self._noise_explains(value - miss, value):
            if elapsed > GAP * bank.interval:
                return self._resume(value)
            return self._retract(elapsed, value, miss) or self._refuse(elapsed, value, miss, noise)
        if misses:
            self._history.note_pulse(self._count, misses[0])
            self._refused, self._misses = [], []
        if abs(miss) > LEAP * noise:
            self._before_leap = self._count, value - miss, bank.rate
        return None

    def _retract(self, elapsed: float, value: float, miss: float) -> Result | None:
        """A nimble model may follow a pulse. If the signal is back where it was, undo that."""
        count, level, rate = self._before_leap
        if count != self._count - 1 or 3 * abs(value - level - rate * elapsed) > abs(miss):
            return None
        self._rebuild([(0.0, level), (elapsed, value)], [True, True], rate)
        return self._result(OK)

    def _noise_explains(self, expected: float, value: float) -> bool:
        """Whether this refusal shows that the noise is larger than was thought."""
        sigma = self._history.risen_noise(self._count, value - expected, self._noise.sigma)
        if not (sigma or self._noise.sigma or self._refused):
            sigma = self._flicker.resolution(expected, value) / 2
        if sigma <= self._noise.sigma:
            return False
        self._noise.set(sigma, 4)
        return abs(value - expected) < AGREEMENT * sigma

    def _refuse(self, elapsed: float, value: float, miss: float, noise: float) -> Result:
        self._bank.coast(elapsed, noise)
        self._unlearnt += elapsed
        self._refused.append((elapsed, value))
        self._misses.append(miss)
        if len(self._misses) > self._max_pulse and not self._may_yet_be_pulses():
            self._believe_refused(noise)
            return self._result(STEP)
        estimate, rate, sigma, _ = self._result(PULSE)
        if len(self._misses) == 1:
            self._before_run = self._value
        if self._bank.variance > 4.0 and abs(value - self._before_run) < abs(miss) / 2:
            estimate = self._before_run  # a nimble model is running away from the signal
        return estimate, rate, sigma, PULSE

    def _result(self, flag: str) -> Result:
        bank = self._bank
        return bank.value, bank.rate, self._noise.sigma * sqrt(abs(bank.variance)) or None, flag

    def _may_yet_be_pulses(self) -> bool:
        patient = self._max_pulse > 0 and len(self._misses) <= self._max_pulse + 3
        return patient and self._history.could_be_chance(self._count, self._misses)

    def _believe_refused(self, noise: float) -> None:
        """Move to a new level, or failing that a new line, or failing that the newest sample."""
        samples, misses = self._refused[-OPENING:], self._misses[-OPENING:]
        middle = median(misses)
        level = [miss for miss in misses if abs(miss - middle) <= AGREEMENT * noise]
        if len(level) >= MAJORITY * len(misses) and abs(level[-1] - level[0]) < 4 * noise:
            self._bank.shift(fmean(level), 1.0 / len(level))
            self._forget_run()
            return
        _, rate, off_line = robust_line(samples)
        on_line = [abs(miss) <= AGREEMENT * noise for miss in off_line]
        if sum(on_line) < MAJORITY * len(samples) or not on_line[-1]:
            samples, on_line = samples[-1:], [True]
            # Whatever this motion is, the bank must be able to reach it.
            reach = 3 * max(map(abs, off_line)) / UNKNOWN
            self._noise.set(max(noise, reach, roughness(misses) if misses[3:] else 0.0), 4)
        self._rebuild(samples, on_line, rate)

    def _rebuild(self, samples: list[Sample], trusted: list[bool], rate: float) -> None:
        """Start the bank afresh from the trusted ones of these samples."""
        noise = self._noise.sigma or self._rounding(samples[-1][1])
        first = trusted.index(True)
        self._bank.restart(samples[first][1], rate, UNKNOWN**2)
        for (elapsed, value), is_trusted in zip(
            samples[first + 1 :], trusted[first + 1 :], strict=True
        ):
            if is_trusted:
                self._bank.update(elapsed, value, noise)
            else:
                self._bank.coast(elapsed, noise)
        # It takes three samples to know a curve, and so to doubt the next.
        self._unguarded_until = self._count + 3 - sum(trusted)
        self._forget_run()

    def _forget_run(self) -> None:
        self._refused, self._misses, self._unlearnt = [], [], 0.0
        self._noise.break_off()

    def _settle(self, elapsed: float, value: float) -> Result:
        """Until the noise is known, a robust line through all samples picks out the pulses."""
        self._opening.append((elapsed, value))
        level, rate, misses = robust_line(self._opening)
        if len(misses) < OPENING // 2:
            return value, None, None, SETTLING
        rounding = self._rounding(value)
        limit = 6 * max(robust_sigma(misses), rounding)
        estimate = value if abs(misses[-1]) <= limit else level
        trusted = [abs(miss) <= limit for miss in misses]
        kept = list(compress(misses, trusted))
        # A bend in a clean signal scatters it about the line too, but leaves it smooth.
        scatter = min(hypot(*kept) / sqrt(max(len(kept) - 2, 1)), 3 * roughness(kept))
        sigma = scatter if scatter > rounding else 0.0
        if len(misses) == OPENING:
            self._noise.set(sigma, 8)
            self._bank.set_interval(self._pace.interval or 1.0)
            self._rebuild(self._opening, trusted, rate)
            self._opening = []
        return estimate, rate, sigma or None, SETTLING

    def _rounding(self, value: float) -> float:
        """The noise of a signal that has none: what floats lose of its value and its time."""
        return max(1e3 * ulp(value), 4 * abs(self._rate) * ulp(self._time or 0.0), 1e-100)

    def _change(self, seconds: float) -> float:
        return self._rate * seconds if self._opening else self._bank.change(seconds)
