"""A measured figure with its target, and how a list of them is reported."""

from math import inf
from typing import NamedTuple

import numpy as np


class Figure(NamedTuple):
    name: str
    measured: float
    most: float = inf
    least: float = -inf

    @property
    def is_met(self):
        return self.least <= self.measured <= self.most  # never, for NaN

    @property
    def target(self):
        limits = ("at least", self.least), ("at most", self.most)
        return ", ".join(f"{words} {limit:g}" for words, limit in limits if abs(limit) < inf)


def rms(values):
    return float(np.sqrt(np.mean(np.abs(values) ** 2)))


def each_seed(measure):
    """Turns a scorer of one random generator into a scorer of several seeds."""
    return lambda seeds: (
        figure for seed in seeds for figure in measure(np.random.default_rng(seed))
    )


def missed(figures):
    """Those that miss their targets."""
    figures = list(figures)
    assert any(figure.target for figure in figures), "nothing with a target was measured"
    return [figure for figure in figures if not figure.is_met]


def _number(value):
    return f"{round(value, 6):.{3 if abs(value) < 10 else 7}g}"


def report(figures):
    """One row for each name, with the range of what was measured under it."""
    rows = {}
    for figure in figures:
        rows.setdefault(figure.name, []).append(figure)
    for name, own in rows.items():
        values = [figure.measured for figure in own]
        span = " to ".join(dict.fromkeys(map(_number, (np.min(values), np.max(values)))))
        verdict = "" if all(figure.is_met for figure in own) else "  MISSED"
        yield f"{name:80} {span:>18}  {own[0].target}{verdict}".rstrip()
