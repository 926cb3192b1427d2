"""Real Doppler logs that lose a knot or more for 5 to 20 s, while the ship keeps its speed.

There is no truth here. The reference is a median centred on each sample, which sees the future.
"""

from collections.abc import Iterator

import numpy as np

from benchmarks.accuracy.figures import Figure
from benchmarks.accuracy.replaying import Channel, Log, read, replay
from benchmarks.accuracy.signals import centred_median
from support.lines import devices
from support.shared import palmer, recording, sikuliaq

DROPPED, WRONG, SOUND = 0.8, 0.6, 0.3  # knots from the reference


def water_speed(log: Log, **others: Log) -> Channel:
    """The log's speed, for as long as another instrument gives the speed over the ground."""
    end = max(other[-1][0] for other in others.values())
    logs = {"log": [line for line in log if line[0] < end]} | others
    result = replay(devices(*logs), **logs)
    if "log.water_speed" in result:
        return result["log.water_speed"]
    north, east = result["log.water_north"], result["log.water_east"]
    speeds = {key: np.hypot(north[key], east[key]) for key in ("raw", "value")}
    return speeds | {"used": north["used"] & east["used"]}


def figures_of(name: str, speed: Channel) -> Iterator[Figure]:
    middle, used = centred_median(speed["raw"], 30), speed["used"]
    departure, right = np.abs(speed["raw"] - middle), np.abs(speed["value"] - middle) < WRONG
    dropped, sound = departure > DROPPED, departure < SOUND
    passed, harmed = np.mean((used & ~right)[dropped]), np.mean((~used | ~right)[sound])
    yield Figure(f"{name}: share of {dropped.sum()} dropout samples used wrong", passed, 0.25)
    yield Figure(f"{name}: share of sound samples refused or spoilt", harmed, 0.02)


def on_the_palmer() -> Iterator[Figure]:
    log = read(palmer("adcp"))
    yield from figures_of("Palmer", water_speed(log, gps=read(palmer("gp02"))))
    for figure in figures_of("Palmer, by its Seapath", water_speed(log, gps=read(palmer("s330")))):
        yield Figure(figure.name, figure.measured)  # no target: that speed swings with the waves


def on_the_sikuliaq() -> Iterator[Figure]:
    log, gps, other = (read(sikuliaq(name)) for name in ("adcp_speedlog", "gnss_cnav", "speedlog"))
    yield from figures_of("Sikuliaq", water_speed(log, gps=gps, bottom_track=other))


def on_a_yacht() -> Iterator[Figure]:
    """Its changes of speed are real. Its two sentences take turns, every 2 s, with no stamps."""
    lines = recording("yacht/plaka-speeds.log").read_text().splitlines()
    log, gps = (
        [(1.7e9 + 2 * index + late, line) for index, line in enumerate(lines[first::2])]
        for first, late in [(0, 0), (1, 0.1)]
    )
    speed = water_speed(log, gps=gps)
    harmed = ~speed["used"] | (np.abs(speed["value"] - speed["raw"]) > WRONG)
    yield Figure("a yacht that tacks: share refused or spoilt", harmed.mean(), 0.004)
