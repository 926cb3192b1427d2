"""What all trackers share: when samples were taken, wrapping angles, and the guard."""

from math import isfinite
from typing import Final

from mypy_extensions import mypyc_attr

from tsuibi.base.angles import bearing, signed
from tsuibi.base.flags import SETTLING
from tsuibi.trackers.beat import UNKNOWN, Beat
from tsuibi.trackers.estimate import Estimate
from tsuibi.trackers.guard import Guard
from tsuibi.trackers.method import Method, Result, Untracked

LONG_GAP: Final = 100.0  # steps, after which the old estimate says nothing of the new sample
GAP: Final = 9.5  # steps, after which a surprise is a change rather than a pulse


@mypyc_attr(serializable=True)
class Tracker:
    """Feed samples to `update` in order of arrival."""

    def __init__(self, method: Method, guard: Guard) -> None:
        self.beat = Beat()
        self.restarts = 0  # by the guard
        self._method, self._circular = method, guard.circular
        self._is_untracked = isinstance(method, Untracked)
        self._guard = guard
        self._lowest = self._highest = 0.0  # of the angles seen
        self._has_begun = False
        self._raw = self._value = 0.0  # the last sample, and the method's estimate of it
        self._result: Result = 0.0, None, None, SETTLING
        self._rate = 0.0
        self._usual_miss = 0.0

    def update(self, time: float, value: float) -> Estimate:
        """Take one sample, with its time in seconds."""
        estimate, rate, sigma, flag = self.feed(float(time), float(value), UNKNOWN)
        self.catch_up()
        return Estimate(estimate, rate, sigma, flag)

    def predict(self, seconds: float) -> float:
        """The value expected `seconds` after the newest sample. Changes nothing."""
        if not self._has_begun:
            raise ValueError("nothing to predict from: the tracker has had no sample")
        self.catch_up()
        interval = self.beat.interval
        ahead = now = self._value
        try:
            ahead += self._method.change(seconds / (interval or 1.0), interval or 1.0)
        except (ArithmeticError, ValueError):
            ahead = now
        return self._wrap(ahead if isfinite(ahead) else now)

    def feed(self, arrival: float, value: float, later: int) -> Result:
        """`update`, for a caller that knows how many more samples came in this read. Not public."""
        if not (isfinite(value) and isfinite(arrival)):
            raise ValueError(f"time and value must be finite, not {arrival} and {value}")
        self.catch_up()
        self.beat.place(arrival, later)
        if self._circular:
            if value < self._lowest:
                self._lowest = value
            elif value > self._highest:
                self._highest = value
        if self._is_untracked or not self._has_begun:
            self._has_begun = True
            result = self._method.start(value)
        else:
            try:
                result = self._advance(value)
            except (ArithmeticError, ValueError):  # the input was near the limits of a float
                self._usual_miss = 0.0
                result = self._method.restart(value)
        self._raw, self._result = value, result
        self._value, rate, sigma, flag = result
        self._rate = rate or 0.0
        return (
            self._wrap(self._value),
            rate if self.beat.is_sure else None,
            sigma,
            flag,
        )

    def catch_up(self) -> None:
        """For when the answer to `feed` has left. No result depends on when. Not public."""
        try:
            self._method.catch_up()
        except (ArithmeticError, ValueError):
            self._method.restart(self._raw)

    def _advance(self, raw: float) -> Result:
        beat, method, guard = self.beat, self._method, self._guard
        if beat.stretch != 1.0 and not method.survives(beat.stretch, beat.is_sure):
            return method.start(raw) if self._result[3] == SETTLING else method.restart(raw)
        steps = beat.steps
        if steps > LONG_GAP:
            return method.resume(raw)

        miss, usual = self._miss(steps, raw), self._usual_miss
        size = abs(miss)
        if beat.is_spare and raw == self._raw and (size > 3.0 * usual or not beat.is_steady):
            return self._result  # a doubled line
        # Learnt before any excuse is made, so that a wrong rate cannot hide behind recounts.
        self._usual_miss += ((min(size, 3.0 * usual) if usual else size) - usual) / 8.0
        if size > 3.0 * usual and beat.most > beat.fewest:
            steps = self._recount(raw, size, usual)
        sample = raw
        if self._circular:
            expected = self._value + self._rate * steps * beat.interval
            if not -180.0 <= raw - expected < 180.0:
                sample = expected + signed(raw - expected)

        result = method.step(steps, beat.interval, sample)
        estimate, rate, sigma, _ = result
        if not isfinite(estimate + (rate or 0.0) + (sigma or 0.0)):
            raise OverflowError
        has_strayed = guard.has_strayed(estimate, raw)
        if steps > GAP and guard.is_apart():
            return method.resume(raw)
        if has_strayed or guard.is_spinning((rate or 0.0) * beat.interval):
            self.restarts += 1
            return method.restart(raw)
        return result

    def _miss(self, steps: float, raw: float) -> float:
        miss = raw - self._value - self._method.change(steps, self.beat.interval)
        return signed(miss) if self._circular else miss

    def _recount(self, raw: float, size: float, usual: float) -> float:
        """Arrivals may not tell a lost line from a late one, but the sample can."""
        beat = self.beat
        pace, best, least = self._method.change(1.0, beat.interval), beat.steps, 0.5 * size
        if not 0.0 < abs(pace) < 3.0 * self._guard.usual_change():  # raw must bear the rate out
            return best
        for guess in (float(round(self._miss(0.0, raw) / pace)), beat.stated):
            steps = min(max(guess, beat.fewest), beat.most)
            size = abs(self._miss(steps, raw))
            if size < least and (steps > beat.steps or size < 5.0 * usual * max(steps, 1.0)):
                best, least = steps, size
        return best

    def _wrap(self, value: float) -> float:
        """An angle is answered in the input's own convention: longitudes stay signed."""
        if not self._circular:
            return value
        if -180.0 <= self._lowest < 0.0 and self._highest <= 180.0:
            return signed(value)
        return bearing(value)
