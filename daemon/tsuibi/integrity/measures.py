"""What the checks know of each thing that is measured.

A measure's value is one complex number, so that a position, a velocity and a temperature can all
go through the same checks.
"""

from cmath import phase, rect
from collections.abc import Callable
from math import degrees, inf, radians
from typing import Final

from tsuibi.base.angles import signed
from tsuibi.base.digits import last_digit
from tsuibi.base.geodesy import KNOT, METRES_IN_A_DEGREE, metres_between
from tsuibi_drivers.quantities import TDS, Quantity
from tsuibi_drivers.units import SAME

DRIFTING: Final = 1.0  # knots, below which a receiver may give no course


class Measure:
    def __init__(
        self,
        name: str,
        quantities: tuple[str, ...],
        unit: str,
        *,
        tolerance: float = 0.0,
        share: float = 0.0,
        installed: float = 0.0,
        lag: float = 1.0,
        smoothing: float = 0.0,
        noisiest: float = 0.0,
        fastest: float = 0.0,
        agility: float = inf,
        acceleration: float = 0.0,
        spans: tuple[float, ...] = (),
        rate: str = "",
        per_second: float = 1.0,
        rate_bias: float = 0.0,
        least_move: float = 0.0,
        is_angle: bool = False,
        key: str = "",
    ) -> None:
        self.name, self.quantities, self.unit, self.is_angle = name, quantities, unit, is_angle
        self.wraps = is_angle or "longitude" in quantities
        self.key = key or quantities[0]
        self.tolerance = tolerance  # by which sound instruments may drift apart; 0 if unknown
        self.share = share  # of the value, added to the tolerance
        self.installed = installed or tolerance  # by which their places may part them for good
        self.lag = lag  # seconds by which a sound instrument may trail another
        self.smoothing = smoothing  # seconds over which a difference is averaged
        self.agility = agility  # the most by which its rate can change between two samples
        self.noisiest = noisiest or 2.0 * tolerance or inf  # the most noise that may be learnt
        self.fastest = fastest  # rate, which stands in until one is known
        self.acceleration = acceleration  # of ordinary motion between two samples
        self.spans = spans  # seconds over which it is held against its own rate
        self.rate, self.per_second = rate, per_second  # the key of its own rate, and its scale
        self.rate_bias = rate_bias  # a second; what that rate may show at rest
        self.least_move = least_move  # by that rate, which no sound instrument fails to show

    def value(self, first: float, second: float | None) -> complex | None:
        """From its quantities. None if one that matters is missing."""
        if len(self.quantities) == 1:
            return first + 0j
        return None if second is None else complex(first, second)

    def between(self, start: complex, end: complex) -> complex:
        change = end - start
        return signed(change.real) + 0j if self.is_angle and abs(change) >= 180.0 else change

    def digit(self, value: complex) -> float:
        """The coarsest resolution that could have given this value."""
        return min(last_digit(value.real), last_digit(value.imag))

    def text(self, size: float) -> str:
        digits = f"{size:.0f}" if size >= 100 else f"{size:.2g}" if size < 10 else f"{size:.3g}"
        return f"{digits} {self.unit}".rstrip()


class _Position(Measure):
    def between(self, start: complex, end: complex) -> complex:
        return metres_between((start.real, start.imag), (end.real, end.imag))

    def digit(self, value: complex) -> float:
        """It is sent as minutes, and no receiver is coarser than a tenth of one."""
        return min(super().digit(60 * value), 0.1) / 60 * METRES_IN_A_DEGREE

    def text(self, size: float) -> str:
        return f"{size / 1000:.1f} km" if size >= 1000 else super().text(size)


class _Velocity(Measure):
    def value(self, first: float, second: float | None) -> complex | None:
        if second is None:
            return 0j if first <= DRIFTING else None
        return rect(first, radians(second))

    def digit(self, value: complex) -> float:
        return max(last_digit(abs(value)), abs(value) * radians(last_digit(degrees(phase(value)))))


# Antennas may be a ship's length apart. Those up a mast swing with each roll, and many receivers
# smooth their velocity. Two logs at different depths read 2 kn apart in the Sikuliaq's fronts.
POSITION: Final = _Position(
    "position",
    ("latitude", "longitude"),
    "m",
    tolerance=30.0,
    installed=200.0,
    lag=1.5,
    fastest=250.0,
    agility=10.0,
    acceleration=4.0,
    spans=(15.0, 45.0, 120.0),
    rate="sog",
    per_second=KNOT,
    rate_bias=0.15 * KNOT,
    least_move=8.0,
)
VELOCITY: Final = _Velocity(
    "velocity", ("sog", "cog"), "kn", tolerance=1.0, lag=4.0, smoothing=5.0, noisiest=10.0
)
HEADING: Final = Measure(
    "heading",
    ("heading",),
    "deg",
    tolerance=2.0,
    installed=3.0,
    lag=0.5,
    fastest=15.0,
    agility=15.0,
    acceleration=0.75,
    spans=(15.0, 45.0),
    rate="rate_of_turn",
    per_second=1 / 60,
    rate_bias=0.05,
    least_move=1.5,
    is_angle=True,
)
COMPASS: Final = Measure(
    "magnetic heading", ("heading_magnetic",), "deg", tolerance=10.0, lag=3.0, is_angle=True
)
LOG: Final = Measure(
    "speed through the water", ("water_speed",), "kn", tolerance=2.5, lag=20.0, smoothing=20.0
)
PROFILER: Final = Measure(
    "speed through the water",
    ("water_north", "water_east"),
    "kn",
    tolerance=2.5,
    lag=20.0,
    smoothing=20.0,
)

NAVIGATION: Final = (POSITION, VELOCITY, HEADING, COMPASS, LOG, PROFILER)
HEADINGS: Final = ("heading", "heading_magnetic", "water_heading")

# The rest are compared only in a `best` block: tolerance, share, and seconds of smoothing.
_OTHERS: Final = {
    "sog alone": (1.0, 0.0, 5.0),
    "rate_of_turn": (20.0, 0.0, 3.0),
    "altitude": (30.0, 0.0, 0.0),
    "altitude_ellipsoid": (30.0, 0.0, 0.0),
    "depth": (3.0, 0.05, 0.0),
    "roll": (1.0, 0.0, 0.0),
    "pitch": (1.0, 0.0, 0.0),
    "heave": (0.5, 0.0, 10.0),
    "temperature": (0.5, 0.0, 0.0),
    "temperature_air": (1.0, 0.0, 30.0),
    "salinity": (0.5, 0.0, 0.0),
    "pressure": (2.0, 0.0, 0.0),
    "humidity": (10.0, 0.0, 30.0),
    "wind_speed": (8.0, 0.2, 30.0),
    "true_wind_speed": (8.0, 0.2, 30.0),
}
_SOUNDER_LAG: Final = 15.0  # seconds; one in deep water averages several slow pings
_UNKNOWN: Final = (0.0, 0.01, 0.0)

# When a check excludes one of these measures, it excludes all of these quantities.
_FIX: Final = (
    *("latitude", "longitude", "sog", "cog"),
    *("altitude", "altitude_ellipsoid", "fix_quality", "satellites", "hdop"),
)
FALL_TOGETHER: Final = {"latitude": _FIX, "sog": _FIX, "water_speed": ("water_speed_across",)}

# These stand still when the vehicle does.
MOTION: Final = frozenset(
    [
        *HEADINGS,
        *TDS,
        *("latitude", "altitude", "sog", "sog alone", "rate_of_turn", "roll", "pitch", "heave"),
        *("water_speed", "water_speed_across", "water_north"),
        *("ground_speed", "ground_speed_across"),
        *("altitude_ellipsoid", "altitude_radar", "climb_rate", "drift_angle"),
        *("airspeed", "airspeed_indicated", "mach", "side_slip", "angle_of_attack"),
    ]
)


def measure_of(name: str, quantity: Quantity, gives: Callable[[str], bool]) -> Measure:
    """`gives` says which quantities its source has."""
    key = name
    if quantity.to_usual is None:
        key = f"{name} in {quantity.unit}"  # nothing is known of a unit of the user's own
    else:
        quantity = quantity if quantity.to_usual == SAME else quantity.usual
    for measure in NAVIGATION:
        if key in measure.quantities:
            if all(map(gives, measure.quantities)):
                return measure
            key = f"{name} alone"
    tolerance, share, smoothing = _OTHERS.get(key, _UNKNOWN)
    return Measure(
        name.replace("_", " "),
        (name,),
        quantity.unit or "",
        tolerance=tolerance,
        share=share,
        smoothing=smoothing,
        lag=_SOUNDER_LAG if key.startswith("depth") else 1.0,
        is_angle=quantity.wraps_from is not None,
        key=key,
    )
