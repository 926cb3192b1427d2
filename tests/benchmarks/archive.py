"""`export`, `plot` and `report` on ten million rows, against one pass of Python's `csv.reader`."""

import csv
import os
import shutil
import time

import numpy as np

from benchmarks.files import timed
from support.lines import START
from support.live import Site, free_port, get
from tsuibi.base.stamps import format_stamp
from tsuibi.store.corrected import CSV_HEADER

ROWS = int(os.environ.get("ROWS", 10_000_000))
# By source: lines a second, and each quantity's unit, level and swing.
SHIP = {
    "gps": (
        1,
        {
            "latitude": ("deg", 31.7, 1),
            "longitude": ("deg", 138.3, 1),
            "sog": ("kn", 10, 1),
            "cog": ("deg", 90, 80),
        },
    ),
    "gyro": (10, {"heading": ("deg", 90, 80), "rate_of_turn": ("deg/min", 0, 9)}),
    "mru": (10, {"roll": ("deg", 0, 3), "pitch": ("deg", 0, 1), "heave": ("m", 0, 1)}),
    "log": (2, {"water_speed": ("kn", 10, 1), "water_speed_across": ("kn", 0, 0.3)}),
    "anemometer": (4, {"wind_angle": ("deg", 180, 90), "wind_speed": ("kn", 15, 5)}),
    "fish": (10, {"field": ("nT", 45_000, 200), "depth": ("m", 12, 1)}),
    "meter": (1, {"gravity": ("mGal", 979_000, 50)}),
    "sounder": (1, {"depth": ("m", 3000, 900)}),
    "radiometer": (4, {"temperature": ("degC", 20, 2)}),
    "tsg": (1, {"temperature": ("degC", 20, 2), "salinity": ("PSU", 35, 0.4)}),
    "weather": (
        1,
        {
            "pressure": ("hPa", 1010, 8),
            "temperature_air": ("degC", 18, 3),
            "humidity": ("%", 70, 9),
        },
    ),
    "current": (
        1,
        {
            "north": ("kn", 0, 1),
            "east": ("kn", 0, 1),
            "speed": ("kn", 1, 0.4),
            "set": ("deg", 180, 90),
        },
    ),
}


def write_cruise(root, rows, slower=1, end=None):
    """With every rate divided by `slower`, the rows last so many times as long."""
    seconds = rows * slower / sum(rate * len(own) for rate, own in SHIP.values())
    start = START if end is None else end - seconds
    rng = np.random.default_rng(1)
    for source, (rate, quantities) in SHIP.items():
        (folder := root / "corrected" / source).mkdir(parents=True)
        whole = start + np.arange(0, seconds, slower / rate)
        for times in np.split(whole, np.flatnonzero(np.diff(whole // 86_400)) + 1):
            stamps = [format_stamp(stamp) for stamp in (times * 1e6).astype(np.int64).tolist()]
            columns = []
            for number, (name, (unit, level, swing)) in enumerate(quantities.items(), 1):
                value = level + swing * np.sin((times - start) / seconds * 5 * number + number)
                noise = 1e-5 if name.endswith("itude") else swing / 50
                is_pulse = rng.random(len(times)) < 1e-4
                raw = value + rng.normal(0, noise, len(times)) + 20 * noise * is_pulse
                cells = zip(
                    stamps,
                    value.round(7 if noise < 1e-4 else 4).tolist(),
                    raw.round(4).tolist(),
                    is_pulse.tolist(),
                    strict=True,
                )
                tail = f",-0.001234,0.012345,{unit},"
                columns.append(
                    [
                        f"{t},{source}.{name},{v},{r}{tail}{'pulse' if p else 'ok'}\n"
                        for t, v, r, p in cells
                    ]
                )
            with (folder / f"{source}-{stamps[0][:10]}.csv").open("w") as file:
                file.write(CSV_HEADER.decode())
                file.writelines(map("".join, zip(*columns, strict=True)))


def one_pass(root):
    began = time.monotonic()
    for path in root.glob("corrected/*/*.csv"):
        with path.open(newline="") as file:
            for _ in csv.reader(file):
                pass
    return time.monotonic() - began


def ask_history(port, start, end):
    """As the console does, for a chart of each source."""
    charts = "".join(f"&chart={source}.{next(iter(own))}" for source, (_, own) in SHIP.items())
    return get(f"http://127.0.0.1:{port}/api/history?start={start}&end={end}{charts}")


def console(folder, floor):
    site, port = Site(folder), free_port()
    try:
        site.start(site.device("new") + f'[console]\nlisten = ":{port}"')
        ask_history(port, START, START + 86_400)
        for name, length in {"a day": 86_400, "ten minutes": 600}.items():
            began = time.monotonic()
            assert b'"start"' in ask_history(port, START + 1, START + length)
            seconds = time.monotonic() - began
            print(f"{'console, ' + name:32}{seconds:6.1f} s {seconds / floor:6.2f} of the pass")
    finally:
        site.close()


def processor_time(folder, *arguments):
    """Which other programs disturb less than they do the time on the clock."""
    before = os.times()
    seconds, peak = timed(folder, *arguments)
    after = os.times()
    used = after.children_user + after.children_system
    return used - before.children_user - before.children_system, seconds, peak


def report_of_a_month(folder):
    """The same rows, spread over 30 days. A report may take twice as long as a plot."""
    rate = sum(rate * len(own) for rate, own in SHIP.values())
    write_cruise(folder / "month", ROWS, slower=30 * 86_400 * rate / ROWS)
    for name, is_first in ("with no summaries", True), ("summarised", False):
        results = []
        for command in "plot", "report":
            if is_first:
                shutil.rmtree(folder / "month" / "cache", ignore_errors=True)
            results.append(processor_time(folder, command, "month"))
        (plot_used, plot_seconds, _), (used, seconds, peak) = results
        print(
            f"report of a month, {name}: {used / plot_used:.2f} of plot's {plot_used:.1f} s of "
            f"processor time, {seconds / plot_seconds:.2f} by the clock, {peak:.0f} MB",
            flush=True,
        )


def archive(folder):
    if not (root := folder / "data").exists():
        write_cruise(root, ROWS)
    floor = one_pass(root)
    print(f"csv.reader: {floor:.1f} s for {ROWS} rows")
    for name, is_first, *arguments in [
        ("first export", True, "export", "-o", "a.csv"),
        ("second export", False, "export", "-o", "a.csv"),
        ("plot", False, "plot"),
        ("plot, with no summaries", True, "plot"),
        ("plot --track", False, "plot", "--track"),
        ("one channel, with no summaries", True, "export", "--channel", "gps.sog", "-o", "a.csv"),
        *(
            (f"export at 0.1 s to {kind}", False, "export", "--interval", "0.1", "-o", f"a.{kind}")
            for kind in ("csv", "nc", "parquet")
        ),
    ]:
        if is_first:
            shutil.rmtree(root / "cache", ignore_errors=True)
        seconds, peak = timed(folder, *arguments, "data")
        print(
            f"{name:32}{seconds:6.1f} s {seconds / floor:6.2f} of the pass {peak:5.0f} MB",
            flush=True,
        )
    console(folder, floor)
    report_of_a_month(folder)


def export_of_a_month(folder):
    """At a tenth of the rates, or it would take 20 GB. A day at the full rates is in `archive`."""
    rate, results = sum(rate * len(own) for rate, own in SHIP.values()) / 10, []
    for days in 3, 30:
        write_cruise(folder / str(days), days * 86_400 * rate, slower=10)
        results.append(timed(folder, "export", str(days), "--stats", "-o", "a.csv"))
    (seconds, _), (longer, peak) = results
    print(
        f"a month by the minute: {longer / seconds:.1f} times as long as three days, {peak:.0f} MB"
    )
