"""The one answer to whether a channel may be used."""

from math import inf
from typing import Final, NamedTuple

from tsuibi.base.cadence import Cadence
from tsuibi.base.flags import OK

WAITING: Final = "waiting"  # nothing has come yet
INVALID: Final = "invalid"  # the instrument says that it cannot measure
STALE: Final = "stale"
ABSENT: Final = (WAITING, INVALID, STALE)

# Seconds before an alarm: for a fault, for a silence, and for a silence while its pace is unknown.
GRACE: Final = 3.0
LEAST_ALARM_WAIT: Final = 5.0
FIRST_ALARM_WAIT: Final = 10.0


class Verdict(NamedTuple):
    state: str  # ok, stuck, suspect, or one of ABSENT
    reason: str = ""  # a clause that names the instrument at fault
    since: float = 0.0
    grace: float = GRACE

    def is_alarming(self, now: float) -> bool:
        return self.state != OK and not 0.0 <= now - self.since < self.grace


class Standing:
    """What is known for and against one channel."""

    def __init__(self, channel: str) -> None:
        self.channel = channel
        self.cadence = Cadence()
        self.doubt: Verdict | None = None  # stuck or suspect
        self.invalid_since: float | None = None
        self.doubts = 0  # how often it has fallen into doubt
        self._well_since = 0.0

    def note(self, now: float) -> None:
        """A reading has arrived."""
        if not self.is_present(now):
            self._well_since, self.invalid_since = now, None
        self.cadence.note(now)

    def note_invalid(self, now: float) -> None:
        if self.invalid_since is None:
            self.invalid_since = now

    def note_doubt(self, now: float, doubt: Verdict | None) -> None:
        if doubt is not None and self.doubt is None:
            self.doubts += 1
        elif doubt is None and self.doubt is not None:
            self._well_since = now
        self.doubt = doubt

    def verdict(self, now: float, max_age: float | None = None) -> Verdict:
        """`max_age` replaces the seconds after which it is stale."""
        channel, last = self.channel, self.cadence.last
        if self.invalid_since is not None:
            return Verdict(INVALID, f"{channel} is marked invalid", self.invalid_since)
        if last == -inf:
            return Verdict(WAITING, f"nothing has come from {channel}")
        if self.is_too_old(now - last, max_age):
            since = last + (max_age or self.cadence.patience())
            return Verdict(STALE, f"{channel} is stale", since)
        return self.doubt or Verdict(OK, "", self._well_since)

    def is_present(self, now: float, max_age: float | None = None) -> bool:
        """Whether the verdict is none of ABSENT. It costs less."""
        return self.invalid_since is None and not self.is_too_old(now - self.cadence.last, max_age)

    def is_too_old(self, age: float, max_age: float | None = None) -> bool:
        return abs(age) > max_age if max_age else self.cadence.is_stale(age)
