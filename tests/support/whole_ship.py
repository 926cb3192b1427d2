"""The simulated ship, with a derived block of every kind."""

from collections import defaultdict
from itertools import takewhile
from math import sin

from benchmarks import stall
from support.lines import START
from tsuibi.simulator.instruments import Instrument, voyage

CONFIG = (
    stall.CONFIG.replace(
        'position = "position"}\ngravity', 'position = "position", base = "base"}\ngravity'
    )
    + """
[derived.skin]
kind = "skin_temperature"
sea = "radiometer"
sky = -20
[derived.tide]
kind = "tide"
current = "current"
places = [{name = "a", latitude = 31.7, longitude = 138.3, M2 = {north = [0.4, 110], east = [0.2, 35]}}]
[derived.clean]
kind = "compensation"
magnetometer = "magnetometer"
fluxgate = "fluxgate"
permanent = [4, -2, 3]
induced = [0, 0, 0, 0, 0]
eddy = [0, 0, 0, 0, 0, 0, 0, 0]
dip = [30, 60]
[devices.base]
driver = "columns"
names = ["field"]
[devices.fluxgate]
driver = "columns"
names = ["field_x", "field_y", "field_z"]
[[channels."gyro.heading".calibration]]
from = 2024-05-18T00:01:00Z
polynomial = [0.5, 1]
"""
)
_MORE = {
    "meter": stall.gravimeter(1),
    "base": Instrument(
        "columns",
        9600,
        3,
        lambda ship, rng, _: b"%.2f" % rng.gauss(46_000 + 30 * sin(ship.seconds / 99), 0.1),
    ),
    "fluxgate": Instrument(
        "columns",
        9600,
        0.2,
        lambda _, rng, __: b"%.1f %.1f %.1f" % tuple(rng.gauss(nt, 9) for nt in (3e4, 1e3, 3e4)),
    ),
}


def lines(seed, seconds):
    """By device: each line, with its second."""
    found = defaultdict(list)
    events = voyage(START * 10**6, seed, stall.SHIP | _MORE)
    for time, name, data in takewhile(lambda event: event[0] < seconds, events):
        found[name] += [(time, line) for line in data.splitlines()]
    return found
