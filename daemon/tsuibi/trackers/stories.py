"""Explains a run of surprising samples.

Each sample may be the signal going on as it was, a step, the start of a new motion, a pulse, or
more of the pulse before. A story gives one of these to every sample of the run, and its weight is
its likelihood. Only the few likeliest are kept. All is in misses: samples less their predictions.
"""

from math import exp, sqrt
from typing import Final

from mypy_extensions import mypyc_attr

from tsuibi.trackers.doubt import Doubt

AS_BEFORE: Final = 0
LEAP: Final = 1
SWERVE: Final = 2
NEW_PULSE: Final = 3
SAME_PULSE: Final = 4

PATIENCE: Final = 3  # samples past max_pulse that pulses meeting by chance may take

_KEPT: Final = 6
_NEGLIGIBLE: Final = 1e-9  # of the best story's weight
_FADING: Final = 0.5  # weights for a pulse's next sample, beside 1 for holding its height
_ERRATIC: Final = 0.01
_LIVELY: Final = 0.2  # chance of a further surprise, while the last few have come true


@mypyc_attr(serializable=True)
class Story:
    def __init__(self, before: "Story | None", event: int, size: float, weight: float) -> None:
        self.before, self.event, self.weight = before, event, weight
        self.size = size  # of the sample's departure from the signal, as this story has that
        self.offset = self.slope = 0.0  # of the signal from its prediction, now
        self.unrest = 0.0  # sigma of the slope
        self.unseen = 0.0  # steps since a true sample
        self.in_pulse = self.refused = 0  # samples of this pulse, and of all pulses in a row
        self.has_moved = False

    def is_pulse(self) -> bool:
        return self.event >= NEW_PULSE

    def told(self) -> list["Story"]:
        """Each sample's part of it, oldest first."""
        parts: list[Story] = []
        part = self
        while part.before is not None:
            parts.append(part)
            part = part.before
        return parts[::-1]

    def then(self, event: int, steps: float, size: float, density: float) -> "Story":
        story = Story(self, event, size, self.weight * density)
        story.offset, story.slope = self.offset + self.slope * steps, self.slope
        story.unrest, story.has_moved = self.unrest, self.has_moved or event in (LEAP, SWERVE)
        unseen = self.unseen + steps
        if story.is_pulse():
            story.unseen, story.refused = unseen, self.refused + 1
            story.in_pulse = self.in_pulse + 1 if event == SAME_PULSE else 1
        elif story.has_moved:
            story.offset += size
            if event == SWERVE or (event == AS_BEFORE and self.unrest):
                story.slope += size / max(unseen, 1.0)
                story.unrest = max(0.6 * self.unrest, 0.7 * abs(size) / max(unseen, 1.0))
        return story


@mypyc_attr(serializable=True)
class Stories:
    def __init__(self, doubt: Doubt, max_pulse: int) -> None:
        self._doubt, self._max_pulse = doubt, max_pulse
        self._stories = [Story(None, AS_BEFORE, 0.0, 1.0)]

    def suspect_last(self, miss: float, sigma: float, offset: float, slope: float) -> None:
        """The sample before the run may have been a pulse, and have misled the prediction so."""
        weight = self._doubt.pulse_density(miss, sigma) / _normal(
            min(abs(miss), 3.0 * sigma), sigma
        )
        story = Story(None, NEW_PULSE, 0.0, weight)
        story.offset, story.slope, story.has_moved = offset, slope, True
        self._stories.append(story)

    def best(self) -> Story:
        return self._stories[0]

    def chance_of_pulse(self) -> float:
        """That the newest sample is one."""
        pulses = total = 0.0
        for story in self._stories:
            total += story.weight
            pulses += story.weight if story.is_pulse() else 0.0
        return pulses / total

    def best_with(self, is_pulse: bool) -> Story:
        """One must exist: ask `chance_of_pulse` first."""
        return next(story for story in self._stories if story.is_pulse() == is_pulse)

    def is_settled(self) -> bool:
        """Whether no story worth the name still has the signal where it was."""
        least = 1e-3 * self.best().weight
        return all(story.has_moved for story in self._stories if story.weight > least)

    def extend(self, steps: float, miss: float, sigma: float, usual: float, recent: float) -> None:
        """The sigmas are of this miss, of a miss one step ahead, and of any recent unrest."""
        doubt, told = self._doubt, []
        for story in self._stories:
            size = miss - story.offset - story.slope * steps
            unrest = story.unrest * (story.unseen + steps)
            own = (
                sqrt(sigma * sigma + usual * usual + unrest * unrest) if story.has_moved else sigma
            )
            lively = _LIVELY * _normal(size, recent) if recent > 1.3 * own else 0.0
            told.append(story.then(AS_BEFORE, steps, size, _normal(size, own)))
            told.append(
                story.then(
                    LEAP, steps, size, 1.01 * (lively + doubt.truth_density(doubt.leaps, size, own))
                )
            )
            told.append(
                story.then(
                    SWERVE, steps, size, lively + doubt.truth_density(doubt.swerves, size, own)
                )
            )
            if self._max_pulse and story.refused < self._max_pulse + PATIENCE:
                told.append(story.then(NEW_PULSE, steps, size, doubt.pulse_density(size, own)))
            if story.is_pulse() and story.refused < self._max_pulse:
                density = _going_on(size, story, sqrt(own * own + usual * usual), own)
                density *= doubt.lasting if story.in_pulse == 1 else 1.0
                told.append(story.then(SAME_PULSE, steps, size, density))
        told.sort(key=_lightness)
        heaviest = told[0].weight
        self._stories = [story for story in told[:_KEPT] if story.weight >= _NEGLIGIBLE * heaviest]
        for story in self._stories:
            story.weight /= heaviest


def _going_on(size: float, story: Story, sigma: float, noise: float) -> float:
    """A pulse holds its height or fades, and now and then does anything."""
    if abs(size) < 2.0 * noise:
        return 0.0
    before = story.size
    height = max(abs(before), sigma)
    density = _normal(size - before, sigma) + _ERRATIC * _normal(size, 2.0 * height)
    if story.before is not None and story.event == SAME_PULSE and abs(size) < abs(before):
        density += _normal(size - 2.0 * before + story.before.size, 1.7 * sigma)
    return density + _FADING / height if abs(size - 0.5 * before) < 0.5 * height else density


def _normal(miss: float, sigma: float) -> float:
    return 0.4 * exp(-0.5 * min(miss * miss / (sigma * sigma), 1000.0)) / sigma


def _lightness(story: Story) -> float:
    return -story.weight
