"""A position must agree with the sum of its velocity, and a heading with its rate of turn's.

A rate that trails by t seconds leaves t times its change over the span. One whose scale or
direction is out leaves a share of the run, which matters at a jet's speed.
"""

from typing import Final

from tsuibi.base.flags import STUCK
from tsuibi.integrity.evidence import Evidence, along, tolerance
from tsuibi.integrity.measures import DRIFTING, POSITION
from tsuibi.integrity.sensor import Sample, Sensor

RATE_LAG: Final = 5.0  # seconds; many instruments smooth their rate
# Shares of the run. A real jet's inertial velocity is out by up to 0.6% along it, and 0.2% across.
_ANY_WAY: Final = 0.003
_ALONG: Final = 0.003
LONGEST_STEP: Final = 5.5  # seconds over which two rates tell what happened between them
_STILL: Final = 5.0  # seconds of repetition, after which the rate is the likelier fault
_PROBES: Final = 6  # times in a span at which the rate's swing is taken


def own_rate(sensor: Sensor, noise: float, since: float) -> Evidence | None:
    """The worst of several spans since that time. It ends before a step that is yet to be told."""
    rate, past, measure = sensor.own_rate(), sensor.past, sensor.measure
    if rate is None or len(past) < 3 or len(rate.past) < 2:
        return None
    end = past[min(len(past) - 2, sensor.index_at(rate.time))]
    since = max(since, past[0].time, rate.past[0].time)
    interval = max(sensor.interval, rate.interval)
    if end.time - since < measure.spans[0] / 2.0 or interval > LONGEST_STEP:
        return None
    starts = [past[sensor.index_at(max(end.time - span, since)) + 1] for span in measure.spans]
    found = [
        _over(sensor, rate, own, end, interval, noise) for own in starts if own.time < end.time
    ]
    if not found:
        return None
    worst = max(found, key=lambda own: own.ratio)
    worst.is_for = all(own.is_for for own in found) and end.time - since >= measure.spans[1] / 2.0
    if worst.is_against and rate.heard_at - rate.changed_at > _STILL and not sensor.repeats:
        worst.sensor, worst.flag = rate, STUCK
        return worst.because(f"repeats one value, but its {measure.name} has gone its own way")
    size = measure.text(abs(worst.residual)) if worst.is_against else ""
    return worst.because(f"is {size} from what its {rate.measure.name} gives")


def drift_of(sensor: Sensor, rate: Sensor, seconds: float) -> float:
    """What a sound rate's bias and last digit may add up to. A receiver may give 0 as it drifts."""
    measure = sensor.measure
    unseen = DRIFTING if measure is POSITION and not rate.latest else rate.resolution() / 2.0
    return (measure.rate_bias + unseen * measure.per_second) * seconds


def _over(
    sensor: Sensor, rate: Sensor, start: Sample, end: Sample, interval: float, noise: float
) -> Evidence:
    measure, seconds = sensor.measure, end.time - start.time
    first, last, run = rate.at(start.time), rate.at(end.time), end.run - start.run
    residual = run - (last.area - first.area) * measure.per_second
    probes = [rate.at(start.time + seconds * (n + 1) / _PROBES).value for n in range(_PROBES)]
    swing = max([along(residual, own - first.value) for own in probes])
    lag = RATE_LAG * along(residual, last.value - first.value) + interval * swing / 2.0
    lag = (lag + last.left_out - first.left_out) * measure.per_second
    timing = lag + along(residual, end.rate) * sensor.slack
    scale = _ANY_WAY * abs(run) + _ALONG * along(residual, run) + drift_of(sensor, rate, seconds)
    limit = tolerance(measure.tolerance, timing, 2.0 * sensor.resolution(), scale, noise)
    return Evidence(sensor, residual, limit, lag <= limit / 2.0)
