"""Random voyages with random instruments, one of which may go wrong."""

from cmath import rect
from math import pi, radians, sin
from random import Random
from typing import NamedTuple

from support.lines import START, nmea
from support.trust import best, sail
from support.voyage import turn_at, voyage
from tsuibi.base.angles import signed
from tsuibi.base.flags import DOUBTED
from tsuibi.base.geodesy import KNOT, metres_between, moved
from tsuibi.base.stamps import parse_stamp

SECONDS = 360
MOST_FAILING = {False: 0.03, True: 0.05}  # shares of sound voyages, and of faulty ones
# Knots; degrees a second in a turn; knots of stream or wind; metres between antennas.
VEHICLES = (((0, 14), 2, 4, 40), ((5, 25), 9, 2, 4), ((110, 450), 3, 60, 4))


class Outcome(NamedTuple):
    seconds_wrong: int  # for which a wrong position or heading was used
    refused: float  # the share, of the sound instrument that fared worst where it could be known


def _moments(rng):
    speeds, fastest, stream, spacing = rng.choice(VEHICLES)
    angle, rate = rng.uniform(20, 180) * rng.choice([-1, 1]), rng.uniform(0.3, 1) * fastest
    turn = turn_at(rng.uniform(0, SECONDS), angle, abs(angle) / rate * pi / 2)
    base, yaw, period = rng.uniform(0, 360), rng.uniform(0, 1.5), rng.uniform(7, 13)
    knots, current = rng.uniform(*speeds), rect(rng.uniform(0, stream), rng.uniform(0, 2 * pi))

    def course(second):
        return base + turn(second) + yaw * sin(2 * pi * second / period)

    return list(voyage(SECONDS, course, lambda _: knots, current, 0.5)), spacing, rate


def _error(rng, kind, jumps, drifts):
    """From the second and the true value's change since the fault began: what is added to it."""
    start = rng.randrange(100, 200)
    end, sign = rng.choice([SECONDS, start + rng.randrange(20, 120)]), rng.choice([-1, 1])
    jump, drift = sign * rng.uniform(*jumps), sign * rng.uniform(*drifts)

    def error(second, change_since):
        sizes = {"jump": jump, "drift": drift * (second - start), "freeze": -change_since(start)}
        return sizes.get(kind, 0) * (start <= second < end)

    return error


def _receiver(rng, moments, spacing, every, fault):
    arm, damping = rng.uniform(-0.5, 0.5) * spacing, rng.choice([1, 2, 4])
    error, way = _error(rng, fault, (150, 5000), (1, 3)), rect(1, radians(rng.uniform(0, 360)))
    own = [moment.at(arm) for moment in moments]

    def speak(moment):
        now = moment.second
        recent = [past.ground for past in own[max(now + 1 - damping, 0) : now + 1]]
        off = error(now, lambda then: metres_between(own[then].place, own[now].place) / way) * way
        noise = 0 if fault == "freeze" and off else complex(rng.gauss(0, 0.5), rng.gauss(0, 0.5))
        fix = moment._replace(
            place=moved(own[now].place, off + noise), ground=sum(recent) / len(recent)
        )
        return None if now % every else fix.rmc()

    return speak


def _gyro(rng, moments, every, fault):
    offset, digits, has_rate = rng.uniform(-1.2, 1.2), rng.randrange(3), rng.random() < 0.5
    error = _error(rng, fault, (7, 180), (0.05, 0.5))

    def speak(moment):
        off = error(moment.second, lambda then: moment.heading - moments[then].heading)
        heading = round(moment.heading + offset + off, digits) % 360
        lines = [nmea(f"HEHDT,{heading:.{digits}f},T"), *[moment.rot()] * has_rate]
        return None if moment.second % every else lines

    return speak


def trial(seed, is_faulty):
    rng = Random(seed)
    moments, spacing, rate = _moments(rng)
    names = {kind: [f"{kind}{n}" for n in range(rng.randint(1 + is_faulty, 3))] for kind in "pg"}
    liar = rng.choice([names["p"][0], names["g"][0]]) if is_faulty else None
    faults = {liar: rng.choice(["jump", "drift", "freeze"])}
    paces = [every for every in (1, 1, 2, 5, 10) if every * rate < 15]
    speakers = {
        n: _receiver(rng, moments, spacing, min(rng.choice(paces), 5), faults.get(n))
        for n in names["p"]
    }
    speakers |= {n: _gyro(rng, moments, rng.choice(paces), faults.get(n)) for n in names["g"]}
    bench = sail(moments, speakers, best("position", *names["p"]) + best("heading", *names["g"]))

    def truth(reading):
        return moments[round(parse_stamp(reading.time) / 1e6 - START - 0.1)]

    fixes = zip(
        bench.readings["position.latitude"], bench.readings["position.longitude"], strict=True
    )
    wrong = {
        true.second
        for north, east in fixes
        if north.flag not in DOUBTED
        and abs(metres_between((true := truth(north)).place, (north.value, east.value)))
        > 100 + 2 * KNOT * abs(true.ground)
    } | {
        true.second
        for own in bench.readings["heading.heading"]
        if own.flag not in DOUBTED
        and abs(signed(own.value - (true := truth(own)).heading)) > 5.5 + abs(true.turning) / 60
    }
    shares = [
        sum(own.flag in DOUBTED for own in readings) / len(readings)
        for kind, quantity in (("p", "latitude"), ("g", "heading"))
        for name in names[kind]
        if name != liar and (liar not in names[kind] or len(names[kind]) == 3)
        for readings in [bench.readings[f"{name}.{quantity}"]]
    ]
    return Outcome(len(wrong), max(shares))


def failures(seeds, is_faulty):
    outcomes = {seed: trial(seed, is_faulty) for seed in seeds}
    most_refused = 0.05 if is_faulty else 0.005
    return {
        s: own for s, own in outcomes.items() if own.seconds_wrong > 5 or own.refused > most_refused
    }
