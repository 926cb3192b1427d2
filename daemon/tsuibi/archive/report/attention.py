"""What a reader should know before using the data, in plain words and in order of weight."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tsuibi.archive.report.comparisons import Comparison
from tsuibi.archive.report.survey import PULSE, STUCK, SUSPECT, Instrument, Mask, Survey
from tsuibi.archive.report.words import (
    counted,
    duration,
    from_to,
    listed,
    moment,
    percent,
    size,
)
from tsuibi.archive.spans import Span
from tsuibi.base.alarms import VALUE
from tsuibi.base.stamps import DAY, SECOND, format_stamp
from tsuibi.store.journal import PastAlarm
from tsuibi.store.layout import day_of, raw_folder

# A fault is worth a line if it took this share of the period, or this long.
_NOTABLE_SHARE, _NOTABLE_TIME = 0.01, 600 * SECOND
_MANY_PULSES = 0.05
_LEAP, _LEAP_TIME = 0.25, 3600 * SECOND  # a share of all that is plausible, within this time


class Topic(NamedTuple):
    title: str
    section: str  # that tells more


_UNREAD = Topic("Logs that were left out", "coverage")
_CLOCK = Topic("The clock", "channels")
_UNITS = Topic("Changes of unit", "channels")
_OUTAGE = Topic("Gaps in the whole log", "coverage")
_SILENCE = Topic("No readings", "coverage")
_GAPS = Topic("Gaps", "coverage")
_DERIVED_GAPS = Topic("Gaps in derived values", "coverage")
_CHANNEL_GAPS = Topic("Gaps in single channels", "channels")
_FLAGGED = Topic("Flagged readings", "channels")
_LEAPS = Topic("Large changes", "channels")
_APART = Topic("Instruments that disagree", "disagreements")
_LIMITS = Topic("Values beyond their limits", "alarms")
_ALARMS = Topic("Alarms and notices", "alarms")
_MARKED = Topic("Marked bad", "bad-periods")


class Finding(NamedTuple):
    is_serious: bool  # data is missing or wrong, and nobody has marked it so
    share: float  # of the period, that it affects
    text: str
    topic: Topic


def findings_in(
    survey: Survey, comparisons: list[Comparison], alarms: list[PastAlarm]
) -> list[Finding]:
    found = [
        *_of_logs(survey),
        *_of_gaps(survey),
        *(finding for own in survey.instruments for finding in _of_flags(survey, own)),
        *(finding for own in survey.instruments for finding in _of_leaps(survey, own)),
        *_of_comparisons(survey, comparisons),
        *_of_alarms(survey, alarms),
        *_of_marks(survey),
    ]
    return sorted(found, key=lambda own: (not own.is_serious, -own.share))


def _is_notable(survey: Survey, time: float) -> bool:
    return time >= min(_NOTABLE_SHARE * survey.length, _NOTABLE_TIME)


def _when(survey: Survey, mask: Mask, untold: Mask | bool = True) -> str | None:
    """None if too little of it is news. One interval alone is within the survey's own error."""
    if (news := mask & untold).sum() < 2 or not _is_notable(survey, survey.time_in(news)):
        return None
    time, (longest, *others) = survey.time_in(mask), survey.stretches(mask)
    total = f"for {duration(time)} ({percent(time / survey.length)} of the period)"
    if others:
        return f"{total}, in {len(others) + 1:,} stretches; the longest was {from_to(longest)}"
    if longest.last + 1 == survey.archive.end:
        return f"{total}, from {moment(longest.first)} to the end"
    return f"{total}, from {from_to(longest)}"


def _of_logs(survey: Survey) -> Iterator[Finding]:
    archive = survey.archive
    for log in archive.logs:
        if damage := log.summary.damage:
            text = f"Part of {log.path.name} could not be read: {damage}."
            yield Finding(True, min(DAY / survey.length, 1), text, _UNREAD)
    if torn := [log for log in archive.logs if log.summary.unreadable]:
        rows = counted(sum(log.summary.unreadable for log in torn), "row")
        text = f"{rows} could not be read, in {listed([log.path.name for log in torn])}."
        yield Finding(False, 0, text, _UNREAD)
    for span in archive.doubled():
        text = f"The clock stepped back, so {from_to(span)} was logged twice. Exports omit it."
        yield Finding(True, (span.last - span.first) / survey.length, text, _CLOCK)
    for span in archive.strays:
        text = (
            f"This report leaves out {counted(span.weight, 'reading')} stamped {from_to(span)}, "
            "far from the rest. The clock may have been wrong."
        )
        yield Finding(False, 0, text, _UNREAD)
    units = defaultdict(list)
    for channel in archive.channels.values():
        units[channel.name].append(channel.unit or "no unit")
    for name, own in units.items():
        if len(own) > 1:
            text = f"{name} changed its unit. It was logged in {listed(own)}, which are kept apart."
            yield Finding(False, 1, text, _UNITS)


def _of_gaps(survey: Survey) -> Iterator[Finding]:
    """Each gap is told once: of the whole log, else of an instrument, else of a channel."""
    if when := _when(survey, ~survey.covered):
        nobody = "None of the chosen channels" if survey.archive.selection.patterns else "Nothing"
        text = f"{nobody} was logged {when}."
        yield Finding(True, survey.share(~survey.covered), text, _OUTAGE)
    derived = []
    for own in sorted(survey.instruments, key=lambda own: survey.time_in(own.covered)):
        if not own.channels:
            yield _of_silence(survey, own)
        elif when := _when(survey, ~own.covered, survey.covered):
            text = f"{own.name} gave no readings {when}."
            finding = Finding(True, survey.share(~own.covered), text, _GAPS)
            if own.is_derived:
                derived.append((own.name, finding))
            else:
                yield finding
        yield from _of_channel_gaps(survey, own)
    if derived:  # most follow from an instrument's gap, so one line serves for all
        (_, worst), others = derived[0], [name for name, _ in derived[1:]]
        text = worst.text + f" Also affected: {listed(others, 10)}." * bool(others)
        yield Finding(False, worst.share, text, _DERIVED_GAPS)


def _of_channel_gaps(survey: Survey, own: Instrument) -> Iterator[Finding]:
    together: dict[str, tuple[float, list[str]]] = {}
    for name in {c.stored.name: None for c in own.channels if c.stored.quantity.tracked}:
        if when := _when(survey, missing := ~own.covering(name), own.covered):
            _, quantities = together.setdefault(when, (survey.share(missing), []))
            quantities.append(name.partition(".")[2])
    for when, (share, quantities) in together.items():
        text = f"{own.name} gave other readings, but no {listed(quantities)} {when}."
        yield Finding(not own.is_derived, share, text, _CHANNEL_GAPS)


def _of_silence(survey: Survey, own: Instrument) -> Finding:
    archive = survey.archive
    first, last = (day_of(format_stamp(stamp)) for stamp in (archive.start, archive.end - 1))
    if any(
        first <= file.name.removeprefix(f"{own.name}-")[:10] <= last
        for root in archive.roots
        for file in raw_folder(root, own.name).glob("*.log*")
    ):
        text = f"{own.name} gave no readings at all, though it has a raw log."
        return Finding(False, 1, text, _SILENCE)
    return Finding(True, 1, f"{own.name} gave no readings at all.", _SILENCE)


def _of_flags(survey: Survey, own: Instrument) -> Iterator[Finding]:
    for flag, meaning in (
        (STUCK, "were stuck at one value. Exports leave them out"),
        (SUSPECT, "were suspect. Exports leave them out"),
        (PULSE, "were pulses or steps, so the instrument may be noisy"),
    ):
        shares = {
            channel.key: share
            for channel in own.channels
            if (share := channel.share(flag)) >= _MANY_PULSES
            or (flag != PULSE and _is_notable(survey, share * survey.time_in(channel.covered)))
        }
        if shares:
            worst, *others = sorted(shares, key=lambda key: -shares[key])
            text = f"In {worst}, {percent(shares[worst])} of the readings {meaning}."
            text += f" Also affected: {listed(others)}." * bool(others)
            yield Finding(flag != PULSE and not own.is_derived, shares[worst], text, _FLAGGED)


def _of_leaps(survey: Survey, own: Instrument) -> Iterator[Finding]:
    """No check can tell a flush or a dry sensor from a front, but a person can."""
    for channel in own.channels if not own.is_derived else ():
        quantity, at = channel.stored.quantity, np.flatnonzero(np.isfinite(channel.level))
        if quantity.usual.unit == "deg" or len(at) < 2:
            continue
        before = at[at.searchsorted(at - max(_LEAP_TIME // survey.grid.width, 1))]
        changes = channel.level[at] - channel.level[before]
        worst, (low, high) = np.abs(changes).argmax(), quantity.plausible
        if (share := abs(changes[worst]) / (high - low)) > _LEAP:
            first, last = (size(channel.level[n[worst]], channel.stored.unit) for n in (before, at))
            text = (
                f"{channel.key} {'rose' if changes[worst] > 0 else 'fell'} from {first} to {last} "
                f"in the hour up to {moment(survey.grid.start(int(at[worst])))}. "
                "If the instrument was flushed, dry or out of the water, mark that period."
            )
            yield Finding(False, share, text, _LEAPS)


def _of_comparisons(survey: Survey, comparisons: list[Comparison]) -> Iterator[Finding]:
    for own in comparisons:
        if when := _when(survey, own.apart):
            text = (
                f"{own.first} and {own.second} disagreed on {own.what} {when}. "
                f"Over the whole period they were usually {size(abs(own.usual), own.unit)} apart, "
                f"and at most {size(own.largest, own.unit)}."
            )
            text += " They may be measuring at different places." * (not own.must_agree)
            yield Finding(own.must_agree, survey.share(own.apart), text, _APART)


def _of_alarms(survey: Survey, alarms: list[PastAlarm]) -> Iterator[Finding]:
    archive, alike = survey.archive, defaultdict(list)
    for alarm in alarms:
        if alarm.kind != "stopped":  # that is a derived block's gap, which has its own line
            alike[alarm.source, alarm.kind, alarm.serious].append(alarm)
    for (source, kind, is_serious), own in alike.items():
        time = sum(_time_in(survey, Span(a.since, a.until or archive.end)) for a in own)
        when = f"{len(own):,} times, first " * (len(own) > 1) + f"at {moment(own[0].since)}"
        lasting = f"for {duration(time)}" if all(a.until for a in own) else "with no end recorded"
        text = f"{source}: \u201c{own[0].message}\u201d. Raised {when}, {lasting}."
        is_fault = is_serious and kind != "stale"  # which only follows from another fault
        share = min(time / survey.length, 1)
        yield Finding(is_fault, share, text, _LIMITS if kind == VALUE else _ALARMS)


def _of_marks(survey: Survey) -> Iterator[Finding]:
    for mark in survey.archive.marks_in_force():
        span = Span(mark.stamp, mark.end_stamp - 1)
        when = from_to(span) if mark.end else f"{moment(mark.stamp)}, and the mark is still open"
        text = f"{listed(list(mark.bad))} is marked bad from {when}: \u201c{mark.text}\u201d."
        yield Finding(not mark.end, _time_in(survey, span) / survey.length, text, _MARKED)


def _time_in(survey: Survey, span: Span) -> int:
    return max(min(span.last, survey.archive.end) - max(span.first, survey.archive.start), 0)
