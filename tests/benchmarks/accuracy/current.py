"""The surface current: on a simulated voyage whose truth is known, and on two real ships."""

from collections.abc import Iterator

import numpy as np

from benchmarks.accuracy import voyage
from benchmarks.accuracy.figures import Figure, rms
from benchmarks.accuracy.replaying import Channel, batched, read, replay
from benchmarks.accuracy.signals import Rng
from benchmarks.accuracy.voyage import Vectors, Voyage
from support.lines import START, devices
from support.shared import palmer, sikuliaq

SETTLED = 600  # seconds left out of a simulation's score
CALIBRATED = 3600  # the same, where the gyro's and the log's errors must first be learnt
ANTENNA = f"offset = [{voyage.ANTENNA_AHEAD}, 0]\n"
GPS = devices("gps") + ANTENNA + f"delay = {voyage.GPS_DELAY}\n"
LORAN = (
    devices("loran")
    + ANTENNA
    + '[derived.fix]\nkind = "loran"\nreceiver = "loran"\nchain = 9970\n'
    + 'secondaries = ["W", "X", "Y"]\nnear = [32, 138]\n'
)


def block(ground: str = "gps", calibrate: bool = False) -> str:
    return devices("gyro", "log") + (
        f'[derived.current]\nkind = "current"\nground = "{ground}"\nheading = "gyro"\n'
        f'water = "log"\ncalibrate = {str(calibrate).lower()}\n'
    )


def current_of(result: dict[str, Channel], key: str = "value") -> Vectors:
    return result["current.north"][key] + 1j * result["current.east"][key]


def error_of(trip: Voyage, result: dict[str, Channel], after: float, period: float = 1) -> float:
    """Knots RMS; or infinite, if over a tenth of the readings that were due are lacking."""
    seconds = result["current.north"]["time"] - START
    if len(seconds) < 0.9 * voyage.SECONDS / period:
        return np.inf
    return trip.rms_error(seconds, current_of(result), after)


def from_velocity(seeds: list[int]) -> Iterator[Figure]:
    cases = {
        "from a GPS's velocity": (0.0, 1.0, SETTLED),
        "the same with errors of gyro and log, and calibrate": (1.5, 1.02, CALIBRATED),
    }
    for seed in seeds:
        for name, (gyro_error, log_scale, after) in cases.items():
            trip = voyage.sail(np.random.default_rng(seed), gyro_error, log_scale)
            result = replay(GPS + block(calibrate=bool(gyro_error)), **voyage.logs(trip))
            yield Figure(f"{name}, kn RMS", error_of(trip, result, after), 0.04)
            averaged = voyage.error_of_averaging(trip, after)
            yield Figure("averaging each instrument first, kn RMS", averaged)


def from_positions(rng: Rng) -> Iterator[Figure]:
    """Loran-C, gyro and Doppler log are the system that Ono built."""
    trip = voyage.sail(rng)
    logs, (loran, gps) = voyage.logs(trip), voyage.position_logs(trip, rng)
    ship = {"gyro": logs["gyro"], "log": logs["log"]}
    error = error_of(trip, replay(LORAN + block("fix"), loran=loran, **ship), SETTLED, 3)
    yield Figure("from a Loran-C fix every 3 s, kn RMS", error, 0.06)
    error = error_of(trip, replay(GPS + block(), gps=gps, **ship), SETTLED, 3)
    yield Figure("from a GPS's positions alone, kn RMS", error, 0.04)


def through_mishaps(rng: Rng) -> Iterator[Figure]:
    trip, end = voyage.sail(rng), 3000
    logs = {
        name: [line for line in log if line[0] < START + end]
        for name, log in voyage.logs(trip).items()
    }

    def errors(gyro):
        result = replay(GPS + block(), **logs | {"gyro": gyro})
        seconds = result["current.north"]["time"] - START
        error = np.abs(current_of(result) - trip.current_at(seconds))
        return error[seconds > SETTLED], result["current.north"]["ok"][seconds > SETTLED]

    gyro = logs["gyro"]
    error, ok = errors(batched(gyro, 2))
    yield Figure("batched gyro: kn RMS", rms(error), 0.1)
    lacking = 1 - np.sum(ok) / (end - SETTLED)
    yield Figure("batched gyro: share of seconds with no ok current", lacking, 0.3)
    error, ok = errors([(at, gyro[min(index, 5000)][1]) for index, (at, _) in enumerate(gyro)])
    yield Figure("frozen gyro: ok currents over 1 kn wrong", np.sum(ok & (error > 1)), 10)


def _against_the_median(name: str, result: dict, plain: dict) -> Iterator[Figure]:
    time, raw = plain["current.north"]["time"], current_of(plain, "raw")
    north = result["current.north"]
    near = [raw[np.abs(time - at) <= 20] for at in north["time"]]
    middle = np.array([complex(np.median(own.real), np.median(own.imag)) for own in near])
    error = (current_of(result) - middle)[60:]
    yield Figure(f"Sikuliaq, {name}: kn RMS", rms(error), 0.25)
    beyond = np.mean(np.abs(error.real) > 2 * north["sigma"][60:])
    yield Figure(f"Sikuliaq, {name}: share beyond 2 sigma", beyond, 0.2)


def in_tidal_fronts() -> Iterator[Figure]:
    """The true current is unknown. The reference is the median of raw over 20 s either side."""
    gps, gyro = read(sikuliaq("gnss_cnav")), read(sikuliaq("gyro_1"))

    def replayed(gps, log, calibrate=False):
        config = devices("gps") + block(calibrate=calibrate)
        return replay(config, gps=gps, gyro=gyro, log=read(sikuliaq(log)))

    for log in "adcp_speedlog", "speedlog":
        plain = replayed(gps, log)
        yield from _against_the_median(log, plain, plain)
        yield from _against_the_median(f"{log}, calibrated", replayed(gps, log, True), plain)

    # The raw current from positions is noisy, so the reference is still that from the velocity.
    positions = replayed([line for line in gps if line[1][3:6] == "GGA"], "adcp_speedlog")
    plain = replayed(gps, "adcp_speedlog")
    for figure in _against_the_median("adcp_speedlog, from GGA alone", positions, plain):
        yield Figure(figure.name, figure.measured)


def in_the_open_ocean() -> Iterator[Figure]:
    logs = {"gps": palmer("gp02"), "gyro": palmer("gyr1"), "log": palmer("adcp")}
    result = replay(devices("gps") + block(), **{name: read(path) for name, path in logs.items()})
    yield Figure("Palmer: scatter of the speed, kn", np.std(abs(current_of(result))[60:]), 0.2)
    for key in "value", "raw":
        for axis in "north", "east":
            mean = np.nanmean(result[f"current.{axis}"][key])
            yield Figure(f"Palmer: mean of {key}, kn {axis}", mean)
