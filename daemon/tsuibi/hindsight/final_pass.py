"""The finished readings through the checks and the derived blocks, in the order of their times."""

from collections.abc import Callable, Iterator
from heapq import heappop, heappush
from math import inf

from tsuibi.base.flags import FLAGS
from tsuibi.base.presenter import Presenter
from tsuibi.base.readings import Batch, Handled, Origin, Reading
from tsuibi.base.stamps import SECOND, format_stamp
from tsuibi.hindsight.alignment import Alignment
from tsuibi.hindsight.first_pass import FirstPass, Shape
from tsuibi.hindsight.samples import Samples
from tsuibi.pipeline.pipeline import Pipeline
from tsuibi_drivers.units import SAME

_SORTED_WITHIN = 30 * SECOND  # a line that is later still keeps its place
_STEP_BACK = SECOND
_AXES = {f"{own}_speed": f"{own}_speed_across" for own in ("water", "ground")}


class _Feed:
    """One channel's readings, in their order."""

    def __init__(self, samples: Samples, alignment: Alignment) -> None:
        self.name, self._rows = samples.name, samples.file.tuples()
        self._presenter = Presenter(samples.name, samples.quantity)
        self._channel, self._to_tracker = samples.channel, samples.channel.to_tracker
        device, _, self.quantity = samples.name.partition(".")
        offset = alignment.offsets.get(device, 0.0) if self.quantity == "heading" else 0.0
        self._offset = offset / (samples.quantity.to_usual or SAME).factor

    def tidy(self, value: float) -> float:
        return self._presenter.tidy(value)

    def next(self, time: str) -> tuple[Reading, bool]:
        """And whether it is refused."""
        (_, raw, value, rate, sigma, flag, is_refused), by = next(self._rows), self._to_tracker
        rate, sigma = rate * by if rate == rate else None, sigma * by if sigma == sigma else None
        value = (value - self._offset) * by
        reading = self._channel.present(time, value, raw * by, rate, sigma, FLAGS[flag], None)
        if is_refused:  # it may be out of range, and is shown so
            reading.raw = raw
        return reading, is_refused


def final_pass(
    first: FirstPass, pipeline: Pipeline, alignment: Alignment, show: Callable[[int], None]
) -> Iterator[Handled]:
    """`pipeline` is a new one. `show` is told how many lines are done."""
    for block in pipeline.derived.values():
        for inputs in block.sources.values():
            for series in inputs.values():
                series.use_raw = False
    waiting: list[tuple[int, int, Shape, Batch | None]] = []
    now = last = 0

    def due(until: float) -> Iterator[Handled]:
        nonlocal now
        while waiting and waiting[0][0] < until:
            time, _, shape, batch = heappop(waiting)
            now = max(now, time)
            batches = pipeline.conclude(shape.device, now, batch, shape.invalid, shape.steps)
            yield shape.device, now, b"", batches

    for number, (arrival, time, shape, batch) in enumerate(_lines(first, alignment)):
        if arrival < last - _STEP_BACK:  # of a clock that could not be repaired
            yield from due(inf)
            now = 0
        last = arrival
        heappush(waiting, (time, number, shape, batch))
        if number % 256 == 0:
            yield from due(arrival - _SORTED_WITHIN)
            show(number)
    yield from due(inf)


def _lines(
    first: FirstPass, alignment: Alignment
) -> Iterator[tuple[int, int, Shape, Batch | None]]:
    feeds = {name: _Feed(samples, alignment) for name, samples in first.samples.items()}
    shapes = [
        (
            own,
            [feeds[name] for name in own.channels],
            alignment.delays.get(own.device, 0),
            alignment.factor(own.device),
        )
        for own in first.shapes
    ]
    for arrival, dated, number in first.lines.tuples():
        shape, own, delay, factor = shapes[number]
        batch, time = None, dated - delay
        if own:
            batch, text = Batch(shape.device, time, []), format_stamp(time)
            for feed in own:
                reading, is_refused = feed.next(text)
                batch.readings.append(reading)
                if is_refused:
                    batch.faults = (batch.faults or {}) | {feed.name: f"{feed.name} is in doubt"}
            if shape.talker:
                batch.origin = Origin(shape.talker, "", time, False)
            if factor != 1:
                _align_log(own, batch.readings, factor)
        yield arrival, time, shape, batch


def _align_log(feeds: list[_Feed], readings: list[Reading], factor: complex) -> None:
    """Bottom track shares the log's scale, and its place in the hull."""
    found = {feed.quantity: (feed, own) for feed, own in zip(feeds, readings, strict=True)}
    for axes in _AXES.items():
        if axes[0] in found:
            given = [found[name] for name in axes if name in found]
            velocity = complex(*(own.value for _, own in given))
            velocity *= factor if len(given) > 1 else abs(factor)
            for (feed, own), value in zip(given, (velocity.real, velocity.imag), strict=False):
                own.value = feed.tidy(value)
