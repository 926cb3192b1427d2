"""Gravity: real records with faults put in, each against its clean replay, and a simulation."""

from collections.abc import Iterator
from statistics import median

import numpy as np

from benchmarks.accuracy import voyage
from benchmarks.accuracy.figures import Figure, rms
from benchmarks.accuracy.replaying import Log, batched, held_up, lossy, read, replay
from benchmarks.accuracy.signals import Rng
from derived import test_gravity as simulation
from support.shared import palmer, sikuliaq

PALMER_SECONDS = 1660  # for which its receiver's recording lasts


def through_mishaps(rng: Rng) -> Iterator[Figure]:
    """A reading flagged `ok` must be right."""
    gps, meter = read(palmer("gp02")), read(palmer("grv1"))[:PALMER_SECONDS]
    voyage.sail(rng)  # the targets were set on what a seed draws after the current's voyage
    clean = replay(simulation.BGM3, gps=gps, meter=meter)["g.anomaly"]
    thinned = lossy(meter, rng, 0.005)
    mishaps = {  # and the share of time that may have no reading
        "lossy": (thinned, 0.1),
        "batched": (batched(meter, 10), 0.1),
        "held up": (held_up(meter, rng), 0.1),
        "batched and lossy": (batched(thinned, 4), np.inf),
        "a line twice": ([*meter[:801], *meter[800:]], 0.3),
    }
    for name, (log, may_lack) in mishaps.items():
        time = value = np.array([])
        if found := replay(simulation.BGM3, gps=gps, meter=log).get("g.anomaly"):
            time, value = found["time"][found["ok"]], found["value"][found["ok"]]
        error = np.abs(value - np.interp(time, clean["time"], clean["value"]))
        yield Figure(f"{name}: worst ok reading, mGal", np.max(error, initial=0), 12)
        lacking = withheld(time, clean["time"])
        yield Figure(f"{name}: share of time with no ok reading", lacking, may_lack)


def withheld(times, clean_times) -> float:
    """The share of time with no reading. A batch may leave 10 s between two."""
    spans = np.diff(times)
    return max(1 - np.sum(spans[spans < 11]) / np.ptp(clean_times), 0)


def runs_lost(log: Log, rng: Rng, seconds: int, period: int) -> Log:
    start = log[0][0] + rng.integers(period)
    return [(at, text) for at, text in log if at < start or (at - start) % period >= seconds]


def lines_lost(log: Log, rng: Rng, count: int, period: int) -> Log:
    first = rng.integers(period)
    return [line for n, line in enumerate(log) if n < first or (n - first) % period >= count]


def doubled(log: Log, rng: Rng, share: float) -> Log:
    return [line for line in log for _ in range(1 + (rng.random() < share))]


def wild_digits(log: Log, rng: Rng, share: float) -> Log:
    """One of the six digits of a BGM-3's count becomes another."""

    def spoilt(text):
        place = rng.integers(3, 9)
        digit = (int(text[place]) + rng.integers(1, 10)) % 10
        return f"{text[:place]}{digit}{text[place + 1 :]}"

    return [(at, spoilt(text) if rng.random() < share else text) for at, text in log]


METER_FAULTS = {
    "1 line in 200 lost": lambda log, rng: lossy(log, rng, 1 / 200),
    "the same, in batches of 1 to 10 s": lambda log, rng: batched(
        lossy(log, rng, 1 / 200), rng.uniform(1, 10)
    ),
    "3 in a row lost, every 400 s": lambda log, rng: lines_lost(log, rng, 3, 400),
    "16 in a row lost, every 400 s": lambda log, rng: lines_lost(log, rng, 16, 400),
    "batches of 10 s": lambda log, _: batched(log, 10),
    "held up for 0.3 to 6 s, about every 40 s": held_up,
    "1 line in 200 doubled": lambda log, rng: doubled(log, rng, 1 / 200),
    "a wild digit in 1 line of 250": lambda log, rng: wild_digits(log, rng, 1 / 250),
}


def ok_readings(gps: Log, meter: Log):
    """Their times, values and sigmas."""
    logs = ([(at, text.encode()) for at, text in log] for log in (gps, meter))
    found = simulation.anomalies(simulation.replay(*logs, simulation.BGM3, start=0))
    return np.array([(at, own.value, own.sigma) for at, own in found.items()]).reshape(-1, 3).T


def with_a_clock_step(gps: Log, meter: Log, rng: Rng):
    """The readings are put back on the true clock."""
    moment, step = rng.uniform(meter[250][0], meter[-250][0]), rng.uniform(-8, 5)
    logs = ([(at + step * (at > moment), text) for at, text in log] for log in (gps, meter))
    time, value, sigma = ok_readings(*logs)
    return time - step * (time > moment), value, sigma


def fault_table(ship: str, gps: Log, meter: Log, seeds: list[int]) -> Iterator[Figure]:
    gps = [line for line in gps if line[1][3:6] in ("RMC", "GLL", "VTG")]
    meter = [line for line in meter if line[0] < gps[-1][0]]
    clean_time, clean_value, clean_sigma = ok_readings(gps, meter)
    faults = {
        name: lambda rng, spoil=spoil: ok_readings(gps, spoil(meter, rng))
        for name, spoil in METER_FAULTS.items()
    } | {
        "one clock step, of -8 to 5 s": lambda rng: with_a_clock_step(gps, meter, rng),
        "the receiver silent for 8 s, every 150 s": lambda rng: ok_readings(
            runs_lost(gps, rng, 8, 150), meter
        ),
    }
    print(f"{ship + ', mGal':44}  RMS  worst  withheld  beyond 2 sigma")
    for name, fault in faults.items():
        runs = [fault(np.random.default_rng(seed)) for seed in seeds]
        time, value, sigma = np.hstack(runs)
        error = np.abs(value - np.interp(time, clean_time, clean_value))
        lacking = np.mean([withheld(run[0], clean_time) for run in runs])
        beyond = np.mean(error > 2 * sigma)
        print(
            f"{name:44}{rms(error):5.1f}{error.max():7.1f}{lacking:10.0%}{beyond:16.0%}", flush=True
        )
        yield Figure(f"{ship}: share beyond 2 sigma, by fault", beyond)
    yield Figure(f"{ship}: minutes", (meter[-1][0] - meter[0][0]) / 60)
    yield Figure(f"{ship}: median sigma of the clean replay, mGal", np.median(clean_sigma))


def faults_on_the_palmer(seeds: list[int]) -> Iterator[Figure]:
    return fault_table("Palmer", read(palmer("gp02")), read(palmer("grv1")), seeds)


def faults_on_the_sikuliaq(seeds: list[int]) -> Iterator[Figure]:
    gps, meter = read(sikuliaq("gnss_cnav")), read(sikuliaq("grav_bgm3_222"))
    return fault_table("Sikuliaq", gps, meter, seeds)


def simulated() -> Iterator[Figure]:
    """An east-to-west turn in a seaway, whose true anomaly is known."""
    bench = simulation.replay(*simulation.voyage(noise=1))
    yield Figure("simulated, noise of 1 mGal: worst error", max(simulation.errors(bench)), 1)
    for noise in 10, 100:
        bench = simulation.replay(*simulation.voyage(seconds=2000, noise=noise))
        sigma = median(own.sigma for own in simulation.anomalies(bench).values())
        yield Figure(f"simulated, noise of {noise} mGal: RMS error", rms(simulation.errors(bench)))
        yield Figure(f"simulated, noise of {noise} mGal: median sigma", sigma)
