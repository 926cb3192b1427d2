"""The longest that any one line holds the loop, aboard a whole ship with a gravimeter."""

import gc
from collections import defaultdict
from itertools import groupby, takewhile
from math import ceil, pi, sin
from operator import itemgetter
from random import Random
from time import thread_time

from support.lines import START, Bench
from tsuibi.derived.gravity import eotvos, normal_gravity
from tsuibi.simulator.instruments import INSTRUMENTS, Instrument, voyage

SHIP = INSTRUMENTS | {"gps2": INSTRUMENTS["gps"], "gyro2": INSTRUMENTS["gyro"]}
CONFIG = "".join(f'[devices.{name}]\ndriver = "{own.driver}"\n' for name, own in SHIP.items())
CONFIG += """
[devices.meter]
driver = "regex"
quantity = "gravity"
[derived]
position = {kind = "best", sources = ["gps", "gps2"], quantities = ["latitude", "sog"]}
heading = {kind = "best", sources = ["gyro", "gyro2", "mru"], quantities = ["heading"]}
gyros = {kind = "difference", a = "gyro.heading", b = "gyro2.heading"}
wind = {kind = "true_wind", wind = "anemometer", heading = "heading", ground = "position"}
magnetic = {kind = "magnetic_anomaly", magnetometer = "magnetometer", position = "position"}
gravity = {kind = "gravity", meter = "meter", position = "position"}
[derived.current]
kind = "current"
ground = "position"
heading = "heading"
water = "log"
calibrate = true
[derived.fix]
kind = "loran"
receiver = "loran"
chain = 9970
secondaries = ["W", "X", "Y"]
near = [32, 138]
"""


def gravimeter(hz):
    rng = Random(1)
    waves = [(2 * pi / rng.uniform(5, 14), rng.uniform(0, 2 * pi)) for _ in range(30)]

    def speak(ship, rng, _stamp):
        latitude = ship.position[0]
        still = normal_gravity(latitude) - eotvos(abs(ship.ground_velocity), ship.course, latitude)
        heave = 3000 * sum(sin(rate * ship.seconds + phase) for rate, phase in waves)
        return b"%.1f" % (still + heave + rng.gauss(0, 8))

    return Instrument("regex", 9600, 1 / hz, speak)


def lines(hz, seconds, batch):
    """With a `batch` of seconds, the meter also loses 1 line in 200, and 16 in a row once."""
    events = voyage(START * 10**6, 1, SHIP | {"meter": gravimeter(hz)})
    for time, name, data in takewhile(lambda event: event[0] < seconds, events):
        if name == "meter" and batch:
            if round(time * hz) % 200 == 100 or 0 <= (time - 320) * hz < 16:
                continue
            time = ceil(time / batch) * batch
        yield from ((time, name, line) for line in data.splitlines())


def longest_lines(hz, seconds, batch):
    """Seconds of this thread's CPU time by device, and the count of gravity's readings."""
    events = sorted(lines(hz, seconds, batch), key=itemgetter(0, 1))
    pipeline, longest = Bench(CONFIG).pipeline, defaultdict(float)
    gc.collect()
    gc.freeze()  # as the daemon does
    for (time, name), read in groupby(events, itemgetter(0, 1)):
        texts, device = [line for *_, line in read], pipeline.devices[name]
        for index, (line, report) in enumerate(zip(texts, device.parse(texts), strict=True)):
            began = thread_time()
            pipeline.process(name, round((START + time) * 1e6) + index, line, report)
            longest[name] = max(longest[name], thread_time() - began)
    gc.unfreeze()
    return longest, pipeline.derived["gravity"].count


def stall(_folder, seconds=480):
    for hz, batch in (1, 0), (1, 10), (10, 0), (10, 1):
        longest, count = longest_lines(hz, seconds, batch)
        meter, other = longest.pop("meter"), max(longest, key=longest.get)
        print(
            f"gravimeter at {hz} Hz{f', lossy and in batches of {batch} s' if batch else ''}: "
            f"its longest line {meter * 1e3:.1f} ms, any other {longest[other] * 1e3:.1f} ms "
            f"({other}); target 10; {count} readings of gravity"
        )
