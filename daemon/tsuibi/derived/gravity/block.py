"""The derived block.

Heave puts thousands of mGal on the meter. The meter and the correction go through one symmetric
low-pass window, so a turn cancels out, and the result belongs to the middle of that window.
"""

from collections.abc import Collection
from math import inf
from typing import Annotated

from msgspec import Meta

from tsuibi.base.flags import STUCK
from tsuibi.derived.base import Context, Derived, Outcome, Value
from tsuibi.derived.gravity.arrivals import Line
from tsuibi.derived.gravity.grid import BrokenBeat, Grid, unbroken_reads
from tsuibi.derived.gravity.passage import DRIFTING, Passage
from tsuibi.derived.gravity.smoother import Smoother
from tsuibi.derived.series import FILLING, Series, Unavailable
from tsuibi_drivers.quantities import QUANTITIES, Quantity

_LONGEST_SILENCE = 60.0  # seconds, or a quarter of the window if that is more
_LONGEST_STEP_BACK = 10.0  # seconds
_WEIGHTLESS = 1 / 15  # of the window, at its end
_SAME_FIX = 2.0  # seconds between a speed and its course
_LEAST_READS = 4  # to learn from
_AMPLE_LINES, _AMPLE_SECONDS, _MOST_LINES = 300, 45.0, 20_000


class Gravity(Derived):
    source_keys = ("meter", "position")

    def __init__(
        self,
        context: Context,
        *,
        meter: str,
        position: str,
        window: Annotated[float, Meta(ge=10, le=1800)] = 240.0,
    ) -> None:
        super().__init__(context)
        self.quantities = dict.fromkeys(("anomaly", "gravity", "eotvos"), QUANTITIES["gravity"])
        self.quantities["delay"] = Quantity("s", 3, tracked=False)
        self._meter, quantity = self._channel("meter", meter, "gravity")
        if quantity.unit not in ("mGal", None):
            raise ValueError(
                f"meter: {self._meter.channel} is in the unit {quantity.unit!r}, not mGal; "
                "give that device the meter's `scale` and `bias`"
            )
        self._source("position", position, "sog")
        self._latitude, self._sog, self._cog = (
            self._input(position, name) for name in ("latitude", "sog", "cog")
        )
        self._latitude.use_raw = False
        self._window = window
        self._passage = self._new_passage()
        self._first_lines: list[Line] = []  # kept until there are enough to learn from
        self._smoother: Smoother | None = None
        self._last_line: Line | None = None
        self._lag = inf  # the meter's own `delay`
        self._last_time = -inf  # of a reading
        self._is_window_stuck = False
        self._why_empty = FILLING
        self._why_withheld = ""

    def _is_due(self, fresh: Collection[Series], now: float) -> bool:
        """Takes the samples in too, since the run must go on while readings are refused."""
        if self._sog in fresh and self._latitude.samples:
            self._take_fix()
        if self._meter in fresh and self._passage.fixes:
            self._take_line(now)
        return self._meter in fresh

    def _require_inputs(self, now: float) -> None:
        self._meter.require(now)
        needed = [self._latitude, self._sog]
        if self._sog.samples and self._sog.samples[-1][1] > DRIFTING:
            needed.append(self._cog)
        # A reading is half a window old, and owes nothing to the last few fixes.
        grace = 0.0 if self._context.max_age else _WEIGHTLESS * self._window
        for series in needed:
            if not (series.samples and abs(now - series.arrival) < grace):
                series.require(now)

    def _compute(self, now: float) -> Outcome | None:
        smoother = self._smoother
        try:
            result = smoother.next() if smoother else None
        except Unavailable as why:
            self._why_withheld = str(why)
            raise
        if not (smoother and smoother.has_filled):
            raise Unavailable(f"{self._why_empty}, which takes {self._window:g} s")
        if not result:
            if self._why_withheld:
                raise Unavailable(self._why_withheld)
            return None
        self._why_withheld, middle = "", result.middle
        if middle.time <= self._last_time:  # the clock stepped back a little
            return None
        self._last_time, self._is_window_stuck = middle.time, result.is_stuck
        anomaly, gravity = (
            (None, None) if middle.is_bridged else (middle.anomaly, middle.anomaly + middle.normal)
        )
        return middle.time, {
            "anomaly": Value(result.anomaly, anomaly, sigma=result.sigma),
            "gravity": Value(result.anomaly + result.normal, gravity, sigma=result.sigma),
            "eotvos": Value(result.correction, middle.correction, sigma=result.correction_sigma),
            "delay": Value(result.delay, result.delay),
        }

    def _rests_on_stuck(self, now: float) -> bool:
        return self._is_window_stuck or super()._rests_on_stuck(now)

    def _take_fix(self) -> None:
        (time, knots), fixes = self._sog.samples[-1], self._passage.fixes
        if fixes and time < fixes[-1].time - _LONGEST_STEP_BACK:
            self._passage = self._new_passage()
            self._restart()
        fixed_at, latitude = self._latitude.samples[-1]
        if abs(time - fixed_at) > _LONGEST_SILENCE:
            return
        inputs, course = [self._latitude, self._sog], None
        if self._cog.samples and abs(time - self._cog.time) <= _SAME_FIX:
            course = self._cog.samples[-1][1]
            inputs.append(self._cog)
        is_stuck = any(series.latest.flag == STUCK for series in inputs)
        self._passage.add(time, knots, course, latitude, is_stuck)

    def _take_line(self, now: float) -> None:
        (time, reading), last = self._meter.samples[-1], self._last_line
        self._lag = min(self._lag, now - time)
        is_repeat = last is not None and reading == last.reading
        line = Line(now - self._lag, reading, is_repeat, self._meter.latest.flag == STUCK)
        self._last_line = line
        longest = max(_LONGEST_SILENCE, self._window / 4)
        if last and not -_LONGEST_STEP_BACK < line.arrival - last.arrival < longest:
            self._restart()
        try:
            if self._smoother:
                self._smoother.grid.add(line)
                self._smoother.file_settled()
            else:
                self._first_lines.append(line)
                self._try_to_start()
        except BrokenBeat:
            self._restart()

    def _try_to_start(self) -> None:
        if not self._is_enough(self._first_lines):
            return
        reads = unbroken_reads(self._first_lines)
        self._first_lines = [line for read in reads for line in read]
        if len(reads) >= _LEAST_READS and self._is_enough(self._first_lines):
            self._first_lines = []
            grid = Grid(reads, self._passage, self._window)
            self._smoother = Smoother(grid, self._passage, self._window)

    def _is_enough(self, lines: list[Line]) -> bool:
        if len(lines) > _MOST_LINES:
            raise BrokenBeat
        seconds = lines[-1].arrival - lines[0].arrival
        is_ample = len(lines) >= _AMPLE_LINES and seconds >= _AMPLE_SECONDS
        return is_ample or seconds >= 0.95 * self._window

    def _restart(self) -> None:
        self._smoother, self._first_lines = None, []
        self._last_time, self._why_withheld = -inf, ""
        self._why_empty = "refilling its filter after a long gap or a step of the clock"

    def _new_passage(self) -> Passage:
        return Passage(kept_for=self._window + 3 * _LONGEST_SILENCE)
