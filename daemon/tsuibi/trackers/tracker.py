"""What all trackers share: counting time in steps, wrapping angles, and the guard."""

from math import isfinite
from typing import Final

from mypy_extensions import mypyc_attr

from tsuibi.base.angles import bearing, signed
from tsuibi.base.flags import SETTLING
from tsuibi.base.timing import Timing
from tsuibi.trackers.estimate import Estimate
from tsuibi.trackers.grounds import Grounds
from tsuibi.trackers.guard import Guard
from tsuibi.trackers.method import Method, Result, Untracked
from tsuibi.trackers.pace import Pace

LONG_GAP: Final = 100.0  # steps, after which the old estimate says nothing of the new sample
GAP: Final = 9.5  # steps, after which a surprise is a change rather than a pulse
_ODD: Final = 3.0  # usual innovations; one in sixty is larger by chance
_EXPLAINED: Final = 5.0  # likewise, a step; within this another count of steps fits the sample
_MEMORY: Final = 8.0  # samples, for the usual innovation


@mypyc_attr(serializable=True)
class Tracker:
    """Feed samples to `update` in order of time."""

    def __init__(self, method: Method, guard: Guard, is_bounded: bool = False) -> None:
        """A method that `is_bounded` has its estimates kept near the recent samples."""
        self.restarts = 0  # by the guard
        self._method, self._circular = method, guard.circular
        self._is_untracked = isinstance(method, Untracked)
        self._guard, self._grounds = guard, Grounds(guard) if is_bounded else None
        self._pace, self._time = Pace(), 0.0
        self._was_doubled = False
        self._lowest = self._highest = 0.0  # of the angles seen
        self._has_begun = self._follows_on = False
        self._raw = self._value = 0.0  # the last sample, and the method's estimate of it
        self._result: Result = 0.0, None, None, SETTLING
        self._rate = 0.0
        self._usual_innovation = 0.0

    def update(self, time: float, value: float) -> Estimate:
        """Take one sample, with its time in seconds."""
        estimate, rate, sigma, flag = self.feed(float(time), float(value), None)
        return Estimate(estimate, rate, sigma, flag)

    def predict(self, seconds: float) -> float:
        """The value expected `seconds` after the newest sample. Changes nothing."""
        if not self._has_begun:
            raise ValueError("nothing to predict from: the tracker has had no sample")
        interval = self._pace.interval
        ahead = now = self._value
        try:
            ahead += self._method.change(seconds / (interval or 1.0), interval or 1.0)
        except (ArithmeticError, ValueError):
            ahead = now
        return self._wrap(ahead if isfinite(ahead) else now)

    def feed(self, time: float, value: float, timing: Timing | None) -> Result:
        """`update`, for a caller that has dated the sample's line. Not public."""
        if not (isfinite(value) and isfinite(time)):
            raise ValueError(f"time and value must be finite, not {time} and {value}")
        before, self._time = self._time, time
        elapsed = time - before
        is_sure = timing is None or timing.is_sure
        counted = None
        if timing is not None and timing.previous == before:  # it missed no line
            elapsed, counted = timing.elapsed, timing if timing.period else None
        if self._circular:
            if value < self._lowest:
                self._lowest = value
            elif value > self._highest:
                self._highest = value
        if not self._follows_on:
            result = self._method.restart(value) if self._has_begun else self._method.start(value)
            self._has_begun = self._follows_on = True
        elif self._is_untracked:
            result = self._method.start(value)
        else:
            try:
                result = self._advance(value, elapsed, counted)
            except (ArithmeticError, ValueError):  # the input was near the limits of a float
                self._usual_innovation = 0.0
                result = self._method.restart(value)
        self._raw, self._result = value, result
        self._value, rate, sigma, flag = result
        self._rate = rate or 0.0
        return self._wrap(self._value), rate if is_sure else None, sigma, flag

    def know_resolution(self, size: float) -> None:
        """For a signal that is made from coarse ones, and does not show it. Not public."""
        self._method.resolution = size

    def know_step(self) -> None:
        """The next sample is at a new level, and perhaps on a new scale. Not public."""
        self._follows_on, self._usual_innovation = False, 0.0
        self._guard = self._guard.afresh()
        if self._grounds is not None:
            self._grounds = Grounds(self._guard)

    def catch_up(self) -> None:
        """Does nothing: `update` has learnt from its sample by the time it answers."""

    def _advance(self, raw: float, elapsed: float, counted: Timing | None) -> Result:
        """Steps that were `counted` from arrivals may be out, as exact times are not."""
        pace, method, guard = self._pace, self._method, self._guard
        if counted is None:
            steps = pace.steps_in(elapsed)
            if pace.stretch != 1.0:
                method.rescale(pace.stretch)
            # A rate from steps so much shorter is mostly noise, unless it foretold this sample.
            if (
                pace.stretch > GAP
                and abs(self._innovation(steps, raw)) > abs(self._innovation(0.0, raw)) / 2
            ):
                return method.restart(raw)
        else:
            pace.keep_to(counted.period)
            steps = 1.0 if elapsed == counted.period else elapsed / counted.period
            if pace.stretch != 1.0:
                return method.start(raw) if self._result[3] == SETTLING else method.restart(raw)
        if steps > LONG_GAP:
            return method.resume(raw)

        if counted is not None or pace.is_tie:
            size, usual = abs(self._innovation(steps, raw)), self._usual_innovation
            is_odd = size > _ODD * usual
            is_spare = counted is None or (counted.is_spare and not self._was_doubled)
            self._was_doubled = is_odd and is_spare and raw == self._raw
            if self._was_doubled:
                pace.take_back()
                return self._result
            # Learnt before any excuse is made, so that a wrong rate cannot hide behind recounts.
            size_to_learn = min(size, _ODD * usual) if usual else size
            self._usual_innovation += (size_to_learn - usual) / _MEMORY
            if is_odd and counted is not None and counted.most > counted.fewest:
                steps = self._recount(raw, steps, counted, size, usual)
        sample = raw
        if self._circular:
            expected = self._value + self._rate * steps * pace.interval
            if not -180.0 <= raw - expected < 180.0:
                sample = expected + signed(raw - expected)

        result = method.step(steps, pace.interval, sample)
        estimate, rate, sigma, _ = result
        if not isfinite(estimate + (rate or 0.0) + (sigma or 0.0)):
            raise OverflowError
        has_strayed = guard.has_strayed(estimate, raw) and guard.away > method.resolution
        if steps > GAP and guard.is_apart():
            return method.resume(raw)
        slope = (rate or 0.0) * pace.interval
        if has_strayed or guard.is_spinning(slope):
            self.restarts += 1
            return method.restart(raw)
        return result if self._grounds is None else self._grounds.bound(result, steps, slope)

    def _innovation(self, steps: float, raw: float) -> float:
        e = raw - self._value - self._method.change(steps, self._pace.interval)
        return signed(e) if self._circular else e

    def _recount(
        self, raw: float, steps: float, counted: Timing, size: float, usual: float
    ) -> float:
        """Arrivals may not tell a lost line from a late one, but the sample can."""
        if not (slope := self._method.change(1.0, self._pace.interval)):
            return steps
        guess = float(round(self._innovation(0.0, raw) / slope))
        other = min(max(guess, counted.fewest), counted.most)
        left = abs(self._innovation(other, raw))
        is_explained = other > steps or left < _EXPLAINED * usual * max(other, 1.0)
        return other if left < size / 2 and is_explained else steps

    def _wrap(self, value: float) -> float:
        """An angle is answered in the input's own convention: longitudes stay signed."""
        if not self._circular:
            return value
        if -180.0 <= self._lowest < 0.0 and self._highest <= 180.0:
            return signed(value)
        return bearing(value)
