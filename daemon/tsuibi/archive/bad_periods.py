"""When each channel is bad: because it was marked so, or something that it rests on was."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tsuibi.archive.spans import Span, clusters, less
from tsuibi.base.flags import PULSE, SUSPECT
from tsuibi.base.patterns import matches
from tsuibi.base.readings import FORECAST_SUFFIX
from tsuibi.base.stamps import EVER, SECOND
from tsuibi.store.choices import choices_of
from tsuibi.store.journal import Event
from tsuibi.store.manifest import BEST
from tsuibi.store.reading import Samples
from tsuibi.store.runs import Run

_AFTER = 600 * SECOND  # the longest that a tracker is taken to remember
_AHEAD = 20  # samples

Inputs = tuple[str, ...]
# From a `best` block's channel, its inputs, one of those and a time: when it used another.
MatchedAnother = Callable[[str, Inputs, str, Span], list[Span]]


class BadPeriod(NamedTuple):
    span: Span
    mark: Event


class BadPeriods:
    def __init__(self, marks: list[Event], runs: list[Run], matched: MatchedAnother) -> None:
        self._marks, self._runs, self._matched = marks, runs, matched
        self._eras = list(_eras(runs))

    def of(self, channel: str) -> list[BadPeriod]:
        channel = channel.removesuffix(FORECAST_SUFFIX)
        found = set(self._marked(channel))
        for era, run in self._eras:
            found.update(self._inherited(channel, era, run, ()))
        return sorted(found, key=lambda own: (own.span, own.mark.text))

    def _marked(self, channel: str) -> Iterator[BadPeriod]:
        for mark in self._marks:
            if "." in channel and matches(channel, list(mark.bad)):
                yield BadPeriod(Span(mark.stamp, mark.end_stamp - 1), mark)

    def _inherited(
        self, channel: str, era: Span, run: Run, users: tuple[str, ...]
    ) -> Iterator[BadPeriod]:
        source, inputs = run.manifest.source_of(channel), run.manifest.entry(channel).inputs
        reach, users = round(source.reach * SECOND), (*users, channel)
        for own in set(inputs) - set(users):  # so no cycle in a damaged record is endless
            for span, mark in {*self._marked(own), *self._inherited(own, era, run, users)}:
                span = Span(max(span.first - reach, era.first), min(span.last + reach, era.last))
                if span.first > span.last:
                    continue
                spared = []
                if source.kind == BEST and run.record:
                    spared = self._chose_another(channel, own.partition(".")[0])
                elif source.kind == BEST:  # an older release, which kept no list of its choices
                    spared = self._matched(channel, inputs, own, span)
                yield from (BadPeriod(part, mark) for part in less(span, spared))

    def _chose_another(self, channel: str, source: str) -> list[Span]:
        """Where the clock stepped back, two choices may cover one time. Then the source counts."""
        lists = [
            own for run in self._runs if run.record and (own := choices_of(channel, run.record))
        ]
        used: dict[bool, list[Span]] = {True: [], False: []}
        for choices in lists:
            end = min((own[0][0] for own in lists if own[0][0] > choices[-1][0]), default=EVER)
            for (start, chosen), (until, _) in pairwise([*choices, (end, "")]):
                if start < until:
                    used[chosen in (source, "")].append(Span(start, until - 1))
        return [part for own in clusters(used[False], 1) for part in less(own, used[True])]


def with_after_effects(
    periods: dict[str, list[BadPeriod]],
    readings: Callable[[list[str], list[Span]], dict[str, Samples]],
    start: int,
    end: int,
) -> dict[str, list[BadPeriod]]:
    """By channel, those that meet this time. Each lasts until the tracker has let go of it."""
    ending: dict[int, list[str]] = {}
    for key, own in periods.items():
        for last in {span.last for span, _ in own if start - _AFTER <= span.last < end}:
            ending.setdefault(last, []).append(key)
    ends = {
        (key, last): _last_spoilt(samples) or last
        for last, keys in ending.items()
        for key, samples in readings(keys, [Span(last + 1, last + _AFTER)]).items()
    }
    return {
        key: [
            BadPeriod(longer, mark)
            for span, mark in own
            if (longer := Span(span.first, ends.get((key, span.last), span.last))).meets(start, end)
        ]
        for key, own in periods.items()
    }


def _last_spoilt(after: Samples) -> int | None:
    """A value rests on the bad readings until it is among those that the instrument now gives."""
    value, raw, held = after.value, after.raw, after.flagged(PULSE) | after.flagged(SUSPECT)
    slack = 0.01 * abs(value[0] - raw[0])
    for at in range(len(value)):
        ahead = raw[at : at + _AHEAD]
        is_astray = value[at] < ahead.min() - slack or value[at] > ahead.max() + slack
        if not (held[at] or (is_astray and abs(value[at] - raw[at]) > np.ptp(ahead) / _AHEAD)):
            return int(after.stamps[at - 1]) if at else None
    return int(after.stamps[-1])


def _eras(runs: list[Run]) -> Iterator[tuple[Span, Run]]:
    """Each manifest's first run, and when it was in force. A replay's may hold at any time."""
    changes: list[tuple[int, Run]] = []
    for run in runs:
        if run.is_replay:
            yield Span(-EVER, EVER), run
        elif not changes or changes[-1][1].manifest != run.manifest:
            changes.append((run.stamp if changes else -EVER, run))
    ends = [start for start, _ in changes[1:]]
    for (start, run), end in zip(changes, [*ends, EVER], strict=False):
        yield Span(start, end - 1), run
