"""The self-tuning tracker.

signal.py predicts each sample, and knows how far its predictions usually miss. A surprising
sample is held back from it until later ones show whether it was true. Meanwhile stories.py weighs
the explanations, at rates that doubt.py has learnt, and the likelier answer goes out: the
prediction if the sample is a pulse, or else the sample.
"""

from math import sqrt
from typing import Final

from mypy_extensions import mypyc_attr

from tsuibi.base.flags import OK, PULSE, SETTLING, STEP
from tsuibi.base.median import median
from tsuibi.trackers.doubt import Doubt
from tsuibi.trackers.method import Method, Result
from tsuibi.trackers.noise import LastDigit
from tsuibi.trackers.opening import Opening
from tsuibi.trackers.signal import Signal
from tsuibi.trackers.stories import (
    AS_BEFORE,
    LEAP,
    NEW_PULSE,
    PATIENCE,
    SAME_PULSE,
    SWERVE,
    Stories,
    Story,
)

_OPENING: Final = 10  # samples
_REOPENING: Final = 5
_ORDINARY: Final = 2.0  # sigmas within which a sample can be answered before it is learnt from
_SURPRISE: Final = 3.3  # sigmas within which a sample is never doubted
_DOUBTED: Final = 0.25  # chance of a pulse at which a sample is not taken at its word
_STILL_DOUBTED: Final = 0.1
_SURE: Final = 0.94
_OVERDUE: Final = 0.7
_NOISE: Final = 5.0  # sigmas within which a believed sample is only noise


@mypyc_attr(serializable=True)
class Auto(Method):
    def __init__(self, max_pulse: int) -> None:
        self._max_pulse = max_pulse
        self._signal, self._doubt, self._digit = Signal(), Doubt(), LastDigit()
        self._opening: Opening | None = None
        self._held: list[tuple[float, float, float]] = []  # the steps, value and miss of each
        self._stories: Stories | None = None  # of those
        self._ahead = 0.0  # steps since the last believed sample
        self._value = 0.0  # the last answer
        self._unlearnt = 0.0  # a sample that has been answered, while `_is_behind`
        self._repaced_at = 0  # the sample number
        self._was_refused = self._is_behind = False

    def start(self, value: float) -> Result:
        self._signal, self._doubt, self._digit = Signal(), Doubt(), LastDigit()
        self._digit.note(value)
        self._repaced_at = 0
        return self._open(value, _OPENING, SETTLING)

    def resume(self, value: float) -> Result:
        return self._open(value, self._opening.length if self._opening else _REOPENING, STEP)

    def survives(self, stretch: float, is_sure: bool) -> bool:
        self._repaced_at = self._doubt.number
        return True

    def change(self, steps: float, interval: float) -> float:
        if opening := self._opening:
            return opening.rate * steps
        if self._held and not self._was_refused:
            return self._signal.expect(self._ahead + steps) - self._signal.expect(self._ahead)
        return self._signal.expect(self._ahead + steps) - self._value

    def step(self, steps: float, interval: float, value: float) -> Result:
        self._doubt.number += 1
        self._digit.note(value)
        self._signal.digit = self._digit.size
        if opening := self._opening:
            return self._settle(opening, steps, interval, value)
        signal = self._signal
        self._ahead += steps
        miss, reach = value - signal.expect(self._ahead), signal.reach(self._ahead)
        if self._stories is not None or miss * miss > _SURPRISE * _SURPRISE * reach:
            if self._doubt.number <= self._repaced_at + 2:
                return self.resume(value)  # what was learnt of the motion was per step
            return self._hold(steps, interval, value, miss, sqrt(reach))
        self._unlearnt, self._is_behind = value, True
        if (
            self._ahead != 1.0
            or miss * miss > _ORDINARY * _ORDINARY * reach
            or not signal.is_calm()
        ):
            self.catch_up()
            return self._believed(interval, OK)
        self._value, rate = signal.glimpse(value)
        return self._value, rate / interval if interval else None, signal.sigma(), OK

    def catch_up(self) -> None:
        if self._is_behind:
            self._signal.take(self._ahead, self._unlearnt)
            self._ahead, self._is_behind = 0.0, False

    def _hold(
        self, steps: float, interval: float, value: float, miss: float, sigma: float
    ) -> Result:
        signal, held = self._signal, self._held
        usual = sqrt(signal.reach(1.0))
        stories = self._stories = self._stories or self._begin_stories(steps, usual)
        stories.extend(steps, miss, sigma, usual, sqrt(signal.unrest()) * max(self._ahead, 1.0))
        held.append((steps, value, miss))
        is_overdue = len(held) > self._max_pulse
        chance = stories.chance_of_pulse()
        needed = _OVERDUE if is_overdue else _STILL_DOUBTED if len(held) > 1 else _DOUBTED
        story = stories.best_with(chance > needed)
        is_last = len(held) > self._max_pulse + PATIENCE
        if is_overdue and story.has_moved and (scatter := self._louder_noise(usual)):
            signal.louden(scatter)
            self._take_held([AS_BEFORE] * len(held))
            return self._believed(interval, STEP if self._was_refused else OK)
        if is_last and story.is_pulse():
            return self.resume(value)

        is_noise = abs(miss) < _NOISE * sigma and not (story.before and story.before.has_moved)
        left = miss * signal.noise_share() if is_noise else 0.0  # of it, if the sample is true
        if story.is_pulse() or (story.has_moved and self._is_early()):
            self._was_refused = chance > 0.5 or not story.is_pulse()
            offset = story.offset - story.slope * story.unseen if story.is_pulse() else 0.0
            size = miss - offset
            spread = signal.variance + sigma * sigma - 0.9 * usual * usual
            spread += story.unrest * story.unrest + min(1.0 - chance, 0.5) * size * size
            if chance < _SURE and story.is_pulse():
                offset += (1.0 - chance / _SURE) * (
                    size - left
                )  # between the two, which misses least
            estimate, flag = (
                signal.carry_on(self._ahead) + offset,
                PULSE if self._was_refused else OK,
            )
            return self._answer(estimate, interval, sqrt(abs(spread)), flag)

        is_step = story.has_moved and not is_noise and (self._was_refused or not self._max_pulse)
        flag = STEP if is_step else OK
        if not story.has_moved or is_overdue or stories.is_settled():
            self._conclude(story, usual)
            if not story.has_moved or abs(signal.value - value) < _SURPRISE * usual:
                return self._believed(interval, flag)
        self._was_refused = False
        return self._answer(value - left, interval, usual, flag)

    def _louder_noise(self, usual: float) -> float:
        """Its variance, if a long run scatters to both sides with no pulse standing out; or 0."""
        misses = [miss for _, _, miss in self._held]
        high, low, middle = max(misses), min(misses), median(misses)
        variance = median([miss * miss for miss in misses])
        is_scattered = (
            len(misses) >= 4
            and min(high, -low) > _SURPRISE * usual
            and max(high, -low) < _NOISE * sqrt(variance)
            and median([abs(miss - middle) for miss in misses]) > 2.0 * usual
        )
        return variance if is_scattered else 0.0

    def _begin_stories(self, steps: float, usual: float) -> Stories:
        signal, stories = self._signal, Stories(self._doubt, self._max_pulse)
        offset = signal.without_last(self._ahead)
        if min(abs(signal.miss), abs(offset)) > usual:
            slope = signal.without_last(self._ahead + 1.0) - offset
            stories.suspect_last(signal.miss, usual, offset - slope * steps, slope)
        return stories

    def _is_early(self) -> bool:
        """The operator knows how long pulses last, and they may take half of that to grow."""
        return self._was_refused and len(self._held) <= self._max_pulse // 2

    def _conclude(self, story: Story, usual: float) -> None:
        """Remember what the surprises were, and give the signal the samples that were true."""
        doubt, parts = self._doubt, story.told()
        records = {NEW_PULSE: doubt.pulses, LEAP: doubt.leaps, SWERVE: doubt.swerves}
        events = [part.event for part in parts]
        for index, part in enumerate(parts):
            if abs(part.size) <= _NOISE * usual:
                events[index] = part.event if part.is_pulse() else AS_BEFORE
            elif part.event in records:
                records[part.event].note(doubt.number, part.size)
                if part.event == NEW_PULSE:
                    doubt.note_length(SAME_PULSE in events[index + 1 : index + 2])
        self._take_held(events)

    def _take_held(self, events: list[int]) -> None:
        signal, skipped = self._signal, self._ahead
        for steps, _, _ in self._held:
            skipped -= steps
        for (steps, value, _), event in zip(self._held, events, strict=True):
            skipped += steps
            if event == LEAP:
                signal.shift(value - signal.expect(skipped))
            if event < NEW_PULSE:
                signal.take(skipped, value)
                skipped = 0.0
        self._stories, self._held, self._ahead = None, [], skipped

    def _believed(self, interval: float, flag: str) -> Result:
        signal = self._signal
        self._was_refused = False
        self._value = signal.value
        return signal.value, signal.rate / interval if interval else None, signal.sigma(), flag

    def _answer(self, value: float, interval: float, sigma: float, flag: str) -> Result:
        self._value = value
        rate = self._signal.rate / interval if interval else None
        return value, rate, sigma if self._signal.sigma() else None, flag

    def _open(self, value: float, length: int, flag: str) -> Result:
        self._opening = Opening(value, length)
        self._stories, self._held, self._ahead = None, [], 0.0
        self._value, self._was_refused = value, False
        self._is_behind = False
        return value, None, None, flag

    def _settle(self, opening: Opening, steps: float, interval: float, value: float) -> Result:
        signal = self._signal
        known = sqrt(signal.reach(1.0)) if opening.length == _REOPENING else signal.digit
        opening.add(steps, value, known)
        self._value = opening.estimate(self._max_pulse)
        count = len(opening.values)
        if count < _REOPENING:
            return value, None, None, SETTLING
        scatter = opening.scatter()
        if count >= opening.length and not opening.is_wild[-1]:
            signal.restart(opening.trusted(), opening.rate, scatter)
            self._opening = None
        elif count >= 2 * opening.length:
            return self._open(value, opening.length, SETTLING)
        rate = opening.rate / interval if interval else None
        return self._value, rate, sqrt(scatter) or None, SETTLING
