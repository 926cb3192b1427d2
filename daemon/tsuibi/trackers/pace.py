"""The step in which a tracker counts time: about the usual interval between its samples."""

from typing import Final

from mypy_extensions import mypyc_attr

from tsuibi.base.median import median

_SAME_STAMP: Final = 1.5e-6  # seconds; the lines of one read are stamped a microsecond apart
_FLOAT_ERROR: Final = 5e-7  # seconds, in the difference of two of today's Unix times
_KEPT: Final = 15  # intervals
_EVEN: Final = 5  # intervals in a row that show a period
_ALIKE: Final = 1.05  # the ratio within which they do
_ROUGH: Final = 2.0  # the ratio within which any step serves for uneven samples
_SAME_PERIOD: Final = 4 / 3  # the ratio within which it is a better fit, not another period


@mypyc_attr(serializable=True)
class Pace:
    def __init__(self) -> None:
        self.interval = 0.0  # seconds in a step; 0 until it is known
        self.stretch = 1.0  # the new step over the old, when it has just changed
        self.is_tie = False  # whether the last sample shares its stamp with the one before
        self._recent: list[float] = []
        self._ties = self._count = 0

    def keep_to(self, period: float) -> None:
        """For samples whose steps were counted by a sample clock."""
        stretch = period / self.interval if self.interval else 1.0
        self.stretch = 1.0 if 1.0 / _SAME_PERIOD < stretch < _SAME_PERIOD else stretch
        self.interval, self.is_tie, self._ties = period, False, 0

    def steps_in(self, elapsed: float) -> float:
        """Samples with one stamp, or an earlier one, cannot be exact. Each is given a step."""
        self.stretch = 1.0
        self.is_tie = elapsed <= _SAME_STAMP
        if self.is_tie:
            self._ties += 1
            return 1.0
        ties, self._ties = self._ties, 0
        if ties and not self._count:  # a first burst may have been taken before its stamp, or after
            self._count = 1
            return 1.0
        self._learn(elapsed / (ties + 1))
        if not ties and abs(elapsed - self.interval) < _FLOAT_ERROR:
            return 1.0
        steps = elapsed / self.interval
        return max(steps - ties, min(steps, 1.0))

    def take_back(self) -> None:
        """The last sample was the one before, come again."""
        self._ties = max(self._ties - 1, 0)

    def _learn(self, interval: float) -> None:
        recent, old = self._recent, self.interval
        recent.append(interval)
        self._count += 1
        if len(recent) > _KEPT:
            del recent[0]
        if not old:
            self.interval = interval
        elif not _is_within(interval / old, _ALIKE):
            latest = recent[-_EVEN:]
            is_even = len(latest) > 1 and max(latest) < _ALIKE * min(latest)
            is_due = self._count < _KEPT or self._count % _KEPT == 0
            if is_even or (is_due and not _is_within(median(recent) / old, _ROUGH)):
                self.interval = median(latest if is_even else recent)
                self.stretch = self.interval / old


def _is_within(ratio: float, limit: float) -> bool:
    return 1.0 / limit < ratio < limit
