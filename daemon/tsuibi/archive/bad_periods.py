"""When each channel is bad: because it was marked so, or something that it rests on was."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

from tsuibi.archive.spans import Span, less
from tsuibi.base.patterns import matches
from tsuibi.base.readings import FORECAST_SUFFIX
from tsuibi.base.stamps import EVER, SECOND
from tsuibi.config.inputs import inputs_of, smear_of
from tsuibi.config.schema import Table
from tsuibi.store.journal import Event
from tsuibi.store.runs import Run

# From a `best` block, its sources' channels, one of those and a time: when it used another.
UsedAnother = Callable[[str, tuple[str, ...], str, Span], list[Span]]


class BadPeriod(NamedTuple):
    span: Span
    mark: Event


class BadPeriods:
    def __init__(self, marks: list[Event], runs: list[Run], used_another: UsedAnother) -> None:
        self._marks = marks
        self._eras = list(_eras(runs))
        self._used_another = used_another

    def of(self, channel: str) -> list[BadPeriod]:
        channel = channel.removesuffix(FORECAST_SUFFIX)
        found = set(self._marked(channel))
        for era, blocks in self._eras:
            found.update(self._inherited(channel, era, blocks))
        return sorted(found, key=lambda own: (own.span, own.mark.text))

    def _marked(self, channel: str) -> Iterator[BadPeriod]:
        for mark in self._marks:
            if "." in channel and matches(channel, list(mark.bad)):
                yield BadPeriod(Span(mark.stamp, mark.end_stamp - 1), mark)

    def _inherited(self, channel: str, era: Span, blocks: Table) -> Iterator[BadPeriod]:
        name, _, quantity = channel.partition(".")
        if not isinstance(block := blocks.get(name), dict):
            return
        others = {key: own for key, own in blocks.items() if key != name}  # so no cycle is endless
        inputs, smear = inputs_of(block, quantity), round(smear_of(block) * SECOND)
        for own in inputs:
            for span, mark in {*self._marked(own), *self._inherited(own, era, others)}:
                span = Span(max(span.first - smear, era.first), min(span.last + smear, era.last))
                if span.first > span.last:
                    continue
                is_best = block["kind"] == "best"
                spared = self._used_another(name, tuple(inputs), own, span) if is_best else []
                yield from (BadPeriod(part, mark) for part in less(span, spared))


def _eras(runs: list[Run]) -> Iterator[tuple[Span, Table]]:
    """Each set of derived blocks, and when it was in force. A replay's may hold at any time."""
    changes: list[tuple[int, Table]] = []
    for run in runs:
        blocks = own if isinstance(own := run.config.get("derived"), dict) else {}
        if run.is_replay:
            yield Span(-EVER, EVER), blocks
        elif not changes or changes[-1][1] != blocks:
            changes.append((run.stamp if changes else -EVER, blocks))
    for (start, blocks), (end, _) in pairwise([*changes, (EVER, {})]):
        yield Span(start, end - 1), blocks
