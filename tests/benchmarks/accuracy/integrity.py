"""Whether the right instrument is believed: none refused while all are sound, none used while wrong.

The seed changes every size, speed and time. A value counts as used if its flag lets it into NMEA
and exports.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from benchmarks.accuracy.figures import Figure
from benchmarks.accuracy.replaying import Channel, Log, replay
from benchmarks.accuracy.signals import Array, Rng, wander, wrapped
from benchmarks.accuracy.voyage import KNOT, Vectors, line, rmc, vbw
from support.lines import START, devices
from support.trials import MOST_FAILING, failures

HZ, SECONDS = 10, 900
TIME = np.arange(SECONDS * HZ) / HZ
METRES = complex(111_190, 74_620)  # in a degree north and east, at 48 N


@dataclass
class Motion:
    heading: Array  # degrees, unwrapped
    water: Vectors  # knots, forward + 1j * starboard
    current: Vectors  # knots, north + 1j * east; for an aircraft, the wind

    @property
    def ground(self) -> Vectors:
        return self.water * np.exp(1j * np.radians(self.heading)) + self.current


def ramp(start: float, seconds: float) -> Array:
    return (1 - np.cos(np.pi * np.clip((TIME - start) / seconds, 0, 1))) / 2


def motions(rng: Rng) -> dict[str, Motion]:
    between, still = rng.uniform, np.zeros(len(TIME), complex)

    def held(yaw: float, seconds: int = 20) -> Array:
        return between(0, 360) + yaw * wander(rng, len(TIME), seconds * HZ)

    def abeam(heading: Array) -> complex:
        return 1j * np.exp(1j * np.radians(heading[0]))

    def change() -> Array:
        return ramp(between(400, 500), between(50, 90))

    turns = sum(
        rng.choice([-1, 1]) * between(40, 120) * ramp(start, 100) for start in (150, 420, 700)
    )
    sides = sum(ramp(start, 30) for start in (200, 400, 600))
    stream, crab, swing, flight = held(0.12), held(0.12), held(20, 120), held(0.1, 5)
    return {
        "turns in a swell": Motion(held(0.8, 4) + turns, still + between(8, 13), still + 0.7j),
        "sideways on thrusters": Motion(
            held(0.1, 60), between(1, 2) * np.exp(0.5j * np.pi * sides), still
        ),
        "going astern": Motion(held(0.12), still + 4 - between(6, 7) * change(), still + 0.4),
        "into a cross-stream": Motion(
            stream, still + 8, between(3.5, 4.5) * change() * abeam(stream)
        ),
        "slowing in a cross-stream": Motion(
            crab, still + 8 - 6 * change(), still + 3 * abeam(crab)
        ),
        "ramming ice": Motion(
            held(0.1), still + 1 + 5 * np.sin(TIME / between(22, 30)), still + 0.3
        ),
        "at anchor": Motion(swing, still + 2, -2 * np.exp(1j * np.radians(swing))),
        "flying through wind shear": Motion(
            flight, still + between(110, 200), (20 + 25 * change()) * abeam(flight)
        ),
    }


def receiver(rng: Rng, ground: Vectors, place: Vectors) -> Log:
    count, log = len(TIME), []
    place = place + 0.7 * (wander(rng, count, 600) + 1j * wander(rng, count, 600))
    ground = ground + rng.normal(0, 0.04, count) + 1j * rng.normal(0, 0.04, count)
    late = rng.uniform(0.02, 0.3)
    for k in range(0, count, HZ):
        north, east = 48 + place[k].real / METRES.real, 10 + place[k].imag / METRES.imag
        course = np.angle(ground[k], deg=True).round(1) % 360
        body = rmc(TIME[k], north, east, f"{abs(ground[k]):.1f}", f"{course:.1f}")
        log.append(line(TIME[k] + late, body))
    return log


def gyro(rng: Rng, heading: Array, turning: Array | None = None) -> Log:
    turning = np.gradient(heading) * HZ * 60 if turning is None else turning
    digits, log = rng.integers(1, 3), []
    for k in range(rng.integers(5), len(TIME), 5):
        log.append(line(TIME[k] + 0.01, f"HEHDT,{round(heading[k], digits) % 360:.{digits}f},T"))
        log.append(line(TIME[k] + 0.04, f"HEROT,{turning[k] + rng.normal(0, 0.3):.1f},A"))
    return log


def instruments(rng: Rng, motion: Motion, count: int) -> dict[str, Log]:
    ground = motion.ground
    logs = {f"gps{n}": receiver(rng, ground, track(ground)) for n in range(1, count + 1)}
    logs |= {
        f"gyro{n}": gyro(rng, motion.heading + rng.normal(0, 0.15)) for n in range(1, count + 1)
    }
    if abs(motion.water[0]) < 50:
        water = motion.water + rng.normal(0, 0.06, len(TIME)) + 1j * rng.normal(0, 0.06, len(TIME))
        logs["log"] = [line(TIME[k], vbw(water[k])) for k in range(6, len(TIME), HZ)]
    return logs


def track(ground: Vectors) -> Vectors:
    return np.cumsum(ground) * KNOT / HZ


def replay_ship(logs: dict[str, Log]) -> dict[str, Channel]:
    config = devices(*logs)
    for block, kind in ("position", "gps"), ("heading", "gyro"):
        config += f'[derived.{block}]\nkind = "best"\nsources = {[name for name in logs if name.startswith(kind)]}\n'
    if "log" in logs:
        config += '[derived.current]\nkind = "current"\nground = "position"\nheading = "heading"\nwater = "log"\n'
    return replay(config, **logs)


def sound(rng: Rng) -> Iterator[Figure]:
    """Ordinary work with sound instruments: one of each, and then three of each."""
    for name, motion in motions(rng).items():
        refused, changes = 0.0, 0
        for count in 1, 3:
            result = replay_ship(instruments(rng, motion, count))
            refused = max(refused, *(1 - channel["used"].mean() for channel in result.values()))
            changes += sum(
                np.count_nonzero(np.diff(result[f"{x}.source"]["value"][10:]))
                for x in ("position", "heading")
            )
        yield Figure(f"{name}: share refused, in the worst channel", refused, 0.002)
        yield Figure(f"{name}: changes of source", changes, 0)


def seconds_wrong(
    result: dict[str, Channel], motion: Motion, limits: dict[str, float]
) -> tuple[int, int]:
    """Seconds in which any of these channels is used though wrong, and in which one has no used value."""
    place = track(motion.ground)
    truths: dict[str, tuple[Array, Callable[[Array], Array]]] = {
        "position.latitude": (48 + place.real / METRES.real, lambda x: x * METRES.real),
        "position.longitude": (10 + place.imag / METRES.imag, lambda x: x * METRES.imag),
        "heading.heading": (motion.heading, wrapped),
        "current.north": (motion.current.real, lambda x: x),
        "current.east": (motion.current.imag, lambda x: x),
    }
    wrong, absent = set(), set()
    for name, limit in limits.items():
        (truth, scaled), channel = truths[name], result[name]
        time = channel["time"] - START
        error = np.abs(scaled(channel["value"] - np.interp(time, TIME, truth)))
        wrong |= set(time[channel["used"] & (error > limit) & (time > 100)].astype(int))
        absent |= set(range(100, SECONDS - 1)) - set(time[channel["used"]].astype(int))
    return len(wrong), len(absent)


def faulty(rng: Rng) -> Iterator[Figure]:
    """A receiver or a gyro goes wrong, but keeps talking."""
    motion = motions(rng)["turns in a swell"]
    ground, start = motion.ground, rng.uniform(270, 330)
    after, since = start < TIME, np.maximum(TIME - start, 0)
    limits = {
        "position.latitude": 60,
        "position.longitude": 60,
        "heading.heading": 4,
        "current.north": 1,
        "current.east": 1,
    }

    def jumped() -> Log:
        return receiver(
            rng,
            ground,
            track(ground) + after * rng.uniform(300, 6000) * np.exp(1j * rng.uniform(0, 6)),
        )

    def led_off() -> Log:
        false = ground * np.exp(1j * np.radians(rng.choice([-1, 1]) * rng.uniform(15, 30)) * after)
        return receiver(rng, false, track(false))

    def drifting() -> Log:
        return gyro(rng, motion.heading + np.minimum(since * rng.uniform(0.1, 0.3), 15))

    def frozen_at_north() -> Log:
        return gyro(
            rng, np.where(after, 0, motion.heading), np.gradient(motion.heading) * HZ * 60 * ~after
        )

    cases = {  # sources of each kind, the one that goes wrong, how, the one that dies later, seconds wrong allowed
        "one of two receivers jumps": (2, "gps1", jumped, None, 0),
        "one of three jumps, then the third dies": (3, "gps1", jumped, "gps3", 0),
        "the second of three jumps, then the first dies": (3, "gps2", jumped, "gps1", 0),
        "one of three is led off course": (3, "gps1", led_off, None, 10),
        "one of two is led off course": (2, "gps1", led_off, None, 20),
        "one of three gyros drifts, then the third dies": (3, "gyro1", drifting, "gyro3", 10),
        "one of two gyros falls to 000.0": (2, "gyro1", frozen_at_north, None, 3),
    }
    for name, (count, liar, lie, dying, allowed) in cases.items():
        logs = instruments(rng, motion, count) | {liar: lie()}
        if dying:
            logs[dying] = [own for own in logs[dying] if own[0] < START + start + 200]
        wrong, absent = seconds_wrong(replay_ship(logs), motion, limits)
        yield Figure(f"{name}: seconds wrong", wrong, allowed)
        yield Figure(f"{name}: seconds with nothing", absent, 30)

    logs = instruments(rng, motion, 1) | {"gyro1": frozen_at_north()}
    yield Figure(
        "the only gyro falls to 000.0: seconds wrong",
        seconds_wrong(replay_ship(logs), motion, limits)[0],
        15,
    )


def random_trials(seeds: list[int]) -> Iterator[Figure]:
    """A hundred voyages for each seed."""
    for seed in seeds:
        for is_faulty, most in MOST_FAILING.items():
            failed = failures(range(seed * 100, seed * 100 + 100), is_faulty)
            kind = "faulty" if is_faulty else "sound"
            yield Figure(f"share of {kind} voyages that fail", len(failed) / 100, most)
