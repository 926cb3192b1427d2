"""What one sentence says, before repeats are taken out."""

from collections.abc import Sequence

from tsuibi_drivers.base import Clock
from tsuibi_drivers.nmea.fields import Measured


class Content:
    def __init__(
        self,
        measured: list[Measured] | None = None,
        invalid: Sequence[str] = (),
        clock: Clock | None = None,
        has_no_status: bool = False,
        bars: Sequence[str] | None = None,
        mode: str | None = None,
        flag: str = "",
        guessed: Sequence[str] = (),
    ) -> None:
        self.measured: list[Measured] = [] if measured is None else measured
        self.invalid = invalid
        self.clock = clock
        self.has_no_status = has_no_status  # so it stands or falls with the receiver's others
        self.bars = bars  # invalid in later sentences too, until it says otherwise
        self.mode = mode  # of a fix; empty if it states none
        self.flag = flag  # a maker's own status, which is judged over several lines
        self.guessed = guessed  # quantities that no label vouches for
        self.separation: float | None = None  # of the geoid, in metres
        self.alarm: str | None = None
