"""Surface current: velocity over the ground less velocity through the water."""

from collections.abc import Collection
from functools import partial
from math import degrees, hypot, inf

from tsuibi.base.flags import OK, SETTLING
from tsuibi.base.settings import Positive
from tsuibi.derived.base import Context, Derived, Outcome, Value
from tsuibi.derived.current_filter import CurrentFilter
from tsuibi.derived.current_inputs import Aligner, Heading, Sample
from tsuibi.derived.motion import polar, worst_flag
from tsuibi.derived.series import Series
from tsuibi.trackers.kinds import build_tracker
from tsuibi_drivers.quantities import QUANTITIES, Quantity

_CALIBRATED = 1.0  # degrees of sigma in the gyro's error


class Current(Derived):
    source_keys = ("ground", "heading", "water")

    def __init__(
        self,
        context: Context,
        *,
        ground: str,
        water: str,
        heading: str | None = None,
        calibrate: bool = False,
        tracker: str | None = None,
        forecast: Positive | None = None,
    ) -> None:
        super().__init__(context)
        speed = QUANTITIES["water_speed"]
        self.quantities = {"north": speed, "east": speed, "speed": speed, "set": QUANTITIES["cog"]}
        if calibrate:
            self.quantities |= {"heading_error": Quantity("deg", 4), "log_scale": Quantity(None, 6)}
        lever = self._source("ground", ground, "sog", "ground_speed").offset
        lever -= self._source("water", water, "water_speed", "water_north").offset
        heading = heading or water
        self._source("heading", heading, "heading", "heading_magnetic")
        over_ground, through_water = partial(self._input, ground), partial(self._input, water)
        compass = Heading(partial(self._input, heading), over_ground, through_water)
        self._aligner = Aligner(over_ground, through_water, compass, lever)

        self._calibrate, self._forecast = calibrate, forecast
        self._filter = CurrentFilter(calibrate)
        options = context.tracker_options
        if options and not tracker:
            raise ValueError(
                f'{next(iter(options))}: this is a tracker\'s key; add `tracker = "sign"`'
            )
        if tracker == "sign":
            options = {"step": 0.01, **options}
        if tracker:
            self.trackers = {name: build_tracker(tracker, options) for name in ("north", "east")}

    def _is_due(self, fresh: Collection[Series]) -> bool:
        return any(self._aligner.is_due(fresh, series.arrival) for series in fresh)

    def _require_inputs(self, now: float) -> None:
        self._aligner.require(now)

    def _compute(self, now: float) -> Outcome:
        sample = self._aligner.sample(now)
        flag = self._filter.update(sample)
        raw = sample.ground - sample.water * sample.bow
        north, east = (
            self._by_trackers(sample, raw) if self.trackers else self._by_filter(raw, flag)
        )
        values = {"north": north, "east": east, **_speed_and_set(north, east, raw)}
        if self._calibrate:
            (error, error_sigma), (scale, scale_sigma) = self._filter.calibration()
            flag = OK if error_sigma < _CALIBRATED else SETTLING
            values["heading_error"] = Value(error, sigma=error_sigma, flag=flag)
            values["log_scale"] = Value(scale, sigma=scale_sigma, flag=flag)
        return sample.time, values

    def _by_filter(self, raw: complex, flag: str) -> list[Value]:
        current, drift, sigma = self._filter.current, self._filter.drift, self._filter.sigma
        return [
            Value(
                value, sample, rate, sigma, flag, self._forecast and value + rate * self._forecast
            )
            for value, sample, rate in (
                (current.real, raw.real, drift.real),
                (current.imag, raw.imag, drift.imag),
            )
        ]

    def _by_trackers(self, sample: Sample, raw: complex) -> list[Value]:
        calibrated = raw - self._filter.false_current(sample)
        values = []
        parts = zip((raw.real, raw.imag), (calibrated.real, calibrated.imag), strict=True)
        for tracker, (raw_part, part) in zip(self.trackers.values(), parts, strict=True):
            value, rate, sigma, flag = tracker.update(sample.time, part)
            ahead = tracker.predict(self._forecast) if self._forecast else None
            values.append(Value(value, raw_part, rate, sigma, flag, ahead))
        return values


def _speed_and_set(north: Value, east: Value, raw: complex) -> dict[str, Value]:
    speed, toward = polar(complex(north.value, east.value))
    raw_speed, raw_toward = polar(raw)
    flag = worst_flag([north.flag, east.flag])
    sigma = hypot(north.sigma, east.sigma) / 2**0.5 if north.sigma and east.sigma else None
    set_sigma = sigma and min(degrees(sigma / speed) if speed else inf, 180.0)
    ahead: tuple[float | None, float | None] = None, None
    if north.forecast is not None and east.forecast is not None:
        ahead = polar(complex(north.forecast, east.forecast))
    return {
        "speed": Value(speed, raw_speed, None, sigma, flag, ahead[0]),
        "set": Value(toward, raw_toward, None, set_sigma, flag, ahead[1]),
    }
