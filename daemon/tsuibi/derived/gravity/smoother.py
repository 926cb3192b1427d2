"""Filters an unbroken run of the meter's slots, and says how well each result is known."""

from collections import deque
from math import ceil, sqrt
from typing import NamedTuple

from tsuibi.derived.gravity.grid import Cell, Grid
from tsuibi.derived.gravity.passage import Passage
from tsuibi.derived.gravity.window import Window, dot
from tsuibi.derived.series import Unavailable

_MOST_HALF = 10_000  # slots
_MOST_BACKLOG = 1024  # slots that may wait for their turn in the middle
_LEAST_STRIDE = 0.49  # seconds between results
_WAIT_FOR_FIX = 60.0  # seconds
_MOST_DOUBT = 4.0  # mGal, from all that was not measured
_SUSPECT = 0.5  # mGal, likewise
_JOLTED = "the meter's record has a jolt that cannot be explained"
_JOLT = 3.5  # times the usual noise
_NOISE_MEMORY = 4.0  # windows
_MOST_FALL, _USUAL_PEAK = 0.25, 4.0  # ratios of power
_MODEL_ERROR = 0.06  # for each further hole of a gap, which leans harder on the model
_FIRST_NOISE = 0.25  # mGal²
_ONE_GAP = 8  # slots within which holes share one noise level


class Row(NamedTuple):
    time: float
    anomaly: float
    correction: float
    normal: float
    fix_doubt: float
    ambiguity: float
    noise: float
    is_bridged: bool
    is_stuck: bool


class Result(NamedTuple):
    middle: Row
    anomaly: float
    correction: float
    normal: float
    sigma: float
    correction_sigma: float
    delay: float
    is_stuck: bool


class Smoother:
    def __init__(self, grid: Grid, passage: Passage, seconds: float) -> None:
        self.grid, self._passage = grid, passage
        interval = grid.beat.interval
        # The newest line is not placed yet, and stands where the weight would be zero.
        self._window = Window(min(max(round(seconds / 2 / interval) - 1, 1), _MOST_HALF))
        self._stride = ceil(_LEAST_STRIDE / interval)
        self._rows: deque[Row] = deque(maxlen=len(self._window.weights) + _MOST_BACKLOG)
        self._final = 0  # rows so far
        self._end = len(self._window.weights) - self._stride  # of the last window, in rows so far
        self._noise = _Noise(len(self._window.weights) / self._stride)
        self.has_filled = False

    def file_settled(self) -> None:
        """Fix the correction of each settled slot, once the fixes around it are in."""
        settled, passage = self.grid.settled, self._passage
        while settled and settled[0].slot.time < max(
            passage.final_until, settled[-1].slot.time - _WAIT_FOR_FIX
        ):
            self._rows.append(self._row(settled.popleft()))
            self._final += 1

    def next(self) -> Result | None:
        """One for each line at most, so a batch is worked off while the next one comes."""
        cells = [*self.grid.settled, *self.grid.unsettled()]
        count, length = self._final + len(cells), len(self._window.weights)
        end = max(self._end + self._stride, count - min(self.grid.batch, _MOST_BACKLOG) + 1)
        if end > count:
            return None
        self._end, self.has_filled = end, True
        rows = [*self._rows, *map(self._row, cells)]
        stop = len(rows) - (count - end)
        return self._filter(rows[stop - length : stop])

    def _row(self, cell: Cell) -> Row:
        slot, fix = cell.slot, self._passage.at(cell.slot.time)
        return Row(
            slot.time,
            cell.anomaly - slot.sample.reduction + fix.correction - fix.normal,
            fix.correction,
            fix.normal,
            fix.doubt,
            cell.ambiguity,
            slot.noise,
            slot.is_bridged,
            slot.sample.is_stuck or fix.is_stuck,
        )

    def _filter(self, rows: list[Row]) -> Result:
        window = self._window
        _, anomalies, corrections, normals, fix_doubts, ambiguities, _, _, stuck = zip(
            *rows, strict=True
        )
        fix_variance = window.mean(fix_doubts) ** 2
        meter_variance = self._bridging_variance(rows)
        if any(ambiguities):
            meter_variance += dot((weight**2 for weight in window.weights), ambiguities)
        if meter_variance + fix_variance > _MOST_DOUBT**2:
            raise Unavailable(
                "too many of the meter's lines are lost or wild"
                if meter_variance > fix_variance
                else "too much of the ship's speed and course is unknown"
            )
        noise = self._noise.variance(*window.edge_powers(anomalies))
        # At first a jolt cannot be told from the usual, and where one fault is there may be two.
        if self._noise.is_new and meter_variance > _SUSPECT**2 and noise > 2 * _MOST_DOUBT**2:
            raise Unavailable(_JOLTED)
        # A turn is no noise, and cancels in the anomaly.
        correction_noise = min(sum(window.edge_powers(corrections)) / 2, noise)
        middle = rows[window.half]
        return Result(
            middle,
            window.mean(anomalies),
            window.mean(corrections),
            window.mean(normals),
            sqrt(noise + meter_variance + fix_variance),
            sqrt(correction_noise + fix_variance),
            rows[-1].time + self.grid.beat.interval - middle.time,
            any(stuck),
        )

    def _bridging_variance(self, rows: list[Row]) -> float:
        gaps: list[list[int]] = []
        for hole in (index for index, row in enumerate(rows) if row.is_bridged):
            if not gaps or hole - gaps[-1][-1] >= _ONE_GAP:
                gaps.append([])
            gaps[-1].append(hole)
        holes, weights = [], []
        for gap in gaps:
            # The noise is known late, so look a little ahead.
            sigma = sqrt(rows[min(gap[0] + _ONE_GAP, len(rows) - 1)].noise)
            sigma *= 1 + (len(gap) - 1) * _MODEL_ERROR
            holes += gap
            weights += [self._window.weights[hole] * sigma for hole in gap]
        return self.grid.heave.bridging_variance(holes, weights)


class _Noise:
    """What heave and noise leave in the passband, judged from just outside it."""

    def __init__(self, results_a_window: float) -> None:
        self._results_a_window = results_a_window
        self._count = 0
        self._near = self._far = 0.0

    @property
    def is_new(self) -> bool:
        return self._count < self._results_a_window

    def variance(self, near: float, far: float) -> float:
        """Also the last guard: a fault that nothing else has seen is a jolt in these bands."""
        usual, now = self._near + self._far, near + far
        limit = max(_JOLT**2 * usual, 2 * _MOST_DOUBT**2) if self._count else now
        self._count += 1
        gain = 1 / min(self._count, _NOISE_MEMORY * self._results_a_window)
        clip = limit / now if now > limit else 1.0
        self._near += (near * clip - self._near) * gain
        self._far += (far * clip - self._far) * gain
        if now > limit:
            raise Unavailable(_JOLTED)
        # Heave dies away toward the passband, and white noise does not.
        fall = min(max(self._near / self._far, _MOST_FALL), 1.0) if self._far else 1.0
        # The first few results are one look at the noise, which may be a lucky one.
        windows = self._count / self._results_a_window
        caution = (_FIRST_NOISE + (self._near + self._far) / 8) / (1 + (4 * windows) ** 2)
        return self._near * fall + caution + max(near - _USUAL_PEAK * self._near, 0.0)
