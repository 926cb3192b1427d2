"""tsuibi filter"""

import argparse
import sys
import tomllib
from typing import Any

import structlog

from tsuibi.base.errors import InputError
from tsuibi.base.settings import build, split
from tsuibi.base.text import open_lines
from tsuibi.cli import options
from tsuibi.config.schema import ChannelConfig
from tsuibi.config.tracking import tracker_for
from tsuibi.tables.clock import HHMMSS, SECONDS_IN
from tsuibi.tables.layout import plain_name
from tsuibi.tables.numbers import parse_number
from tsuibi.tables.reader import Sample, TableOptions, TableReader
from tsuibi.trackers.kinds import TRACKERS
from tsuibi_drivers.quantities import Quantity, describe

log = structlog.get_logger()

_DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "file",
        nargs="?",
        default="-",
        metavar="FILE",
        help="a text table; - or none for standard input",
    )
    add(
        "--column",
        required=True,
        metavar="NAME",
        help="its name in the header, or its number from 1",
    )
    add("--tracker", choices=list(TRACKERS), default="auto")
    add(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="a key of the tracker or channel",
    )
    add("--forecast", type=options.positive, metavar="SECONDS", help="add the value this far ahead")
    add("--missing", action="append", default=[], metavar="VALUE", help="what stands for no value")
    add("--time", metavar="NAME[,NAME]", help="the time column, or date and time columns, or none")
    add("--date-order", choices=["dmy", "mdy", "ymd"])
    add("--time-unit", choices=[*SECONDS_IN, HHMMSS], help="of a time that is a plain number")
    add("--decimal", choices=list(_DECIMALS), metavar="{point,comma}")
    add(
        "--rate",
        type=options.positive,
        default=1.0,
        metavar="HZ",
        help="of rows with no time (default 1)",
    )


def run(arguments: argparse.Namespace) -> int:
    settings = {"tracker": arguments.tracker, "forecast": arguments.forecast}
    if describe(plain_name(arguments.column).replace(" ", "_")).wraps_from is not None:
        settings["circular"] = True
    own, rest = split(ChannelConfig, settings | dict(map(_setting, arguments.set)))
    column = _Column(build(ChannelConfig, own, "", rest))
    table = TableOptions(
        arguments.column,
        arguments.time,
        arguments.date_order,
        arguments.time_unit,
        _DECIMALS.get(arguments.decimal),
        arguments.missing,
        arguments.rate,
    )
    with open_lines(arguments.file) as opened:
        is_live = not opened.file.seekable()
        try:
            for number, sample in enumerate(TableReader(opened.lines, table, is_live)):
                print(column.header * (not number) + column.row(sample), flush=is_live)
        except InputError as error:
            name = "standard input" if arguments.file == "-" else arguments.file
            raise InputError(f"{name}: {str(error).removeprefix(f'{name}: ')}") from None
    column.finish()
    return 0


def _setting(text: str) -> tuple[str, Any]:
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals:
        raise InputError(f"--set {text}: write it as KEY=VALUE, as in max_pulse=10")
    try:
        return key, tomllib.loads(f"value = {value.lower()}")["value"]
    except tomllib.TOMLDecodeError:
        number = parse_number(value)
        return key, value if number is None else number


class _Column:
    """Tracks samples into CSV rows."""

    def __init__(self, config: ChannelConfig) -> None:
        self._config = config
        self._tracker = tracker_for(config, Quantity())
        self.header = "time,value,raw,rate,sigma,flag" + (
            ",forecast\n" if config.forecast else "\n"
        )
        self._last_seconds = -float("inf")
        self._rows = self._unreadable = self._backward = 0

    def row(self, sample: Sample) -> str:
        config = self._config
        self._rows += 1
        if sample.complaint:
            self._unreadable += 1
            log.warning("row flagged missing", line=sample.line, message=sample.complaint)
        raw = None if sample.value is None else sample.value * config.scale + config.bias
        numbers: list[float | None] = [None, raw, None, None]
        flag, ahead = "missing", None
        if sample.seconds is not None and raw is not None and config.min <= raw <= config.max:
            self._backward += sample.seconds < self._last_seconds
            self._last_seconds = sample.seconds
            value, rate, sigma, flag = self._tracker.update(sample.seconds, raw)
            numbers = [value, raw, rate, sigma]
            ahead = self._tracker.predict(config.forecast) if config.forecast else None
        cells = [sample.time, *map(_text, numbers), flag]
        return ",".join([*cells, _text(ahead)] if config.forecast else cells)

    def finish(self) -> None:
        if not self._rows:
            sys.stdout.write(self.header)
        if self._unreadable:
            log.warning(
                "unreadable rows",
                count=self._unreadable,
                message="if a word stands for no value, name it with --missing",
            )
        if self._tracker.restarts:
            log.warning(
                "tracker restarted",
                count=self._tracker.restarts,
                message="it strayed from raw; those rows are flagged step",
            )
        if self._backward:
            log.warning(
                "time goes backward", count=self._backward, message="sort the table, oldest first"
            )


def _text(number: float | None) -> str:
    return "" if number is None else f"{number:z.15g}"
