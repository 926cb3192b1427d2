"""Stamps for a recording that has none, from the times that its sentences state."""

from collections.abc import Iterable, Iterator

from tsuibi.base.stamps import DAY, GPS_ERA, SECOND, midnight_of, nearest
from tsuibi_drivers import Clock, Driver, Rejected, Report

_LONGEST_SPREAD = 2 * SECOND
_MOST_BETWEEN_TICKS = 10_000


def clocks_in(lines: list[bytes], driver: Driver) -> list[Clock]:
    """A date that a receiver sends before its first fix may be a default."""
    clocks: list[Clock] = []
    has_had_fix = False
    for line in lines:
        report = _report(line, driver)
        if report.fix and report.clock and report.clock.day and not has_had_fix:
            clocks, has_had_fix = [Clock(None, own.seconds) for own in clocks], True
        if clock := report.tag or report.clock:
            clocks.append(clock)
    return clocks


def _report(line: bytes, driver: Driver) -> Report:
    try:
        return driver.parse(line)
    except Rejected:
        return Report()


def first_time(clocks: list[Clock], start: int | None) -> int:
    """When the first clock was read. `start` gives the day, or settles the GPS era."""
    seconds = round(clocks[0].seconds * SECOND)
    for clock in clocks:
        if clock.day:
            dated = nearest(seconds, DAY, midnight_of(clock.day) + round(clock.seconds * SECOND))
            return dated if start is None else nearest(dated, GPS_ERA, start)
    return (start or 0) // DAY * DAY + seconds


def stamp_by_clock(
    lines: Iterable[bytes], driver: Driver, first: int, is_dated: bool
) -> Iterator[tuple[int, bytes]]:
    """A line that moves the clock on takes its time. Those after it are spread up to the next."""
    tick, interval = first, SECOND
    waiting: list[bytes] = []
    has_ticked = False

    def spread(start: int, span: int) -> Iterator[tuple[int, bytes]]:
        for index, line in enumerate(waiting):
            yield start + span * index // len(waiting), line
        waiting.clear()

    for line in lines:
        report = _report(line, driver)
        clock = report.tag or report.clock
        if clock and not has_ticked:
            has_ticked = True
            yield from spread(tick - SECOND, SECOND)
        elif clock:
            stated = _resolve(clock, tick)
            if clock.day and not is_dated:  # the first date, so no era is known to hold it to
                stated, is_dated = midnight_of(clock.day) + round(clock.seconds * SECOND), True
            # Sentences of one cycle may state slightly older times; a leap back is a new recording.
            if stated - tick > SECOND // 50 or tick - stated > 60 * SECOND:
                if stated > tick:
                    interval = min(stated - tick, _LONGEST_SPREAD)
                yield from spread(tick, interval)
                tick = stated
        waiting.append(line)
        if len(waiting) == _MOST_BETWEEN_TICKS:
            yield from spread(tick, 0)
    yield from spread(tick, interval)


def _resolve(clock: Clock, previous: int) -> int:
    seconds = round(clock.seconds * SECOND)
    if clock.day:
        return nearest(midnight_of(clock.day) + seconds, GPS_ERA, previous)
    return nearest(seconds, DAY, previous)
