"""Latency and throughput, against a bare relay in the same run."""

import json
import os
import shlex
import subprocess
import sys
from contextlib import suppress
from statistics import median

from playwright.sync_api import Error

from support.browser import CHROMIUM, new_page
from support.live import TSUIBI, free_port
from support.shared import SHARED

KIT = SHARED / "kit"
ROUNDS = int(os.environ.get("ROUNDS", 3))
FLOOR = [shlex.join([sys.executable, str(KIT / "floor.py"), "{tty}", "{port}"])]
TARGETS = {"p50_us": "at most 2", "p99_us": "at most 2.5", "lines_per_s": "at least 0.1"}


def start(arguments):
    command = [sys.executable, "-B", KIT / "race.py", *arguments]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)


def ours(config):
    return [shlex.join([*TSUIBI, "run", "{config}"]), "--config", config]


def measure(arguments):
    return json.loads(start(arguments).communicate()[0])


def measure_watched(folder):
    port, config = free_port(), folder / "race.toml"
    config.write_text(f'{(KIT / "race.toml").read_text()}\n[console]\nlisten = ":{port}"')
    with new_page() as page:
        racer = start(ours(config))
        while not page.locator("#charts canvas").count():
            assert racer.poll() is None, "the browser never connected"
            with suppress(Error):
                if not page.url.startswith("http"):
                    page.goto(f"http://127.0.0.1:{port}/")
            page.wait_for_timeout(50)
        return json.loads(racer.communicate()[0])


def race(folder):
    if not KIT.is_dir():
        print("skipped: the folder ../shared/kit, with race.py and floor.py, is absent")
        return
    runs = {"floor": [], "tsuibi": [], "with a browser": []}
    for _ in range(ROUNDS):
        runs["floor"].append(measure(FLOOR))
        runs["tsuibi"].append(measure(ours(KIT / "race.toml")))
        if CHROMIUM:
            runs["with a browser"].append(measure_watched(folder))
    medians = {
        name: {key: median(run[key] for run in own) for key in own[0]}
        for name, own in runs.items()
        if own
    }
    floor = medians.pop("floor")
    print(f"floor, medians of {ROUNDS}: {floor}")
    for name, figures in medians.items():
        print(f"{name}:")
        for key, target in TARGETS.items():
            print(
                f"  {key:12}{figures[key]:8.0f}  {figures[key] / floor[key]:.2f} of the floor's ({target})"
            )
        print(f"  {'peak_mb':12}{figures['peak_mb']:8.1f}  (at most 60)")
