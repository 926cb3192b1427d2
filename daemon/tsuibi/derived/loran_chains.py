"""Loran-C chains and their time differences, on WGS 72.

Stations and formulas: R. H. Shudde, Naval Postgraduate School report NPS55-82-022 (1982).
"""

from cmath import rect
from dataclasses import dataclass
from math import radians
from typing import Annotated

from geographiclib.geodesic import Geodesic
from msgspec import Meta

WGS72 = Geodesic(6378135.0, 1 / 298.26)
MICROSECONDS_PER_METRE = 1.000338 / 299.792458
MASTER = "M"


@dataclass(frozen=True, kw_only=True)
class Transmitter:
    latitude: Annotated[float, Meta(ge=-90, le=90)]
    longitude: Annotated[float, Meta(ge=-180, le=180)]
    emission_delay: float | None = None  # microseconds after the master
    coding_delay: float | None = None  # the same, less the travel time from the master


def _chain(*rows: tuple[str, float, float, float]) -> dict[str, Transmitter]:
    return {
        name: Transmitter(latitude=latitude, longitude=longitude, emission_delay=delay)
        for name, latitude, longitude, delay in rows
    }


CHAINS = {
    9940: _chain(
        ("M", 39.551839, -118.832325, 0.0),
        ("W", 47.063331, -119.744314, 13796.90),
        ("X", 38.782497, -122.495702, 28094.50),
        ("Y", 35.321717, -114.804843, 41967.30),
    ),
    9960: _chain(
        ("M", 42.714056, -76.826073, 0.0),
        ("W", 46.807555, -67.927142, 13797.20),
        ("X", 41.253314, -69.977525, 26969.93),
        ("Y", 34.062800, -77.912959, 42221.64),
        ("Z", 39.852094, -87.486706, 57162.06),
    ),
    9970: _chain(
        ("M", 24.800999, 141.325084, 0.0),
        ("W", 24.285524, 153.981453, 15283.98),
        ("X", 42.743640, 143.719235, 36685.17),
        ("Y", 26.606938, 128.149012, 59463.29),
        ("Z", 9.546053, 138.165269, 80746.76),
    ),
}


def travel(latitude: float, longitude: float, station: Transmitter) -> tuple[float, complex]:
    """Microseconds from a station over sea water, and their change per metre north + 1j * east."""
    path = WGS72.Inverse(latitude, longitude, station.latitude, station.longitude)
    time = max(path["s12"] * MICROSECONDS_PER_METRE, 1.0)
    if time > 537:
        over_sea = 129.04398 / time - 0.40758 + 0.00064576438 * time
    else:
        over_sea = 2.7412979 / time - 0.011402 + 0.00032774624 * time
    return time + over_sea, -rect(MICROSECONDS_PER_METRE, radians(path["azi1"]))


def emission_delay(master: Transmitter, secondary: Transmitter) -> float:
    if secondary.emission_delay is not None:
        return secondary.emission_delay
    return (secondary.coding_delay or 0.0) + travel(master.latitude, master.longitude, secondary)[0]


def time_differences(
    latitude: float, longitude: float, master: Transmitter, secondaries: list[Transmitter]
) -> list[tuple[float, complex]]:
    """Each secondary's time difference without ASF, and its gradient."""
    master_time, master_gradient = travel(latitude, longitude, master)
    found = []
    for station in secondaries:
        time, gradient = travel(latitude, longitude, station)
        found.append(
            (time - master_time + emission_delay(master, station), gradient - master_gradient)
        )
    return found
