"""Has closed days compressed, now and then, if the config asks for it."""

import asyncio
import time
from pathlib import Path

from tsuibi.base import stamps
from tsuibi.base.processes import in_process
from tsuibi.live.station import Station
from tsuibi.store.layout import day_of

_LOOK, _SOON, _SELDOM = 1.0, 5.0, 3600.0  # seconds
_LATE_LINES = 10 * stamps.SECOND  # for which a day stays open after midnight
_PATIENCE = 86_400.0


async def compress_closed_days(station: Station) -> None:
    """A file that is still open is passed over, so it looks again: soon at first, then seldom."""
    done, due, wait = None, 0.0, _SOON
    while True:
        config, logs = station.pipeline.config, station.logs
        today = day_of(stamps.format_stamp(stamps.now() - _LATE_LINES))
        if not (config.log.compress and logs):
            done = None
            station.alarms.set("disk", "compress", None)
        elif not logs.writer.problem and (done != (today, logs.path) or time.monotonic() > due):
            wait = min(4 * wait, _SELDOM) if done == (today, logs.path) else _SOON
            done, problem = (today, logs.path), await _compress(logs.path, today)
            due = time.monotonic() + wait
            message = problem and f"cannot compress {problem}; the plain file stays"
            station.alarms.set("disk", "compress", message, serious=False)
        await asyncio.sleep(_LOOK)


async def _compress(root: Path, today: str) -> str:
    """Returns what went wrong."""
    try:
        said = await in_process(
            "tsuibi.store.compressing", str(root), today, seconds=_PATIENCE, most_bytes=10_000
        )
    except OSError as error:
        return f"closed days: {error}"
    return said.decode(errors="replace")
