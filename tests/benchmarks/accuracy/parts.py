"""What `make accuracy` runs, and with which seeds."""

import argparse
import time

from benchmarks.accuracy import (
    compensation,
    current,
    dropouts,
    gravity,
    hindsight,
    integrity,
    trackers,
    wind,
)
from benchmarks.accuracy.figures import each_seed, report
from benchmarks.accuracy.from_tests import recorded_by
from support.shared import Absent

FIVE_SEEDS = [101, 102, 103, 104, 105]

PARTS = {  # each scorer with its seeds, or with None if it draws nothing
    "records": [(trackers.records, FIVE_SEEDS)],
    "signals": [(trackers.signals, FIVE_SEEDS)],
    "timing": [(each_seed(trackers.timing), [1])],
    "disturbances": [(trackers.sounder, None), (trackers.flight, None)],
    "current": [
        (current.in_tidal_fronts, None),
        (current.in_the_open_ocean, None),
        (current.from_velocity, FIVE_SEEDS),
        (each_seed(current.from_positions), [2, 3, 4]),
        (each_seed(current.through_mishaps), [1]),
    ],
    "gravity": [
        (gravity.faults_on_the_palmer, FIVE_SEEDS),
        (gravity.faults_on_the_sikuliaq, FIVE_SEEDS),
        (gravity.simulated, None),
        (each_seed(gravity.through_mishaps), [1]),
    ],
    "integrity": [(each_seed(integrity.sound), [1]), (each_seed(integrity.faulty), [1])],
    "trials": [(integrity.random_trials, FIVE_SEEDS)],
    "dropouts": [
        (dropouts.on_the_palmer, None),
        (dropouts.on_the_sikuliaq, None),
        (dropouts.on_a_yacht, None),
    ],
    "hindsight": [(each_seed(hindsight.channels), FIVE_SEEDS), (hindsight.cruises, None)],
    "wind": [(wind.against_the_ships_own, None)],
    "tide": [(recorded_by("derived/test_tide.py", "derived/test_ono.py"), None)],
    "magnetic": [(recorded_by("derived/test_magnetic.py"), None)],
    "compensation": [(each_seed(compensation.on_a_survey), FIVE_SEEDS)],
    "loran": [(recorded_by("derived/test_loran.py"), None)],
}


def run(scorer, seeds):
    """Prints its figures. Returns them, and whether it lacked a recording."""
    figures, lack = [], None
    try:
        for figure in scorer(seeds) if seeds else scorer():
            figures.append(figure)
    except Absent as absent:
        lack = absent.msg
    for row in report(figures):
        print(row, flush=True)
    if lack:
        print(f"NOT MEASURED: {lack}", flush=True)
    return figures, bool(lack)


def main(words=None):
    """The exit status is 1 if a target is missed."""
    parser = argparse.ArgumentParser(prog="make accuracy", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--seeds", type=int, nargs="+", help="instead of those that the docs quote")
    arguments = parser.parse_args(words)
    if unknown := [name for name in arguments.parts if name not in PARTS]:
        parser.error(f"no part is named {unknown[0]}; choose from {', '.join(PARTS)}")

    targets, lacking = [], 0
    for name in arguments.parts or PARTS:
        print(f"== {name}", flush=True)
        began = time.monotonic()
        for scorer, seeds in PARTS[name]:
            figures, lacks = run(scorer, seeds and (arguments.seeds or seeds))
            targets += [figure.is_met for figure in figures if figure.target]
            lacking += lacks
        print(f"({time.monotonic() - began:.0f} s)\n", flush=True)
    unmeasured = f"; scorers that lacked recordings: {lacking}" if lacking else ""
    print(f"{sum(targets)} of {len(targets)} targets met{unmeasured}")
    return int(not all(targets))
