"""A calibration flight, before and after."""

import numpy as np
from matplotlib.figure import Figure

from tsuibi.base.stamps import SECOND, format_stamp
from tsuibi.derived.compensation.band import HIGH, LOW
from tsuibi.derived.compensation.fit import Fit
from tsuibi.derived.compensation.legs import label

_BEFORE, _AFTER, _LEG = "#a3abb5", "#0b62c4", "#eef3f9"


def figure_of(fit: Fit) -> Figure:
    figure = Figure(figsize=(11, 6), layout="constrained")
    both, close = figure.subplots(2, sharex=True)
    minutes = (fit.times - fit.times[0]) / 60
    before, after = fit.improvement()
    both.plot(minutes, fit.before, color=_BEFORE, lw=1, label=f"before: {before:.3f} nT RMS")
    for axes in both, close:
        axes.plot(minutes, fit.after, color=_AFTER, lw=1, label=f"after: {after:.3f} nT RMS")
        axes.set_ylabel(f"nT, from {LOW:g} to {HIGH:g} Hz")
        axes.margins(x=0)
    for leg in fit.legs:
        both.fill_between(
            minutes, 0, 1, where=leg.rows.tolist(), color=_LEG, transform=both.get_xaxis_transform()
        )
        middle = float(minutes[leg.rows][np.sum(leg.rows) // 4])
        both.text(middle, 1.01, f"heading {label(leg)}", transform=both.get_xaxis_transform())
    both.legend(loc="lower right")
    close.set_title("After, enlarged", loc="left", fontsize=10)
    close.set_xlabel(f"minutes from {format_stamp(round(fit.times[0] * SECOND))[:19]} UTC")
    return figure
