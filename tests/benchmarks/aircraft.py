"""The running daemon, compensating a fast magnetometer with a fast fluxgate."""

import time
from contextlib import closing
from math import cos, sin
from random import Random

from benchmarks.load import cpu_seconds
from support.lines import rmc
from support.live import Site

BLOCKS = """
[derived.clean]
kind = "compensation"
magnetometer = "cesium"
fluxgate = "fluxgate"
fluxgate_delay = 0.05
permanent = [40, -30, 20]
induced = [9, 8, 7, 6, 5]
eddy = [1, 2, 3, 4, 5, 6, 7, 8]
dip = [30, 60]
[derived.magnetic]
kind = "magnetic_anomaly"
magnetometer = "clean"
position = "gps"
[console]
listen = ":0"
"""


def at_100_hz(folder, hz=100, seconds=30):
    rng = Random(1)
    with closing(Site(folder)) as site:
        devices = site.device("cesium", driver="geometrics") + site.device("gps")
        devices += site.device("fluxgate", 'names = ["field_x", "field_y", "field_z"]', "columns")
        site.start(devices + BLOCKS)
        before, began, anomalies = cpu_seconds(site), time.monotonic(), 0
        for index in range(hz * seconds):
            time.sleep(max(began + index / hz - time.monotonic(), 0))
            roll = 0.15 * sin(index / hz)
            field = (own + rng.gauss(0, 0.5) for own in (32e3, 32e3 * sin(roll), 32e3 * cos(roll)))
            site.ports["fluxgate"].say(b"%.1f %.1f %.1f" % tuple(field))
            site.ports["cesium"].say(b"$%10.3f,1187" % (45e3 + 30 * roll + rng.gauss(0, 0.02)))
            if index % hz == 0:
                site.ports["gps"].say(rmc(index / hz, 108, 0, 31.7 + index / hz / 2000))
            anomalies += sum(own["channel"] == "magnetic.anomaly" for own in site.udp.drain())
        share = (cpu_seconds(site) - before) / (time.monotonic() - began)
        site.stop()
        print(
            f"magnetometer and fluxgate at {hz} Hz: {anomalies} compensated anomalies from "
            f"{hz * seconds} samples; {share:.0%} of one core"
        )
