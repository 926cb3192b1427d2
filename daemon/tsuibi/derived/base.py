"""What derived blocks share: their inputs, stopping when one fails, and making readings."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from math import isfinite
from typing import NamedTuple

import structlog

from tsuibi.base.flags import OK, SUSPECT
from tsuibi.base.presenter import Presenter
from tsuibi.base.readings import Batch
from tsuibi.base.stamps import SECOND, format_stamp
from tsuibi.config.schema import Table
from tsuibi.derived.catalogue import Catalogue, Provider
from tsuibi.derived.series import Series, Unavailable, worst_doubt
from tsuibi.integrity.monitor import Listing, Monitor
from tsuibi.integrity.verdict import Verdict
from tsuibi.trackers.tracker import Tracker
from tsuibi_drivers.quantities import ANGLE, Quantity, describe
from tsuibi_drivers.units import conversion, unit_of

log = structlog.get_logger()

_MOST_REASONS = 32


@dataclass(frozen=True)
class Context:
    """What a block is given besides its own keys."""

    name: str
    catalogue: Catalogue
    monitor: Monitor
    max_age: float | None
    tracker_options: Table


class Value(NamedTuple):
    value: float
    raw: float | None = None
    rate: float | None = None
    sigma: float | None = None
    flag: str = OK
    forecast: float | None = None


Outcome = tuple[float, dict[str, Value]]  # measurement time, and values by quantity


class Derived(ABC):
    """Its keyword-only constructor arguments are its config keys."""

    source_keys: tuple[str, ...]  # the keys that name a device or a channel
    quantities: dict[str, Quantity]
    talker = ""  # in NMEA, if it makes a fix of its own
    reach = 0.0  # seconds either side of a sample in which it bears on the block's readings
    listing: Listing | None = None  # sources that it says are alike, and so may be compared

    def __init__(self, context: Context) -> None:
        self.name, self._context = context.name, context
        self.sources: dict[str, dict[str, Series]] = {}
        self.refusal = ""  # why the latest attempt gave nothing
        self.notice = ""  # something that a person should know, though it is no fault
        self.doubt: Verdict | None = None  # of an input that the latest result rests on
        self.refusals: Counter[str] = Counter()
        self.count = 0
        self.trackers: dict[str, Tracker] = {}  # its own, by quantity
        self._steps: list[float] = []  # times at which an input's calibration changes
        self._presenters: dict[str, Presenter] = {}

    def as_provider(self) -> Provider:
        known = self.quantities
        return Provider(known, known.__contains__, known.__getitem__, is_measured=False)

    def inputs(self) -> tuple[str, ...]:
        """The channels that it may rest on."""
        catalogue = self._context.catalogue
        return tuple(
            series.channel
            for source, inputs in self.sources.items()
            for name, series in inputs.items()
            if catalogue[source].gives(name)
        )

    def group_of(self, quantity: str) -> str:
        """If it chooses among sources: the name of the quantities that are chosen together."""
        return ""

    def invalid(self) -> Sequence[str]:
        """The quantities that the latest line has left it unable to give."""
        return list(self.quantities) if self.refusal else ()

    def in_use(self) -> dict[str, str]:
        """If it chooses among sources: which it has chosen, by quantity."""
        return {}

    def source_of(self, quantity: str) -> str:
        """Likewise, for any one quantity."""
        return ""

    def take(
        self, source: str, arrival: int, batch: Batch | None, invalid: Sequence[str]
    ) -> Batch | None:
        """Take what one line gave of a source. Never raises."""
        inputs = self.sources[source]
        if not batch:
            return None
        fresh = []
        for reading in batch.readings:
            if series := inputs.get(reading.quantity):
                series.add(batch.stamp / SECOND, reading)
                if series.samples:
                    fresh.append(series)
        return self.give(arrival, fresh)

    def know_step(self, source: str, quantity: str, time: float) -> Sequence[str]:
        """A source's calibration changes. Returns its own quantities that will step with it."""
        if (series := self.sources[source].get(quantity)) is None:
            return ()
        series.step_at = time
        if time not in self._steps:
            self._steps.append(time)
        return list(self.quantities)

    def has_backlog(self) -> bool:
        """Whether `give` has a further result, since one line has made several possible."""
        return False

    def give(self, arrival: int, fresh: Collection[Series] = ()) -> Batch | None:
        now = arrival / SECOND
        try:
            if not self._is_due(fresh, now):
                return None
            self._require_inputs(now)
            self.refusal = ""
            outcome = self._compute(now)
            return self._present(now, *outcome) if outcome else None
        except Unavailable as why:
            self.refusal = str(why)
            if self.refusal in self.refusals or len(self.refusals) < _MOST_REASONS:
                self.refusals[self.refusal] += 1
        except Exception:
            self.refusal = "internal fault; see the diagnostics"
            log.exception("derived fault", source=self.name)
        return None

    def problem(self, stamp: int) -> str:
        """Why nothing can be derived now, if so. Changes nothing."""
        try:
            self._require_inputs(stamp / SECOND)
        except Unavailable as why:
            return str(why)
        return self.refusal

    def _cross_steps(self, time: float) -> None:
        """For a block that remembers a level. Its results may trail the input that stepped."""
        if self._steps and min(self._steps) <= time:
            self._steps = [step for step in self._steps if step > time]
            self._forget_level()

    def _forget_level(self) -> None:
        for tracker in self.trackers.values():
            tracker.know_step()

    def _present(self, now: float, time: float, values: dict[str, Value]) -> Batch:
        stamp = round(time * SECOND)
        text = format_stamp(stamp)
        self.doubt = self._doubt(time, now)
        readings = []
        fault = "" if self.doubt else self._why_impossible(values)
        for quantity, (value, raw, rate, sigma, flag, forecast) in values.items():
            if not isfinite(value + (raw or 0) + (rate or 0) + (sigma or 0)):
                raise Unavailable("the result is not a number")
            if quantity not in self._presenters:
                channel = f"{self.name}.{quantity}"
                self._presenters[quantity] = Presenter(channel, self.quantities[quantity])
            presenter = self._presenters[quantity]
            flag = self.doubt.state if self.doubt else SUSPECT if fault else flag
            readings.append(presenter.reading(text, value, raw, rate, sigma, flag))
            if forecast is not None:
                readings[-1].forecast = presenter.tidy(forecast)
        self.count += 1
        faults = {reading.channel: fault for reading in readings} if fault else None
        return Batch(self.name, stamp, readings, None, faults)

    def _why_impossible(self, values: dict[str, Value]) -> str:
        for quantity, own in values.items():
            known = self.quantities[quantity]
            if not known.plausible[0] <= own.value <= known.plausible[1]:
                size = f"{own.value:.3g} {known.unit}"
                return (
                    f"{self.name}.{quantity} is {size}, which cannot be; check {self._suspects()}"
                )
        return ""

    def _suspects(self) -> str:
        """The inputs that could have made the latest result impossible."""
        return " and ".join(self.sources)

    def _doubt(self, time: float, now: float) -> Verdict | None:
        """Of the inputs from which the result for `time` was just computed."""
        inputs = (series for source in self.sources.values() for series in source.values())
        return worst_doubt(inputs, time, now)

    def _input(self, source: str, quantity: str, unit: str | None = None) -> Series:
        """Listen to a channel that may or may not ever come, by default in its usual unit."""
        inputs = self.sources.setdefault(source, {})
        if quantity not in inputs:
            provider = self._context.catalogue[source]
            given = provider.describe(quantity) if provider.gives(quantity) else Quantity()
            standing = self._context.monitor.standing(f"{source}.{quantity}")
            series = inputs[quantity] = Series(
                standing, given.kind == ANGLE, self._context.max_age, provider.is_measured
            )
            series.convert(given.unit, unit or describe(quantity).unit)
        return inputs[quantity]

    def _source(self, key: str, source: str, *any_of: str) -> Provider:
        """Check that the device under `key` can give one of these quantities."""
        provider = self._context.catalogue.provider(source, key)
        if not any(map(provider.gives, any_of)):
            raise ValueError(
                f"{key}: {source!r} gives no {' or '.join(any_of)}; name another device"
            )
        return provider

    def _channel(self, key: str, channel: str, usual: str = "", unit: str | None = None) -> Series:
        """Listen to the channel under `key`. A bare device stands for its `usual` quantity."""
        if usual and "." not in channel:
            channel = f"{channel}.{usual}"
        given, unit = (
            self._context.catalogue.channel(channel, key).unit,
            unit or describe(usual).unit,
        )
        if given and unit_of(given) and conversion(given, unit) is None and unit_of(unit or ""):
            raise ValueError(
                f"{key}: {channel} is in the unit {given!r}, not {unit}; "
                "give it the `scale` and `bias` that make it so, and mend its `unit`"
            )
        source, _, name = channel.partition(".")
        return self._input(source, name, unit)

    @abstractmethod
    def _is_due(self, fresh: Collection[Series], now: float) -> bool:
        """Whether these new samples call for a reading."""

    @abstractmethod
    def _require_inputs(self, now: float) -> None:
        """Raise Unavailable if an input is missing, stale or invalid. Changes nothing."""

    @abstractmethod
    def _compute(self, now: float) -> Outcome | None:
        """May raise Unavailable too."""
