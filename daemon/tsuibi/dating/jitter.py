"""Tells a regular instrument whose lines come late from one that samples irregularly.

Both give uneven gaps. But a line that was only late leaves the next one on time, so the arrivals
scatter about a straight line, and the Durbin-Watson statistic of that scatter is near 2. An
irregular sampler's arrivals wander off like a random walk, and give nearly 0.
"""

from typing import Final

# In 20,000 random walks of each length from 36 to 96, fewer than one in a thousand reached these.
_LEAST: Final = 1.2
_LEAST_TIMES_COUNT: Final = 70.0
READS_TO_TELL: Final = _LEAST_TIMES_COUNT / _LEAST  # before which jitter may not show as such
_MOST: Final = 3.0  # beyond this, long and short gaps take turns by design


def jitter_in(reads: list[tuple[float, int]], period: float, loss: float) -> float:
    """The range of that scatter, in periods; 0 unless it is shown to be jitter.

    A read has the seconds since the one before, and its samples. `loss` periods show a lost line.
    """
    ticks: list[float] = []
    lags: list[float] = []
    tick = lag = 0.0
    for seconds, count in reads:
        periods = seconds / period
        steps = float(round(periods) if periods - count + 1.0 > loss else count)
        tick, lag = tick + steps, lag + periods - steps
        ticks.append(tick)
        lags.append(lag)
    residuals = _about_a_line(ticks, lags)
    scatter = changes = 0.0
    for index, residual in enumerate(residuals):
        change = residual - residuals[max(index - 1, 0)]
        scatter += residual * residual
        changes += change * change
    least = max(_LEAST, _LEAST_TIMES_COUNT / len(reads))
    return max(residuals) - min(residuals) if least * scatter < changes < _MOST * scatter else 0.0


def _about_a_line(xs: list[float], ys: list[float]) -> list[float]:
    x_mean, y_mean = sum(xs) / len(xs), sum(ys) / len(ys)
    spread = cross = 0.0
    for index, x in enumerate(xs):
        spread += (x - x_mean) * (x - x_mean)
        cross += (x - x_mean) * ys[index]
    slope = cross / spread if spread else 0.0
    return [ys[index] - y_mean - slope * (x - x_mean) for index, x in enumerate(xs)]
