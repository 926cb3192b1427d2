"""Commands that work through files."""

import subprocess
import time
from math import sin
from random import Random

from support.lines import START, devices, hdt
from support.live import TSUIBI
from tsuibi.base.stamps import format_stamp
from tsuibi.store.rawlog import raw_row

A_DAY = 864_000  # lines at 10 Hz


def timed(folder, *arguments):
    """Seconds, and peak megabytes."""
    began = time.monotonic()
    program = """
import atexit, pathlib, re
atexit.register(lambda: print(re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1]))
import tsuibi.__main__
"""
    done = subprocess.run(
        [TSUIBI[0], "-c", program, *arguments], cwd=folder, capture_output=True, check=True
    )
    return time.monotonic() - began, int(done.stdout) / 1024


def replay_gyro(folder, count):
    rng = Random(1)
    (folder / "ship.toml").write_text(devices("gyro"))
    with (folder / "gyro.log").open("wb") as file:
        for index in range(count):
            heading = (
                180 + 20 * sin(index / 500) + rng.gauss(0, 0.05) + 60 * (index % 50_000 == 999)
            )
            file.write(raw_row(format_stamp(START * 10**6 + index * 100_000), hdt(heading)))
    return timed(folder, "replay", "ship.toml", "gyro=gyro.log", "--out", str(count))


def replay(folder):
    count = A_DAY // 10
    (seconds, peak), (longer, larger) = (replay_gyro(folder, size) for size in (count, A_DAY))
    print(f"{count} lines: {count / seconds:.0f} a second, peak {peak:.1f} MB")
    print(
        f"ten times the input: {longer / seconds:.1f} times the time, {larger / peak:.2f} times the memory"
    )
