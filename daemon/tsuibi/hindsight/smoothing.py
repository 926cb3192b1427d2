"""Replaces each channel's live values by smoothed ones."""

import multiprocessing
import signal
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import NamedTuple

import numpy as np

from tsuibi.base.array_file import ArrayFile, Rows
from tsuibi.base.errors import InputError
from tsuibi.base.flags import FLAGS, PULSE, STEP, SUSPECT
from tsuibi.base.stamps import SECOND
from tsuibi.hindsight.decisions import POINTS, Decisions, curves, proposed
from tsuibi.hindsight.samples import CODES, Samples
from tsuibi.store.changes import Change
from tsuibi.trackers.kinds import Keys, UntrackedKeys
from tsuibi.trackers.smoother import Smoothed
from tsuibi.trackers.smoothing import BLOCK, Smoother
from tsuibi.trackers.windows import Floats


class _Task(NamedTuple):
    file: ArrayFile
    keys: Keys
    to_tracker: float


class _Outcome(NamedTuple):
    flags: Counter[str]
    squares: float  # the sum, of what was taken from samples that were sound
    largest: float
    row: int  # of that


def smooth_channels(
    channels: list[Samples], decisions: Decisions, jobs: int, show: Callable[[int], None]
) -> None:
    """`show` is told how many samples are done."""
    tracked = [own for own in channels if not isinstance(own.channel.keys, UntrackedKeys)]
    wanted = [own for own in tracked if not decisions.is_overruled(f"smoothing:{own.name}")]
    wanted.sort(key=lambda own: -own.count)
    tasks = [_Task(own.file, own.channel.keys, own.channel.to_tracker) for own in wanted]
    outcomes, done = {}, 0
    for samples, outcome in zip(wanted, _outcomes(tasks, jobs), strict=True):
        outcomes[samples.name], done = outcome, done + samples.count
        show(done)
    for samples in sorted(tracked, key=lambda own: own.name):
        if not (found := outcomes.get(samples.name)):
            name, what = f"smoothing:{samples.name}", "It keeps its live values."
            decisions.allows(proposed(name, what, "[finish] overrules this.", samples.span))
        elif found.flags:
            decisions.allows(_change(samples, found))


def _outcomes(tasks: list[_Task], jobs: int) -> Iterator[_Outcome]:
    if jobs == 1:
        yield from map(_smooth, tasks)
        return
    # Ctrl-C goes to every process. The jobs never hear it, and this one ends them.
    deaf = signal.SIGINT, signal.SIG_IGN
    with ProcessPoolExecutor(
        jobs, multiprocessing.get_context("fork"), signal.signal, deaf
    ) as pool:
        try:
            yield from pool.map(_smooth, tasks)
        except BrokenProcessPool:
            raise InputError("a job was killed; if memory ran out, use fewer") from None
        except BaseException:
            for job in multiprocessing.active_children():
                job.kill()
            raise


def _smooth(task: _Task) -> _Outcome:
    outcome = _Outcome(Counter(), 0.0, 0.0, 0)
    for places, block in _blocks(task):
        rows = task.file.mapped()
        moved = block.value - rows["raw"][places] * task.to_tracker
        moved = np.abs(_short_way(moved, task.keys)) / task.to_tracker
        rate = _onward_rate(rows["stamp"][places], block, task.keys)
        for name, column in ("value", block.value), ("rate", rate), ("sigma", block.sigma):
            rows[name][places] = column / task.to_tracker
        rows["flag"][places] = block.flag
        codes, counts = np.unique(block.flag, return_counts=True)
        flags = outcome.flags + Counter(
            {FLAGS[c]: int(n) for c, n in zip(codes, counts, strict=True)}
        )
        is_kept = ~np.isin(block.flag, [CODES[PULSE], CODES[SUSPECT]])
        largest = max(outcome[2:], (float(moved.max()), int(places[moved.argmax()])))
        outcome = _Outcome(flags, outcome.squares + float(np.sum(moved[is_kept] ** 2)), *largest)
    return outcome


def _blocks(task: _Task) -> Iterator[tuple[Rows, Smoothed]]:
    """Each with its rows. Refused samples are no part of any."""
    smoother, waiting = Smoother(task.keys), np.empty(0, int)
    first = task.file.read(0, 1)["stamp"][0]
    for start in range(0, len(task.file) + BLOCK, BLOCK):
        blocks = smoother.finish()
        if start < len(task.file):
            rows = task.file.read(start, start + BLOCK)
            waiting = np.append(waiting, start + np.flatnonzero(~rows["is_refused"]))
            rows = rows[~rows["is_refused"]]
            blocks = smoother.feed((rows["stamp"] - first) / SECOND, rows["raw"] * task.to_tracker)
        for block in blocks:
            places, waiting = np.split(waiting, [len(block.value)])
            yield places, block


def _onward_rate(stamps: Rows, block: Smoothed, keys: Keys) -> Floats:
    """The slope to the next sample. Derived blocks carry a value on by it, and so interpolate."""
    rate, gaps = block.rate.copy(), np.diff(stamps) / SECOND
    if len(gaps) and (usual := np.median(gaps)) > 0:
        is_next = (gaps > usual / 2) & (gaps < 3.5 * usual) & (block.flag[1:] != CODES[STEP])
        rate[:-1][is_next] = _short_way(np.diff(block.value), keys)[is_next] / gaps[is_next]
    return rate


def _short_way(changes: Floats, keys: Keys) -> Floats:
    return (changes + 180.0) % 360.0 - 180.0 if keys.circular else changes


def _change(samples: Samples, outcome: _Outcome) -> Change:
    flags, unit = outcome.flags, samples.quantity.unit
    noise = (outcome.squares / max(flags.total() - flags[PULSE] - flags[SUSPECT], 1)) ** 0.5
    sizes = [f"{own:.3g} {unit or ''}".rstrip() for own in (noise, outcome.largest)]
    around = samples.file.read(max(outcome.row - POINTS // 2, 0), outcome.row + POINTS // 2)
    after = np.where(around["is_refused"], np.nan, around["value"])
    return proposed(
        f"smoothing:{samples.name}",
        f"{flags.total():,} samples were smoothed, by {sizes[0]} RMS and {sizes[1]} at most. "
        f"Replaced as pulses: {flags[PULSE]:,}. Left out as short faults: {flags[SUSPECT]:,}. "
        f"Steps: {flags[STEP]:,}.",
        "the samples on both sides tell noise from signal.",
        samples.span,
        noise,
        unit,
        curves(samples.label, around["stamp"], around["raw"], after),
    )
