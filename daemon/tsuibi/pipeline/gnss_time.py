"""How far the host's clock is from the time that receivers state."""

from tsuibi.base.readings import Origin
from tsuibi.base.stamps import DAY, GPS_ERA, SECOND, midnight_of, nearest
from tsuibi_drivers import Clock, Report

_AGREES = 5 * SECOND  # a host this near to GNSS time of day is kept in step, and has the date too
_ROLLOVER_PROOF = 60 * DAY
_LASTS = 600 * SECOND  # for which an offset is trusted; the host's clock may have been set since
_FIRST_DATE = 10 * 365 * DAY  # a computer with no clock begins in 1970


class GnssTime:
    def __init__(self) -> None:
        self.offset: int | None = None  # by which the host is ahead
        self._is_dated = False
        self._noted = 0

    def note(self, stamp: int, clock: Clock) -> None:
        stated = round(clock.seconds * SECOND)
        if clock.day:
            stated += midnight_of(clock.day)
            # Whole eras are a receiver's rollover. Any other difference is the host's.
            mended = nearest(stated, GPS_ERA, stamp)
            if mended > stated and abs(mended - stamp) < _ROLLOVER_PROOF:
                stated = mended
            self._is_dated = True
        else:
            self._is_dated = self._is_dated and abs(stamp - self._noted) < _LASTS
            stated = nearest(stated, DAY, stamp - (self.offset or 0) * self._is_dated)
        self.offset, self._noted = stamp - stated, stamp

    def is_vouched_for(self, stamp: int, report: Report) -> bool:
        """Only a fix vouches for a receiver's clock. A ZDA must agree with it, and adds a date."""
        if report.values:
            return report.fix is not None
        if self.offset is None or (clock := report.clock) is None or not clock.day:
            return False
        true = stamp - self.offset
        return abs(nearest(round(clock.seconds * SECOND), DAY, true) - true) < _AGREES

    def follow(self, other: "GnssTime") -> None:
        """A receiver that states the date is preferred."""
        if other._is_dated or not self._is_dated or abs(other._noted - self._noted) > _AGREES:
            self.offset, self._is_dated, self._noted = other.offset, other._is_dated, other._noted

    def origin(self, talker: str, mode: str, stamp: int, ships: "GnssTime") -> Origin:
        """`ships` is the best that any of the ship's receivers knows."""
        if self.offset is None or abs(stamp - self._noted) > _LASTS:
            if ships is self:
                return Origin(talker, mode, stamp, False)
            return ships.origin(talker, mode, stamp, ships)
        true = stamp - self.offset
        if self._is_dated:
            return Origin(talker, mode, true, True)
        if ships._is_dated and ships.offset is not None and abs(stamp - ships._noted) < _LASTS:
            return Origin(talker, mode, nearest(true, DAY, stamp - ships.offset), True)
        return Origin(talker, mode, true, abs(self.offset) < _AGREES and stamp > _FIRST_DATE)
