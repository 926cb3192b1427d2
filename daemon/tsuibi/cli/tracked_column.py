"""One column of a table, or one channel of it, and the rows that are printed for it."""

from math import isnan

import structlog

from tsuibi.base.readings import FORECAST_SUFFIX
from tsuibi.base.text import as_cell
from tsuibi.config.schema import ChannelConfig
from tsuibi.config.tracking import keys_for
from tsuibi.tables.angles import is_angle
from tsuibi.tables.layout import plain_name
from tsuibi.tables.reader import Sample
from tsuibi_drivers.quantities import QUANTITIES, Quantity

log = structlog.get_logger()

MISSING = "missing"


def header(config: ChannelConfig, is_labelled: bool) -> str:
    names = ["time", *["channel"] * is_labelled, "value", "raw", "rate", "sigma", "flag"]
    return ",".join([*names, "forecast"] if config.forecast else names) + "\n"


def _wraps(column: str, channel: str) -> bool:
    """A column such as `value` holds whatever its row's channel is."""
    if is_angle(column) or not channel or plain_name(column) in ("rate", "sigma"):
        return is_angle(column)
    name = channel.rpartition(".")[2].removesuffix(FORECAST_SUFFIX)
    if name in QUANTITIES:
        return QUANTITIES[name].wraps_from is not None
    return plain_name(column) in ("value", "raw", "reading", "val") and is_angle(name)


class TrackedColumn:
    def __init__(self, column: str, channel: str, config: ChannelConfig, label: str | None) -> None:
        self._config = config
        self._log = log.bind(column=column, **({"channel": channel} if channel else {}))
        wraps = _wraps(column, channel)
        self.keys = keys_for(config, Quantity(wraps_from=0.0 if wraps else None))
        self._tracker = self.keys.tracker()
        self._may_wrap = not wraps and "circular" not in config.options
        self._last_raw: float | None = None
        self._label = [] if label is None else [as_cell(label)]
        self._last_seconds = -float("inf")
        self._unreadable = self._backward = 0

    def row(self, sample: Sample) -> str:
        (raw, is_usable), forecast = self.admit(sample), self._config.forecast
        numbers: list[float | None] = [None, raw, None, None]
        flag, ahead = MISSING, None
        if is_usable:
            value, rate, sigma, flag = self._tracker.update(sample.seconds or 0.0, raw or 0.0)
            numbers = [value, raw, rate, sigma]
            ahead = self._tracker.predict(forecast) if forecast else None
        cells = self.cells(sample.time, numbers, flag)
        return f"{cells},{_text(ahead)}" if forecast else cells

    def admit(self, sample: Sample) -> tuple[float | None, bool]:
        """Its raw value, and whether it has a time and a value that may be used."""
        config = self._config
        if sample.complaint:
            self._unreadable += 1
            self._log.warning("row flagged missing", line=sample.line, message=sample.complaint)
        raw = None if sample.value is None else sample.value * config.scale + config.bias
        if sample.seconds is None or raw is None or not config.min <= raw <= config.max:
            return raw, False
        self._backward += sample.seconds < self._last_seconds
        self._last_seconds = sample.seconds
        self._look_for_wrap(raw, sample.line)
        return raw, True

    def cells(self, time: str, numbers: list[float | None], flag: str) -> str:
        return ",".join([time, *self._label, *map(_text, numbers), flag])

    def _look_for_wrap(self, raw: float, line: int) -> None:
        before, self._last_raw = self._last_raw, raw
        if not self._may_wrap or before is None:
            return
        if (
            min(raw, before) >= -180
            and max(raw, before) <= 360
            and abs(abs(raw - before) - 360) < 40
        ):
            self._may_wrap = False
            message = "if it is an angle, give --set circular=true"
            self._log.warning("the column jumps by about 360", line=line, message=message)

    def finish(self) -> None:
        if self._unreadable:
            self._log.warning(
                "unreadable rows",
                count=self._unreadable,
                message="if a word stands for no value, name it with --missing",
            )
        if self._tracker.restarts:
            self._log.warning(
                "tracker restarted",
                count=self._tracker.restarts,
                message="it strayed from raw; those rows are flagged step",
            )
        if self._backward:
            self._log.warning(
                "time goes backward", count=self._backward, message="sort the table, oldest first"
            )


def _text(number: float | None) -> str:
    return "" if number is None or isnan(number) else f"{number:z.15g}"
