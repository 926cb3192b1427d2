"""How far an instrument's own clock is from the host's.

A line can arrive late, but never early. So the offset is the least that arrivals have lately
trailed the times that they state. Only the time of day is used, since dates are often wrong.
"""

from typing import Final

from tsuibi.base.stamps import DAY, SECOND, nearest

_WINDOW: Final = 120 * SECOND  # the least is taken over this window and the one before
_DRIFT: Final = 0.002  # the fastest that the offset may rise; a time server slews a quarter of it
_LATE: Final = SECOND  # beyond this it is a backlog or a step of a clock, and not jitter
_IN_STEP: Final = 2 * SECOND  # a host this near to the stated time has no reason to be set
_SOON: Final = 2 * SECOND  # for which a lateness must hold, if the host's clock may have stepped
LONGEST_BACKLOG: Final = 600 * SECOND  # and for which it must hold otherwise


class Silences:
    """Of all devices at once. A step forward of the host's clock looks like one."""

    def __init__(self) -> None:
        self.length = self.end = 0  # of the latest that was no mere pause
        self.is_shared = False  # by more than one device
        self._last, self._speaker = 0, ""

    def note(self, device: str, stamp: int) -> None:
        if stamp - self._last > _LATE:
            self.length, self.end = stamp - self._last, stamp
        self.is_shared = self.is_shared or self._speaker not in ("", device)
        self._last, self._speaker = stamp, device


class StatedClock:
    """All are stamps. `stated` runs on over midnight."""

    def __init__(self, arrival: int, time_of_day: int, silences: Silences) -> None:
        self._silences = silences
        self._arrival, self._silence_seen = arrival, silences.end
        self.stated = nearest(time_of_day, DAY, arrival)
        self.late = 0  # the newest line that has come
        self._anchor(arrival - self.stated)
        self._former = self.offset  # before it last fell far

    def read(self, arrival: int, time_of_day: int, ahead: int) -> None:
        """`ahead` is how much newer the last line of the same read is."""
        stated = nearest(time_of_day, DAY, arrival - self.offset)
        seen = arrival - stated - ahead
        if seen < self.offset - _LATE:
            self._former = self.offset
            self._anchor(seen)
        elif stated < self.stated - _LATE and self._is_corrected(seen):
            self._anchor(seen)
        else:
            self._follow(arrival, seen)
        self.late = seen - self.offset
        if self.late <= _LATE:
            self._level = 0
        elif self._has_lasted(arrival):
            self._anchor(seen)
            self.late = 0
        self._arrival, self.stated, self._silence_seen = arrival, stated, self._silences.end

    def _anchor(self, offset: int) -> None:
        self.offset = self._least = self._least_before = offset
        self._window_began = self._level_began = self._arrival
        self._level, self._patience = 0, LONGEST_BACKLOG

    def _follow(self, arrival: int, seen: int) -> None:
        if (age := abs(arrival - self._window_began)) > _WINDOW:
            self._least_before = seen if age > 2 * _WINDOW else self._least
            self._least, self._window_began = seen, arrival
        self._least = min(self._least, seen)
        risen = self.offset + int(_DRIFT * max(arrival - self._arrival, 0))
        self.offset = min(min(self._least, self._least_before), risen)

    def _is_corrected(self, seen: int) -> bool:
        """Whether a time that went back is now right, rather than an old line sent again."""
        is_nearer = abs(nearest(seen, DAY, 0)) < abs(nearest(self.offset, DAY, 0))
        return is_nearer or abs(seen - self._former) < _LATE

    def _has_lasted(self, arrival: int) -> bool:
        """A backlog grows or drains. A lateness that holds is a difference between the clocks."""
        if abs(self.late - self._level) > _LATE:
            self._level, self._level_began = self.late, arrival
            self._patience = _SOON if self._may_have_stepped() else LONGEST_BACKLOG
        is_too_long = self.late > LONGEST_BACKLOG and self._patience == _SOON
        return is_too_long or arrival - self._level_began >= self._patience

    def _may_have_stepped(self) -> bool:
        silences = self._silences
        if silences.end == self._silence_seen or silences.length < self.late - _LATE:
            return False
        was_in_step = abs(nearest(self.offset, DAY, 0)) < _IN_STEP
        return silences.is_shared or not was_in_step or self.late > LONGEST_BACKLOG
