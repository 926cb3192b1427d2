"""Live and final values, side by side."""

import tempfile
from pathlib import Path
from statistics import geometric_mean

import numpy as np

from benchmarks.accuracy.figures import Figure, rms
from benchmarks.accuracy.signals import CASES, WARM_UP, Signal, wrapped
from benchmarks.accuracy.trackers import MAX_PULSE, NOISE_LEVELS, RECORDS, pulses, read_record
from support.cruise import Cruise, best, ship, worst_heading, zigzag
from support.lines import hdt
from support.shared import recording
from support.voyage import voyage
from tsuibi import smooth, track


def _noisy_records(rng):
    for name in RECORDS:
        time, truth = read_record(recording(name))
        for noise in np.array(NOISE_LEVELS) * np.std(np.diff(truth)):
            added = rng.normal(0, noise, len(truth)) + pulses(rng, len(truth), noise)
            yield Signal(time, truth + added, truth), 3


def channels(rng):
    simulated = ((case(rng), MAX_PULSE.get(name, 3)) for name, case in CASES.items())
    for name, signals in ("simulated", simulated), ("real", _noisy_records(rng)):
        gains, covered = {"live": [], "final": []}, {"live": [], "final": []}
        for signal, max_pulse in signals:
            for when, method in ("live", track), ("final", smooth):
                found = method(
                    signal.time, signal.value, circular=signal.circular, max_pulse=max_pulse
                )
                errors = found.value - signal.truth
                errors = np.abs(wrapped(errors) if signal.circular else errors)
                gains[when].append(signal.rms_error(signal.value) / signal.rms_error(found.value))
                covered[when].append(np.mean((errors <= 2 * found.sigma)[WARM_UP:]))
        for when in gains:
            yield Figure(f"{name}, {when}: raw error over its own", geometric_mean(gains[when]))
            yield Figure(f"{name}, {when}: share within 2 sigma", np.mean(covered[when]), least=0.9)


def cruises():
    moments = list(voyage(900, zigzag, current=0.7j))
    sound = [(own.second, own.hdt()) for own in moments]

    def drifting(folder):
        log = [(own.second, hdt(own.heading + max(own.second - 300, 0) / 40)) for own in moments]
        return Cruise(folder, best("gyro", "a", "b", "c"), a=log, b=sound, c=sound)

    def frozen(folder):
        return ship(folder, moments, gyro=lambda m: (m.second, moments[min(m.second, 390)].hdt()))

    def slow(folder):
        logs = {"gyro": sound, "gps": [(own.second + 0.1, own.rmc()) for own in moments]}
        logs = {name: [(t - 40 * (t < 600), line) for t, line in logs[name]] for name in logs}
        return Cruise(folder, best("position", "gps") + '[devices.gyro]\ndriver = "nmea"\n', **logs)

    def skewed(folder):
        return ship(folder, moments, gyro=lambda m: (m.second + 2, hdt(m.heading + 1.5)), log=1.03)

    def heading(cruise):
        return worst_heading(cruise, "gyro.heading", moments)

    def current(cruise):
        return rms(cruise.used("current.north")[1] + 1j * (cruise.used("current.east")[1] - 0.7))

    for name, make, error, most in (
        ("one of three gyros drifts: worst heading", drifting, heading, 0.8),
        ("the only gyro freezes: worst heading", frozen, heading, 1.5),
        ("the clock is 40 s slow, and is then set: worst heading", slow, heading, 1.5),
        ("a late, skewed gyro and a fast log: RMS of the current", skewed, current, 0.08),
    ):
        with tempfile.TemporaryDirectory() as folder:
            cruise = make(Path(folder))
            cruise.finish(command="replay", out="live")
            yield Figure(f"{name}, live", error(cruise))
            cruise.finish()
            yield Figure(f"{name}, final", error(cruise), most)
