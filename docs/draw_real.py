"""Draws real.png from the recordings: PYTHONPATH=tests .venv/bin/python docs/draw_real.py"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from support.shared import recording, sikuliaq
from tsuibi import track

DOCS = Path(__file__).parent

times, heave = np.loadtxt(recording("records/ship-heave.csv"), delimiter=",", skiprows=1).T
pulses = np.zeros(len(heave))
pulses[[331, 372, 373, 425]] = 7, -6, -5, 8
radiometer = np.loadtxt(sikuliaq("thermo_pyrometer-ct15"), usecols=1)

CASES = [  # title, unit, times, samples, the part shown
    ("Heave on the Palmer, with four samples spoilt", "m", times, heave + pulses, slice(300, 450)),
    (
        "The Sikuliaq's radiometer, as recorded",
        "°C",
        np.arange(5000),
        radiometer,
        slice(1200, 3600),
    ),
]

figure = Figure((10, 5), layout="constrained")
for panel, (title, unit, seconds, raw, shown) in zip(figure.subplots(2), CASES, strict=True):
    found = track(seconds, raw)
    seconds, raw, is_pulse = seconds[shown], raw[shown], found.flag[shown] == "pulse"
    panel.plot(
        seconds, raw, ".", color="#a3abb5", markersize=5 if len(raw) < 500 else 2, label="raw"
    )
    panel.plot(seconds, found.value[shown], color="#0b62c4", linewidth=1.2, label="auto, untuned")
    panel.plot(seconds[is_pulse], raw[is_pulse], "x", color="#d9480f", label="flagged as a pulse")
    panel.set_title(title, loc="left", fontsize=10)
    panel.set_ylabel(unit)
panel.set_xlabel("seconds")
figure.legend(*panel.get_legend_handles_labels(), loc="outside upper right", ncols=3, frameon=False)
figure.savefig(DOCS / "real.png", dpi=90)
