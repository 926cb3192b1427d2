"""Gives each of one device's lines the time at which it was measured."""

from typing import Final

from tsuibi.base.stamps import DAY, SECOND
from tsuibi.base.timing import Timing
from tsuibi.dating.sample_clock import SampleClock
from tsuibi.dating.stated_clock import LONGEST_BACKLOG, Silences, StatedClock
from tsuibi_drivers import Report

_COARSE_FOR: Final = 100  # lines after one that repeats its time, which are dated by arrival


class _Kind:
    """The lines that begin with one quantity."""

    def __init__(self) -> None:
        self.timing, self.arrivals = Timing(), SampleClock()
        self.to_come = 0  # in this read
        self.stamp = 0  # that the last one was given
        self.stated: int | None = None  # by the last one
        self.coarse_for = 0


class Dater:
    """After `date`, its fields tell of that line."""

    def __init__(self, silences: Silences) -> None:
        self.timing = Timing()
        self.late = 0.0  # seconds by which even the newest line of its read is old
        self._silences = silences
        self._kinds: dict[str, _Kind] = {}
        self._clocks: dict[str, StatedClock] = {}
        self._newest: dict[str, int] = {}  # by clock, the last time of day in this read

    def expect(self, reports: list[Report]) -> None:
        """All the lines of one read, since the later ones tell when the first were taken."""
        for report in reports:
            self._kind(report).to_come = 0
        for report in reports:
            self._kind(report).to_come += 1
            if report.clock is not None or report.tag is not None:
                self._newest[_clock_name(report)] = _time_of_day(report)

    def date(self, arrival: int, report: Report) -> int:
        """Never later than the arrival."""
        kind = self._kind(report)
        kind.to_come -= 1
        timing = self.timing = kind.timing
        timing.previous, self.late = timing.time, 0.0
        stamp = None
        if report.clock is not None or report.tag is not None:
            stamp = self._by_stated_time(kind, arrival, report)
        else:
            kind.stated = None
        if stamp is None:
            stamp = _by_arrival(kind, arrival)
        kind.stamp, timing.time = stamp, stamp / SECOND
        return stamp

    def _by_stated_time(self, kind: _Kind, arrival: int, report: Report) -> int | None:
        name, time_of_day = _clock_name(report), _time_of_day(report)
        if (clock := self._clocks.get(name)) is None:
            clock = self._clocks[name] = StatedClock(arrival, time_of_day, self._silences)
        ahead = (self._newest[name] - time_of_day) % DAY
        before, kind.stated = kind.stated, time_of_day
        if before == time_of_day:  # its clock is coarser than its samples, or has stopped
            kind.coarse_for = _COARSE_FOR
            return None
        clock.read(arrival, time_of_day, ahead if ahead < LONGEST_BACKLOG else 0)
        self.late = clock.late / SECOND
        if kind.coarse_for:
            kind.coarse_for -= 1
            return None
        stamp = min(clock.stated + clock.offset, arrival)
        if stamp <= kind.stamp:
            stamp = arrival
        elapsed = DAY if before is None else (time_of_day - before) % DAY
        if elapsed > LONGEST_BACKLOG or stamp - kind.stamp > LONGEST_BACKLOG:
            elapsed = stamp - kind.stamp
        _set_exactly(kind.timing, elapsed / SECOND, True)
        return stamp

    def _kind(self, report: Report) -> _Kind:
        name = report.values[0][0]
        if (kind := self._kinds.get(name)) is None:
            kind = self._kinds[name] = _Kind()
        return kind


def _by_arrival(kind: _Kind, arrival: int) -> int:
    clock, timing, seconds = kind.arrivals, kind.timing, arrival / SECOND
    clock.place(seconds, max(kind.to_come, 0))
    stamp = arrival
    if early := seconds - clock.taken:
        stamp = min(max(arrival - round(early * SECOND), kind.stamp + 1), arrival)
    if clock.is_steady:
        timing.period, timing.elapsed = clock.interval, clock.steps * clock.interval
        timing.fewest, timing.most = clock.fewest, clock.most
        timing.is_spare, timing.is_sure = clock.is_spare, clock.is_sure
    else:
        _set_exactly(timing, (stamp - kind.stamp) / SECOND, clock.is_sure)
    return stamp


def _set_exactly(timing: Timing, elapsed: float, is_sure: bool) -> None:
    timing.elapsed, timing.is_sure, timing.period = elapsed, is_sure, 0.0


def _clock_name(report: Report) -> str:
    """A receiver's sentences share one clock, and so do a multiplexer's TAG blocks."""
    if report.clock is None:
        return "TAG"
    return report.values[0][0] if report.fix is None else "FIX"


def _time_of_day(report: Report) -> int:
    clock = report.tag if report.clock is None else report.clock
    return 0 if clock is None else round(clock.seconds * SECOND) % DAY
