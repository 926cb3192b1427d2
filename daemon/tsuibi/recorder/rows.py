"""Lines and their readings, as rows for the logs."""

from tsuibi.base.readings import Handled, Reading
from tsuibi.base.stamps import DAY, format_stamp
from tsuibi.store.corrected import encode_csv
from tsuibi.store.layout import CORRECTED, RAW, LogName, day_of
from tsuibi.store.rawlog import SENT_MARK, SENT_WORD, raw_rows


class _Day:
    """What goes to one file."""

    def __init__(self, kind: str, source: str, stamp: int) -> None:
        self.name = LogName(kind, source, day_of(format_stamp(stamp)))
        self.number = stamp // DAY
        self.times: list[str] = []
        self.lines: list[bytes] = []
        self.readings: list[Reading] = []


def rows_of(handled: list[Handled]) -> list[tuple[LogName, bytes]]:
    """For each log that they belong in, the raw ones first."""
    raw: dict[str, _Day] = {}
    corrected: dict[str, _Day] = {}
    days: list[_Day] = []
    for device, stamp, line, batches in handled:
        if line and line[0] == SENT_MARK[0]:
            day = _day(RAW, device, stamp, raw, days)
            day.times.append(f"{format_stamp(stamp)} {SENT_WORD}")
            day.lines.append(line[1:])
        elif line:
            is_formatted = len(batches) > 0 and batches[0].stamp == stamp
            day = _day(RAW, device, stamp, raw, days)
            day.times.append(batches[0].readings[0].time if is_formatted else format_stamp(stamp))
            day.lines.append(line)
        for batch in batches:
            _day(CORRECTED, batch.source, batch.stamp, corrected, days).readings += batch.readings
    rows = [(day.name, raw_rows(day.times, day.lines)) for day in days if day.lines]
    return rows + [(day.name, encode_csv(day.readings)) for day in days if day.readings]


def _day(kind: str, source: str, stamp: int, latest: dict[str, _Day], days: list[_Day]) -> _Day:
    day = latest.get(source)
    if day is None or day.number != stamp // DAY:
        day = latest[source] = _Day(kind, source, stamp)
        days.append(day)
    return day
