"""Draws trackers.png. Run it from the project's folder: .venv/bin/python docs/draw_trackers.py"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from tsuibi import track

DOCS = Path(__file__).parent
rng = np.random.default_rng(1)


def published(name: str) -> np.ndarray:
    return np.genfromtxt(DOCS.parent / "tests/papers" / name, delimiter=",", names=True)


def front() -> np.ndarray:
    index = np.arange(300)
    wisps = (rng.random(300) < 0.02) * rng.uniform(2, 4, 300)
    return 18 + 2.5 * (index > 140) + rng.normal(0, 0.25, 300) - wisps


def trains() -> np.ndarray:
    field = 46_200 + 3 * np.sin(np.arange(400) / 90) + rng.normal(0, 0.2, 400)
    for start in range(70, 400, 90):
        field[start : start + 12] -= rng.uniform(8, 16) * np.linspace(1, 0.2, 12)
    return field


def bump() -> np.ndarray:
    return np.exp(-0.5 * ((np.arange(1000) - 500) / 80) ** 2) + rng.normal(0, 0.05, 1000)


CASES = [  # title, samples, width of the moving average, tracker, its settings
    (
        "Ono's Table 1: a difference with pulses",
        published("ono-table1.csv")["difference"],
        8,
        "sign",
        {"step": 0.1},
    ),
    ("Ono's Table 2: Loran-C, microseconds", published("ono-table2.csv")["y"], 8, "auto", {}),
    ("A sea-surface front under cloud wisps (simulated)", front(), 30, "auto", {}),
    ("A magnetometer beside a railway (simulated)", trains(), 30, "auto", {"max_pulse": 18}),
    ("The Gaussian bump (simulated)", bump(), 60, "kalman", {}),
    ("Another such bump, untuned", bump(), 60, "auto", {}),
]

figure = Figure((11, 8.5), layout="constrained")
for panel, (title, raw, width, kind, settings) in zip(
    figure.subplots(3, 2).flat, CASES, strict=True
):
    average = [raw[max(end - width, 0) : end].mean() for end in range(1, len(raw) + 1)]
    label = ", ".join([kind, *(f"{key} = {value}" for key, value in settings.items())])
    panel.plot(raw, ".", color="#a3abb5", markersize=4, label="raw")
    panel.plot(average, color="#d9480f", linewidth=1.2, label=f"moving average of {width}")
    panel.plot(track(None, raw, kind, **settings).value, color="#0b62c4", label=label)
    panel.set_title(title, loc="left", fontsize=10)
    panel.ticklabel_format(useOffset=False)
    panel.legend(fontsize=8, frameon=False)
figure.supxlabel("sample", fontsize=10)
figure.savefig(DOCS / "trackers.png", dpi=90)
