"""The one table of the quantities that have a known meaning."""

from functools import lru_cache
from math import ceil, inf, log10
from typing import Final, NamedTuple

from tsuibi_drivers.units import SAME, Conversion, conversion

LEVEL: Final = "level"
ANGLE: Final = "angle"  # that goes round
COUNTER: Final = "counter"
CODE: Final = "code"

SEA: Final = "sea"
SKY: Final = "sky"

Range = tuple[float, float]
_ANY: Final[Range] = (-inf, inf)


class Quantity(NamedTuple):
    """All its numbers are in its `unit`."""

    unit: str | None = None
    decimals: int | None = None  # kept in readings; well below any instrument's noise
    wraps_from: float | None = None  # an angle lies in [wraps_from, wraps_from + 360)
    tracked: bool = True
    limits: Range = _ANY  # an estimate may not overshoot these
    plausible: Range = _ANY  # no sound instrument, at sea or in the air, reads outside it
    dead_band: float = 0.0  # from up to so much, a sound instrument may drop to exactly 0
    kind: str = LEVEL
    role: str = ""  # SEA or SKY, where that is what it measures
    standard_name: str = ""  # in the CF conventions
    name: str = ""  # by which `describe` finds it

    @property
    def usual(self) -> "Quantity":
        """As the table has it."""
        return describe(self.name)

    @property
    def to_usual(self) -> Conversion | None:
        return conversion(self.unit, self.usual.unit)

    def in_unit(self, unit: str | None) -> "Quantity":
        """In a unit that does not convert, nothing is known of its size."""
        found = conversion(self.unit, unit)
        if found == SAME or not unit:
            return self._replace(unit=unit or self.unit)
        if found is None:
            return self._replace(unit=unit, decimals=None, limits=_ANY, plausible=_ANY)
        finer = max(ceil(-log10(found.factor)), 0)
        return self._replace(
            unit=unit,
            decimals=self.decimals and self.decimals + finer,
            wraps_from=None,
            limits=(found.apply(self.limits[0]), found.apply(self.limits[1])),
            plausible=(found.apply(self.plausible[0]), found.apply(self.plausible[1])),
            dead_band=self.dead_band * found.factor,
        )

    def called(self, standard_name: str) -> "Quantity":
        return self._replace(standard_name=standard_name)

    def within(self, low: float, high: float) -> "Quantity":
        return self._replace(plausible=(low, high))


TDS = ("td1", "td2", "td3", "td4", "td5")  # Loran-C time differences

_BEARING = Quantity("deg", 4, 0.0, kind=ANGLE)
_DIRECTION = _BEARING._replace(dead_band=inf)  # of a motion, so it may be given as 0 at rest
_LATITUDE = Quantity("deg", 9, limits=(-90.0, 90.0), plausible=(-90, 90), standard_name="latitude")
_LONGITUDE = Quantity("deg", 9, -180.0, kind=ANGLE, standard_name="longitude")
_DEGREES = Quantity("deg", 4)
_SUN = Quantity("deg", 4, tracked=False)
_KNOTS = Quantity("kn", 4, dead_band=3.0)
_SPEED = _KNOTS._replace(limits=(0.0, inf))
_OF_A_SHIP = _KNOTS.within(-150, 150)
_AIRSPEED = _SPEED._replace(dead_band=60.0).within(-30, 1500)
_WIND = _SPEED._replace(dead_band=5.0).within(-1, 400)
_CURRENT = Quantity("kn", 4, plausible=(-10, 10), dead_band=inf)  # only a few narrows run faster
_VERTICAL_SPEED = Quantity("m/s", 4, plausible=(-200, 200), dead_band=2.0)
_METRES = Quantity("m", 4)
_HEIGHT = _METRES.within(-12_000, 50_000)
_DEPTH = _METRES.within(-50, 12_000)
_CELSIUS = Quantity("degC", 5, plausible=(-273.15, 3500))
_SEA_WATER = _CELSIUS._replace(role=SEA).called("sea_water_temperature")
_PRESSURE = Quantity("hPa", 4, plausible=(10, 1100))
_NANOTESLA = Quantity("nT", 4)
_MILLIGAL = Quantity("mGal", 3)
_IN_WATER = Quantity(role=SEA)
_STATUS = Quantity(tracked=False)
_CODE = Quantity(tracked=False, kind=CODE)
_COUNTER = Quantity(tracked=False, kind=COUNTER)
_FLOW = Quantity(dead_band=inf)

_TABLE = {
    "latitude": _LATITUDE,
    "longitude": _LONGITUDE,
    "altitude": _HEIGHT.called("height_above_mean_sea_level"),
    "altitude_ellipsoid": _HEIGHT.called("height_above_reference_ellipsoid"),
    "altitude_pressure": _HEIGHT.called("barometric_altitude"),
    "altitude_radar": _HEIGHT.called("height"),
    "altitude_seabed": _DEPTH.called("height_above_sea_floor"),
    "depth": _DEPTH.called("height_above_sea_floor"),  # of the transducer
    "depth_surface": _DEPTH.called("sea_floor_depth_below_sea_surface"),
    "depth_keel": _DEPTH.called("height_above_sea_floor"),
    "depth_towed": _DEPTH._replace(dead_band=inf),
    "depth_offset": _METRES._replace(tracked=False),
    "cog": _DIRECTION.called("platform_course"),
    "heading": _BEARING.called("platform_orientation"),
    "heading_magnetic": _BEARING,
    "variation": _DEGREES._replace(tracked=False),
    "rate_of_turn": Quantity("deg/min", 4, dead_band=inf).called(
        "platform_yaw_rate_fore_starboard"
    ),
    "sog": _SPEED.within(-1, 1500).called("platform_speed_wrt_ground"),
    "water_speed": _OF_A_SHIP.called("platform_speed_wrt_sea_water"),
    "water_speed_across": _OF_A_SHIP,
    "water_north": _OF_A_SHIP,
    "water_east": _OF_A_SHIP,
    "water_heading": _BEARING,
    "ground_speed": _OF_A_SHIP,
    "ground_speed_across": _OF_A_SHIP,
    "distance_water": Quantity("nmi", 4, tracked=False, kind=COUNTER),
    "airspeed": _AIRSPEED.called("platform_speed_wrt_air"),
    "airspeed_indicated": _AIRSPEED,
    "mach": Quantity(decimals=6, limits=(0.0, inf), plausible=(-0.1, 4), dead_band=0.1),
    "climb_rate": _VERTICAL_SPEED,
    "drift_angle": _DIRECTION._replace(wraps_from=-180.0),
    "side_slip": _DEGREES._replace(dead_band=inf),
    "angle_of_attack": _DEGREES._replace(dead_band=inf),
    "roll": _DEGREES.within(-180, 360).called("platform_roll_starboard_down"),
    "pitch": _DEGREES.within(-90, 360).called("platform_pitch_fore_up"),
    "heave": _METRES.within(-30, 30).called("platform_heave_up"),
    **dict.fromkeys(TDS, Quantity("us", 4, plausible=(0, 110_000))),
    "temperature": _SEA_WATER.within(-120, 150),  # a thermometer that the user has named
    "temperature_sea": _SEA_WATER.within(-5, 45),
    "temperature_intake": _SEA_WATER.within(-5, 45),
    "temperature_skin": _SEA_WATER.within(-120, 100).called("sea_surface_skin_temperature"),
    "temperature_sky": _CELSIUS._replace(role=SKY).within(-150, 60),
    "temperature_air": _CELSIUS.within(-100, 70).called("air_temperature"),
    "dew_point": _CELSIUS.within(-120, 50).called("dew_point_temperature"),
    "humidity": Quantity("%", 4, limits=(0.0, inf)).within(-5, 115).called("relative_humidity"),
    "pressure": _PRESSURE.called("air_pressure"),
    "pressure_sea": Quantity("dbar", 4).within(-15, 12_000).called("sea_water_pressure"),
    "pressure_dynamic": _PRESSURE._replace(dead_band=10.0).within(-20, 1000),
    "pressure_cabin": _PRESSURE,
    "wind_angle": _DIRECTION,
    "wind_speed": _WIND,
    "true_wind_direction": _DIRECTION.called("wind_from_direction"),
    "true_wind_speed": _WIND.called("wind_speed"),
    "vertical_wind": _VERTICAL_SPEED.called("upward_air_velocity"),
    "conductivity": Quantity("S/m", 6, role=SEA)
    .within(-0.01, 9)
    .called("sea_water_electrical_conductivity"),
    "salinity": Quantity("PSU", 5, limits=(0.0, inf), role=SEA)
    .within(-0.1, 50)
    .called("sea_water_practical_salinity"),
    "sound_speed": Quantity("m/s", 4, role=SEA)
    .within(280, 1700)
    .called("speed_of_sound_in_sea_water"),
    **dict.fromkeys(("oxygen", "ph", "turbidity", "transmission"), _IN_WATER),
    **dict.fromkeys(("fluorescence", "chlorophyll", "cdom"), _IN_WATER),
    **dict.fromkeys(("flow", "flow_rate", "flowrate", "water_flow", "rain", "rain_rate"), _FLOW),
    "field": _NANOTESLA.within(10_000, 150_000),
    "gradient": Quantity(decimals=4, dead_band=inf),  # of the field; its unit is a setting
    "gravity": _MILLIGAL,
    "sun_zenith": _SUN.called("solar_zenith_angle"),  # aircraft differ on where an azimuth starts
    "sun_elevation_relative": _SUN,
    "sun_azimuth": _BEARING._replace(tracked=False),
    "sun_azimuth_relative": _BEARING._replace(tracked=False),
    **dict.fromkeys(("satellites", "hdop", "signal", "depth_counts", "altitude_counts"), _STATUS),
    **dict.fromkeys(("fix_quality", "gri", "quality", "leak", "source", "error"), _CODE),
    **dict.fromkeys(("counter", "sequence", "rain_total"), _COUNTER),
    # Of derived blocks.
    "fish_latitude": _LATITUDE,
    "fish_longitude": _LONGITUDE,
    "current_north": _CURRENT.called("northward_sea_water_velocity"),
    "current_east": _CURRENT.called("eastward_sea_water_velocity"),
    "current_speed": _CURRENT.called("sea_water_speed"),
    "current_set": _DIRECTION.called("sea_water_velocity_to_direction"),
    "tide_north": _CURRENT.called("northward_sea_water_velocity_due_to_tides"),
    "tide_east": _CURRENT.called("eastward_sea_water_velocity_due_to_tides"),
    "tide_speed": _CURRENT,
    "tide_set": _DIRECTION,
    "residual_north": _CURRENT.called("northward_sea_water_velocity_assuming_no_tide"),
    "residual_east": _CURRENT.called("eastward_sea_water_velocity_assuming_no_tide"),
    "residual_speed": _CURRENT,
    "residual_set": _DIRECTION,
    "true_wind_north": _KNOTS.called("northward_wind"),
    "true_wind_east": _KNOTS.called("eastward_wind"),
    "heading_error": _BEARING._replace(wraps_from=-180.0),
    "log_scale": Quantity(decimals=6),
    "loran_residual": Quantity("us", 3, tracked=False),
    "magnetic_anomaly": _NANOTESLA,
    "magnetic_reference": _NANOTESLA,
    "gravity_anomaly": _MILLIGAL,
    "eotvos": _MILLIGAL,
    "gravity_delay": Quantity("s", 3, tracked=False),
}
QUANTITIES = {name: quantity._replace(name=name) for name, quantity in _TABLE.items()}
FLOWS = ("flow", "flow_rate", "flowrate", "water_flow")

# A word in any other name. An analyser that switches between streams leaps by design.
_BY_WORD = {
    **dict.fromkeys(("status", "code", "flag", "flags", "mode", "state", "valve", "stream"), _CODE),
    **dict.fromkeys(("co2", "xco2", "pco2", "fco2", "ch4", "xch4", "n2o", "h2o", "xh2o"), _STATUS),
    "counter": _COUNTER,
    "flow": _FLOW,
}


@lru_cache(maxsize=4096)
def describe(name: str) -> Quantity:
    """A suffix tells apart several of one kind, as in `field_2` or `temperature_engine`."""
    if name in QUANTITIES:
        return QUANTITIES[name]
    stem, _, suffix = name.rpartition("_")
    if suffix.isdigit() and stem in QUANTITIES:
        return QUANTITIES[stem]._replace(name=name, standard_name="")
    if name.startswith("temperature_"):
        return _CELSIUS._replace(name=name)
    found = (_BY_WORD[word] for word in reversed(name.lower().split("_")) if word in _BY_WORD)
    return next(found, Quantity())._replace(name=name)
