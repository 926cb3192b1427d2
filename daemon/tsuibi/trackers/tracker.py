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
_NEW_PACE: Final = 5.0  # times slower; the old pace was the spacing within a batch, or is over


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
        self._offset = 0.0  # raw less what the method is given: motion that the beat miscounted
        self._usual_miss = 0.0

    def update(self, time: float, value: float) -> Estimate:
        """Take one sample, with its time in seconds."""
        estimate, rate, sigma, flag = self.feed(time, value, UNKNOWN)
        return Estimate(estimate, rate, sigma, flag)

    def predict(self, seconds: float) -> float:
        """The value expected `seconds` after the newest sample. Changes nothing."""
        if not self._has_begun:
            raise ValueError("nothing to predict from: the tracker has had no sample")
        interval = self.beat.interval
        ahead = now = self._value + self._offset
        try:
            ahead += self._method.change(seconds / (interval or 1.0), interval or 1.0)
        except (ArithmeticError, ValueError):
            ahead = now
        return self._wrap(ahead if isfinite(ahead) else now)

    def feed(self, arrival: float, value: float, later: int) -> Result:
        """`update`, for a caller that knows how many more samples came in this read. Not public."""
        if not (isfinite(value) and isfinite(arrival)):
            raise ValueError(f"time and value must be finite, not {arrival} and {value}")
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
                self._offset = self._usual_miss = 0.0
                result = self._method.restart(value)
        self._raw, self._result = value, result
        self._value, rate, sigma, flag = result
        return (
            self._wrap(self._value + self._offset),
            rate if self.beat.is_sure else None,
            sigma,
            flag,
        )

    def _advance(self, raw: float) -> Result:
        beat, method = self.beat, self._method
        if beat.stretch != 1.0:
            method.repace(beat.stretch)
            if beat.stretch > _NEW_PACE or not beat.is_sure:
                self._offset = 0.0
                return method.restart(raw) if beat.is_sure else method.start(raw)
        if beat.steps > LONG_GAP:
            self._offset = 0.0
            return method.resume(raw)

        expected = self._value + method.change(beat.steps, beat.interval)
        sample = raw - self._offset
        if self._circular and not -180.0 <= sample - expected < 180.0:
            sample = expected + signed(sample - expected)
        miss, usual = abs(sample - expected), self._usual_miss
        if beat.is_spare and raw == self._raw and (miss > 3.0 * usual or not beat.is_steady):
            return self._result  # a doubled line
        # Learnt before any excuse is made, so that a wrong rate cannot hide behind slips.
        self._usual_miss += ((min(miss, 3.0 * usual) if usual else miss) - usual) / 8.0
        if miss > 3.0 * usual and beat.most > beat.fewest:
            slip = self._slip(sample, expected)
            self._offset += slip
            sample -= slip

        result = method.step(beat.steps, beat.interval, sample)
        estimate, rate, sigma, _ = result
        if not isfinite(estimate + self._offset + (rate or 0.0) + (sigma or 0.0)):
            raise OverflowError
        guard = self._guard
        has_strayed = guard.has_strayed(estimate + self._offset, raw)
        if beat.steps > GAP and guard.is_apart():
            self._offset = 0.0
            return method.resume(raw)
        if has_strayed or guard.is_spinning((rate or 0.0) * beat.interval):
            self.restarts += 1
            self._offset = 0.0
            return method.restart(raw)
        return result

    def _slip(self, sample: float, expected: float) -> float:
        """Arrivals may not tell a lost line from a late or doubled one, but the sample can.

        Returns the motion of the miscounted steps, or 0 if no other count explains the sample.
        """
        beat, method = self.beat, self._method
        pace = method.change(1.0, beat.interval)
        if not 0.0 < abs(pace) < 3.0 * self._guard.usual_change():  # raw must bear the rate out
            return 0.0
        counted = float(round(min(max((sample - self._value) / pace, beat.fewest), beat.most)))
        miss, slip = sample - expected, 0.0
        for steps in (counted, min(max(beat.stated, beat.fewest), beat.most)):
            other = self._value + method.change(steps, beat.interval) - expected
            if 2.0 * abs(miss - other) < abs(miss) and abs(miss - other) < abs(miss - slip):
                slip = other
        return slip

    def _wrap(self, value: float) -> float:
        """An angle is answered in the input's own convention: longitudes stay signed."""
        if not self._circular:
            return value
        if -180.0 <= self._lowest < 0.0 and self._highest <= 180.0:
            return signed(value)
        return bearing(value)
