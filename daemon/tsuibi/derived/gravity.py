"""Eötvös correction and free-air anomaly for a shipborne gravimeter.

Heave puts thousands of mGal on the meter. The meter and the correction go through one symmetric
low-pass window, so a turn cancels out, and the result belongs to the middle of that window.
"""

import functools
from collections import deque
from collections.abc import Collection
from itertools import islice, pairwise
from math import cos, pi, radians, sin, sqrt
from operator import mul
from statistics import median
from typing import Annotated

from msgspec import Meta

from tsuibi.derived.base import Context, Derived, Outcome, Value
from tsuibi.derived.series import FILLING, Series, Unavailable
from tsuibi_drivers.quantities import QUANTITIES, Quantity

_MOST_SAMPLES = 20_000
_LEAST_WILD = 500.0  # mGal in one sample, which no turn can cause
_STRADDLE = 4  # samples; a late one is made up for within these, a lost one is not


def eotvos(knots: float, course: float, latitude: float) -> float:
    """mGal, to be added to the reading."""
    return 7.503 * knots * cos(radians(latitude)) * sin(radians(course)) + 0.004154 * knots**2


def normal_gravity(latitude: float) -> float:
    """mGal on the WGS 84 ellipsoid, by Somigliana's formula."""
    sine_squared = sin(radians(latitude)) ** 2
    return (
        978_032.53359
        * (1 + 0.00193185265241 * sine_squared)
        / sqrt(1 - 0.00669437999013 * sine_squared)
    )


@functools.lru_cache(maxsize=8)
def _weights(count: int) -> list[float]:
    """sin^4, whose side lobes fall so fast that swell is cut a hundred thousand times."""
    shape = [sin(pi * (index + 0.5) / count) ** 4 for index in range(count)]
    total = sum(shape)
    return [weight / total for weight in shape]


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
        self._times: deque[float] = deque()
        self._readings: deque[float] = deque()
        self._corrections: deque[float] = deque()
        self._normals: deque[float] = deque()
        self._raw_corrections: deque[float] = deque(maxlen=3)
        self._length = 0  # of the window in samples, once it has filled
        self._interval = 0.0
        self._last_output = 0.0
        self._why_empty = FILLING

    def _is_due(self, fresh: Collection[Series], now: float) -> bool:
        return self._meter in fresh

    def _require_inputs(self, now: float) -> None:
        for series in self._meter, self._latitude, self._sog:
            series.require(now)
        if self._sog.samples[-1][1] > 0.5:  # at rest a receiver may give no course
            self._cog.require(now)

    def _compute(self, now: float) -> Outcome | None:
        time = self._meter.time
        self._append(time, now)
        if not self._length:
            raise Unavailable(f"{self._why_empty}, which takes {self._window:g} s")
        if abs(time - self._last_output) < 0.5:
            return None
        self._last_output = time
        weights, middle = _weights(self._length), self._length // 2
        reading, correction, normal = (
            sum(map(mul, weights, column))
            for column in (self._readings, self._corrections, self._normals)
        )
        raw = self._readings[middle] + self._corrections[middle]
        delay = time - self._times[middle]
        return self._times[middle], {
            "anomaly": Value(reading + correction - normal, raw - self._normals[middle]),
            "gravity": Value(reading + correction, raw),
            "eotvos": Value(correction, self._corrections[middle]),
            "delay": Value(delay, delay),
        }

    def _append(self, time: float, now: float) -> None:
        latitude = self._latitude.at(time)
        course = self._cog.at(time) if self._cog.is_usable(now) else 0.0
        correction = eotvos(self._sog.at(time), course, latitude)
        if self._times and not 0 <= time - self._times[-1] < self._window / 4:
            self._restart(keep=0)
        if self._is_wild(self._meter.samples[-1][1]):
            self._restart(keep=0)
            return

        # A median of three takes a wild fix out of the sample before, and leaves turns alone.
        self._raw_corrections.append(correction)
        if len(self._corrections) >= 2:
            self._corrections[-1] = median(self._raw_corrections)
        row = time, self._meter.samples[-1][1], correction, normal_gravity(latitude)
        for column, value in zip(self._columns, row, strict=True):
            column.append(value)

        times = self._times
        if self._length:
            self._keep_newest(self._length)
            if self._lost_sample_before(len(times) - _STRADDLE):
                self._restart(keep=_STRADDLE)
        elif time - times[0] >= self._window or len(times) > _MOST_SAMPLES:
            self._try_to_start()

    def _is_wild(self, reading: float) -> bool:
        """These lines have no checksum, and one wrong digit would spoil a whole window."""
        if len(self._readings) < 10 or abs(reading - self._readings[-1]) < _LEAST_WILD:
            return False
        recent = pairwise(islice(reversed(self._readings), 100))
        return abs(reading - self._readings[-1]) > 5 * max(abs(a - b) for a, b in recent)

    def _try_to_start(self) -> None:
        times = list(self._times)
        spans = [later - earlier for earlier, later in pairwise(times[::_STRADDLE])]
        self._interval = median(spans or [0.0]) / _STRADDLE
        for index in range(len(times) - _STRADDLE, _STRADDLE - 1, -1):
            if self._lost_sample_before(index):
                self._restart(keep=len(times) - index)
                return
        self._length = (len(times) - 1) | 1  # odd, so that a sample lies in the middle
        self._keep_newest(self._length)

    def _lost_sample_before(self, index: int) -> bool:
        """One lost sample of heave would leave tens of mGal, so it cannot be bridged."""
        times = self._times
        return index >= _STRADDLE and all(
            times[at] - times[at - _STRADDLE] > (_STRADDLE + 0.6) * self._interval
            for at in range(index, index + _STRADDLE)
        )

    def _restart(self, keep: int) -> None:
        self._keep_newest(keep)
        self._length, self._why_empty = 0, "refilling its filter after a lost or wild sample"

    def _keep_newest(self, count: int) -> None:
        for column in self._columns:
            while len(column) > count:
                column.popleft()

    @property
    def _columns(self) -> tuple[deque[float], ...]:
        return self._times, self._readings, self._corrections, self._normals
