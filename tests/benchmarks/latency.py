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
from support.shared import ROOT, SHARED

KIT = SHARED / "kit"
ROUNDS = int(os.environ.get("ROUNDS", 3))
FLOOR = [shlex.join([sys.executable, str(KIT / "floor.py"), "{tty}", "{port}"])]
FIGURES = ("p50_us", "p99_us", "lines_per_s")


def start(arguments):
    command = [sys.executable, "-B", KIT / "race.py", *arguments]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)


def install_wheel(folder):
    """The checkout itself runs as plain Python."""
    subprocess.run([sys.executable, "-m", "venv", folder / "wheel"], check=True)
    subprocess.run([folder / "wheel/bin/pip", "install", "--quiet", ROOT], check=True)
    return [str(folder / "wheel/bin/tsuibi")]


def ours(command, config):
    return [shlex.join([*command, "run", "{config}"]), "--config", config]


def measure(arguments):
    return json.loads(start(arguments).communicate()[0])


def measure_watched(command, folder):
    port, config = free_port(), folder / "race.toml"
    config.write_text(f'{(KIT / "race.toml").read_text()}\n[console]\nlisten = ":{port}"')
    with new_page() as page:
        racer = start(ours(command, config))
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
    wheel = install_wheel(folder)
    runs = {"floor": [], "wheel": [], "wheel, with a browser": [], "plain Python": []}
    for _ in range(ROUNDS):
        runs["floor"].append(measure(FLOOR))
        runs["wheel"].append(measure(ours(wheel, KIT / "race.toml")))
        runs["plain Python"].append(measure(ours(TSUIBI, KIT / "race.toml")))
        if CHROMIUM:
            runs["wheel, with a browser"].append(measure_watched(wheel, folder))
    medians = {
        name: {key: median(run[key] for run in own) for key in own[0]}
        for name, own in runs.items()
        if own
    }
    floor = medians.pop("floor")
    print(f"floor, medians of {ROUNDS}: {floor}")
    for name, figures in medians.items():
        print(f"{name}:")
        for key in FIGURES:
            print(f"  {key:12}{figures[key]:8.0f}  {figures[key] / floor[key]:.2f} of the floor's")
        print(f"  {'peak_mb':12}{figures['peak_mb']:8.1f}")
