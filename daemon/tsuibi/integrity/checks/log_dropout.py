"""A sudden change of speed through the water must show in the speed over the ground.

Air under the hull makes a Doppler log drop out for 5 to 20 s, too long for a pulse. A sample is
in a dropout when the log has left its recent median, and the ground speed has not followed it.
It must also have begun with a leap, which a tidal front or a turn does not.
"""

from cmath import rect
from itertools import pairwise
from math import copysign, radians
from typing import Final

from tsuibi.base.median import median
from tsuibi.integrity.evidence import AGREES, Evidence
from tsuibi.integrity.measures import LOG, POSITION, VELOCITY
from tsuibi.integrity.sensor import Sample, Sensor
from tsuibi.integrity.vehicle import Vehicle, knots_of

_MEMORY: Final = 60.0  # seconds; a new level is the median after half of that
_SPACING: Final = 0.7  # seconds between the samples that are used
_FEWEST: Final = 10  # samples
_DEPARTURE: Final = 0.5  # knots; about half of the smallest real dropouts
_NOISE: Final = 3.0  # median changes between samples; about three sigmas of white noise
_LEAP_TIME: Final = 3.2  # seconds within which it goes that far; the Sikuliaq's fronts take longer
_LONGEST: Final = 20.0  # seconds after a leap, within which a dropout may deepen
_WAVE: Final = 7.0  # seconds over which the swing of an antenna averages out


def log_dropout(sensor: Sensor, vehicle: Vehicle, was_out: bool) -> Evidence | None:
    """Only ever against the log."""
    time = sensor.time
    recent: list[Sample] = []
    for sample in reversed(sensor.past[sensor.index_at(time - _MEMORY) :]):
        if not recent or recent[-1].time - sample.time >= _SPACING:
            recent.append(sample)
    if (ground := vehicle.ground(time)) is None or len(recent) < _FEWEST:
        return None
    speeds = [own.value.real if sensor.measure is LOG else abs(own.value) for own in recent]
    departure = speeds[0] - median(speeds)
    least = _DEPARTURE * (AGREES if was_out else 1.0)
    if abs(departure) <= least or not (was_out or _has_begun(recent, speeds, departure)):
        return None
    heading = vehicle.heading(time) if sensor.measure is LOG else None
    slips = [speeds[at] - _ahead(ground, heading, own.time) for at, own in enumerate(recent)]
    wave = [slips[at] for at, own in enumerate(recent) if time - own.time <= _WAVE]
    timing = 0.0
    if ground.measure is VELOCITY:
        seconds = ground.distance_to(time) + max(sensor.slack, ground.slack)
        timing = abs(ground.past[-1].rate) * seconds
    side, usual = copysign(1.0, departure), median(slips)
    slipped = max(side * (slips[0] - usual) - timing, side * (sum(wave) / len(wave) - usual))
    found = Evidence(sensor, max(slipped, 0.0) + 0j, max(least, abs(departure) / 2.0))
    found.grace, size = _MEMORY / 2.0 + 5.0, sensor.measure.text(abs(departure))
    found.because(f"changed by {size}, but {ground.setup.name}'s ground speed did not")
    return found if found.is_against else None


def _has_begun(recent: list[Sample], speeds: list[float], departure: float) -> bool:
    """A dropout is a run of samples, so it hardly moves their median change."""
    if abs(departure) <= _NOISE * median([abs(a - b) for a, b in pairwise(speeds)]):
        return False
    for at, sample in enumerate(recent):
        if recent[0].time - sample.time > _LONGEST:
            break
        for back in range(at + 1, len(recent)):
            if back > at + 1 and sample.time - recent[back].time > _LEAP_TIME:
                break
            if abs(speeds[at] - speeds[back]) > _DEPARTURE:
                return True
    return False


def _ahead(ground: Sensor, heading: Sensor | None, time: float) -> float:
    velocity = knots_of(ground, time)
    if heading is None or ground.measure not in (VELOCITY, POSITION):
        return abs(velocity)
    return (velocity / rect(1.0, radians(heading.at(time).value.real))).real
