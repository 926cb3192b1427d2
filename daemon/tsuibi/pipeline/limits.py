"""Alarms on values: a channel that stays beyond a limit."""

from collections import deque
from math import inf

from tsuibi.base.cadence import patience
from tsuibi.base.flags import STUCK
from tsuibi.base.readings import Batch, Reading
from tsuibi.base.stamps import SECOND
from tsuibi.base.text import printable
from tsuibi.config.schema import AlarmConfig, Config
from tsuibi.derived.catalogue import Catalogue

_LEAST_TO_CLEAR = 5.0  # seconds
_LEAST_PATIENCE, _FIRST_PATIENCE = 5.0, 15.0
_ONE_READ = 0.01


class Limit:
    def __init__(self, config: AlarmConfig) -> None:
        self.config = config
        self._source = config.channel.partition(".")[0]
        self._low = -inf if config.low is None else config.low
        self._high = inf if config.high is None else config.high
        self._arrivals: deque[float] = deque(maxlen=16)
        self._latest: Reading | None = None
        self._beyond: Reading | None = None  # the latest that was, while the alarm is raised
        self._changing_since: float | None = None
        self._watched_since: float | None = None
        self._scatter = 0.0  # the usual change between samples

    def take(self, stamp: int, batches: list[Batch]) -> None:
        for batch in batches:
            if batch.source == self._source:
                for reading in batch.readings:
                    if reading.channel == self.config.channel:
                        self._note(stamp / SECOND, batch.stamp / SECOND, reading)

    def verdict(self, stamp: int) -> tuple[str, str]:
        """The alarm's kind and message, or nothing."""
        now, channel, latest = stamp / SECOND, self.config.channel, self._latest
        if self._watched_since is None or now < self._watched_since:
            self._watched_since = now
        if latest is None:
            is_late = now - self._watched_since > _FIRST_PATIENCE
            return (
                ("stale", f"cannot tell: nothing has come from {channel}") if is_late else ("", "")
            )
        why = "stuck" if latest.flag == STUCK else "stale" if self._is_stale(now) else ""
        if why:
            last = f"; it was last {_shown(latest)}" + ", beyond its limit" * bool(self._beyond)
            return "stale", f"cannot tell: {channel} is {why}{last}"
        if not self._beyond:
            return "", ""
        is_low = self._beyond.value < self._low
        side = f"below {self._low:g}" if is_low else f"above {self._high:g}"
        said = (
            f"{channel} is {_shown(latest)}, {side}"
            if latest is self._beyond
            else f"{channel} was {side}, and is {_shown(latest)}"
        )
        return "value", f"{printable(self.config.message)}: {said}" if self.config.message else said

    def _is_stale(self, now: float) -> bool:
        return abs(now - self._arrivals[-1]) > patience(
            self._arrivals, _LEAST_PATIENCE, _FIRST_PATIENCE
        )

    def _note(self, now: float, time: float, reading: Reading) -> None:
        before, self._latest = self._latest, reading
        if reading.flag == STUCK or (before and self._is_stale(now)):
            self._changing_since = None  # nothing is known to have held meanwhile
        if not self._arrivals or abs(now - self._arrivals[-1]) > _ONE_READ:
            self._arrivals.append(now)
        if reading.flag == STUCK:
            return
        value, hold = reading.value, self.config.hold
        if before:  # towards the median, which a leap across the limit hardly moves
            change = abs(value - before.value)
            self._scatter += (
                min(change, 3 * self._scatter or change * (len(self._arrivals) < 4)) - self._scatter
            ) / 8
        is_beyond = not self._low <= value <= self._high
        if self._beyond:
            margin = (
                2 * max(reading.sigma or 0.0, self._scatter)
                if self.config.margin is None
                else self.config.margin
            )
            margin = min(margin, (self._high - self._low) / 4)
            self._beyond = reading if is_beyond else self._beyond
            is_changing, hold = (
                self._low + margin <= value <= self._high - margin,
                max(hold, _LEAST_TO_CLEAR),
            )
        else:
            is_changing = is_beyond
        if not is_changing:
            self._changing_since = None
            return
        if self._changing_since is None or time < self._changing_since:
            self._changing_since = time
        if time - self._changing_since >= hold:
            self._beyond, self._changing_since = None if self._beyond else reading, None


def _shown(reading: Reading) -> str:
    return f"{reading.value:z.6g} {reading.unit or ''}".rstrip()


def build_limits(config: Config, catalogue: Catalogue, kept: dict[str, Limit]) -> dict[str, Limit]:
    """Those that are unchanged carry on."""
    for name, own in config.alarms.items():
        catalogue.channel(own.channel, f"alarms.{name}.channel")
    return {
        name: kept[name] if name in kept and kept[name].config == own else Limit(own)
        for name, own in config.alarms.items()
    }
