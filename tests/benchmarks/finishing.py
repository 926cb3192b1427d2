"""What hindsight costs."""

import shutil
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.files import A_DAY, PALMER, lay_out_palmer, timed
from benchmarks.latency import install_wheel
from support.shared import Absent

ROUNDS = 3


def beside_replay(folder, python, days):
    lay_out_palmer(folder, days)

    def run(command, *options):
        shutil.rmtree(folder / "out", ignore_errors=True)
        files = (f"{name}.log" for name in PALMER)
        return timed(
            folder, command, "palmer.toml", *files, "--out", "out", *options, python=python
        )

    rounds = [(run("replay"), run("finish"), run("finish", "--jobs", "2")) for _ in range(ROUNDS)]
    for jobs in 1, 2:
        print(
            f"the Palmer on {days} days, --jobs {jobs}: "
            f"{median(own[jobs][0] / own[0][0] for own in rounds):.1f} times as long as replay, "
            f"peak {max(own[jobs][1] for own in rounds):.0f} MB"
        )


def smooth_table(folder, python, count):
    seconds = np.arange(count) / 10
    values = np.sin(seconds / 5) + np.random.default_rng(1).normal(0, 0.05, count)
    np.savetxt(folder / "t.csv", np.c_[seconds, values], "%.3f", ",", header="time,x", comments="")
    return timed(folder, "smooth", "t.csv", "--column", "x", python=python)


def finish(folder):
    python = Path(install_wheel(folder)[0]).with_name("python")
    try:
        beside_replay(folder, python, 30)
    except Absent as absence:
        print(f"NOT MEASURED: {absence}")
    (seconds, peak), (longer, larger) = (
        smooth_table(folder, python, n) for n in (A_DAY // 4, A_DAY * 2)
    )
    print(
        f"smooth, eight times the input: {longer / seconds:.1f} times the time, "
        f"{larger / peak:.2f} times the memory, peak {larger:.0f} MB"
    )
