"""The last readings in a log directory, from the ends of its files."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from tsuibi.base.flags import DOUBTED
from tsuibi.base.stamps import SECOND, parse_stamp
from tsuibi.store.layout import corrected_days, source_of
from tsuibi.store.runs import manifest_in, read_runs, runs_between

FRESH = 10 * SECOND
_TAIL = 1 << 16  # bytes


class Latest(NamedTuple):
    stamp: int
    value: float
    unit: str
    flag: str


def last_days(root: Path, until: int) -> list[Path]:
    """Each source's last file that began by then. A day that is still written comes last."""
    days = [
        (day, file.suffix == ".csv", file) for file, day in corrected_days(root) if day <= until
    ]
    return list({source_of(file): file for *_, file in sorted(days)}.values())


def latest_readings(root: Path, until: int) -> dict[str, Latest]:
    """By channel. A compressed day has no end to read, and its readings are not fresh."""
    found = {}
    for file in (own for own in last_days(root, until) if own.suffix == ".csv"):
        with suppress(OSError), file.open("rb") as opened:
            opened.seek(max(file.stat().st_size - _TAIL, 0))
            for line in opened.read(_TAIL).split(b"\n")[1:-1]:
                with suppress(ValueError):
                    time, channel, value, _, _, _, unit, flag = line.decode().split(",")
                    found[channel] = Latest(parse_stamp(time), float(value), unit, flag)
    return found


def latest_position(root: Path, now: int) -> tuple[float, float] | None:
    """None unless it is fresh, and not in doubt."""
    latest = latest_readings(root, now)
    fresh = {
        name: own.value
        for name, own in latest.items()
        if abs(now - own.stamp) < FRESH and own.flag not in DOUBTED
    }
    return manifest_in(runs_between(read_runs([root]), now, now + 1), latest).position(fresh)
