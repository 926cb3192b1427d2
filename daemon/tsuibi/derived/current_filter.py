"""One Kalman filter over the current, its drift, and a complex calibration factor.

    ground - water = current + error * water

`1 + error` undoes the log's scale and the gyro's offset. It shows only when the ship's velocity
through the water changes. All three states are complex, with noise alike in every direction.
"""

from cmath import phase
from collections import deque
from math import degrees, exp, sqrt
from statistics import median

from tsuibi.base.flags import OK, PULSE, SETTLING, STEP
from tsuibi.derived.current_inputs import Sample

# Variances are of complex values, in knots and seconds.
_WANDER = 2e-6  # of the current, per second
_DRIFT, _DRIFT_TIME = 2e-4**2, 1500.0  # of its rate, and how long a rate lasts
_CALIBRATION = 2 * 0.05**2  # before any turn: 5% of scale, 3 degrees of heading
_CALIBRATION_WANDER = 1e-10
_UNKNOWN = 100.0
_LEAST_NOISE = 0.02  # knots

_ROLL_STAGES = 3  # of low-pass filter, to take out the mast's roll
_ROLL_TIME = 4.0  # seconds, for each stage
_CHANGE_TIME, _CHANGE_SIGMAS = 20.0, 4.5  # seconds of misses averaged to spot a sudden change
_MANOEUVRE = 0.8  # knots; smaller changes of velocity are yaw and noise, and teach nothing
_SCREEN_TIME = 50.0
_SETTLING_TIME = 60.0
_LONG_GAP = 60.0


def _lever(sample: Sample) -> complex:
    """Bottom track shares the log's scale and the gyro, so there their errors cancel."""
    return 0j if sample.is_bottom_track else sample.water * sample.bow


class Screen:
    """Sets aside samples far from the recent ones, as bubbles under the log make them."""

    def __init__(self) -> None:
        self._misses: deque[tuple[float, complex]] = deque(maxlen=61)

    def refuses(self, time: float, miss: complex, bow: complex) -> bool:
        """Judged along and across the ship, since roll makes athwartships far the noisier."""
        if not self._misses or time - self._misses[-1][0] > 0.7:
            self._misses.append((time, miss))
        if len(self._misses) < 3:
            return False
        # The level is a median, so a true change passes once it has lasted half the window.
        count = max(sum(time - at < _SCREEN_TIME for at, _ in self._misses), 5)
        ahead = [earlier / bow for _, earlier in self._misses]
        for axis in 1, -1j:
            part = [(earlier * axis).real for earlier in ahead]
            middle = median(part)
            spread = 1.4826 * median(abs(value - middle) for value in part)
            if abs((miss / bow * axis).real - median(part[-count:])) > 4.5 * spread + 0.15:
                return True
        return False


class CurrentFilter:
    def __init__(self, calibrate: bool) -> None:
        self._state = [0j, 0j, 0j]  # current, drift, error
        self._covariance = [[0j] * 3 for _ in range(3)]
        self._covariance[2][2] = _CALIBRATION if calibrate else 0j
        self._calibrate = calibrate
        self._time: float | None = None
        self._restart()

    @property
    def current(self) -> complex:
        return self._state[0]

    @property
    def drift(self) -> complex:
        return self._state[1]

    @property
    def sigma(self) -> float:
        """Of either component."""
        return sqrt(abs(self._covariance[0][0]) / 2)

    def calibration(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """The gyro's error in degrees and the log's scale, each with its sigma."""
        factor, sigma = 1 + self._state[2], sqrt(abs(self._covariance[2][2]) / 2)
        return (-degrees(phase(factor)), degrees(sigma)), (1 / abs(factor), sigma)

    def false_current(self, sample: Sample) -> complex:
        """What the gyro's and the log's errors add to this sample."""
        return self._state[2] * _lever(sample)

    def update(self, sample: Sample) -> str:
        """Returns the flag."""
        elapsed = sample.time - (sample.time if self._time is None else self._time)
        self._time = sample.time
        if not 0 <= elapsed <= _LONG_GAP:
            self._restart()
            elapsed = 0.0
        self._age += elapsed
        self._predict(elapsed)

        difference, lever = sample.ground - sample.water * sample.bow, _lever(sample)
        flag, miss = OK, difference - self.false_current(sample) - self.current
        if self._screen.refuses(sample.time, miss, sample.bow):
            flag = PULSE
        elif len(self._opening) < 5:
            self._open(difference, lever)
        elif self._absorb(elapsed, difference, lever):
            flag = STEP
        return SETTLING if self._age < _SETTLING_TIME or not self._stages else flag

    def _restart(self) -> None:
        """Forget the current, but not the calibration."""
        self._screen = Screen()
        self._opening: list[tuple[complex, complex]] = []
        self._stages: list[tuple[complex, complex]] = []
        self._age = self._absorbed = 0.0
        self._steady_water = self._recent_miss = 0j
        self._scatter = 0.0
        self._state[1] = 0j
        for index, variance in (0, _UNKNOWN), (1, _DRIFT):
            for other in range(3):
                self._covariance[index][other] = self._covariance[other][index] = 0j
            self._covariance[index][index] = variance

    def _open(self, difference: complex, water: complex) -> None:
        """Start from a median, since the first sample may be spoilt."""
        self._opening.append((difference, water))
        middle = [
            complex(median(value.real for value in column), median(value.imag for value in column))
            for column in zip(*self._opening, strict=True)
        ]
        self._state[0] = middle[0] - self._state[2] * middle[1]
        if len(self._opening) == 5:
            self._stages = [(middle[0], middle[1])] * _ROLL_STAGES
            self._steady_water = middle[1]

    def _predict(self, elapsed: float) -> None:
        state, p = self._state, self._covariance
        kept = exp(-elapsed / _DRIFT_TIME)
        state[0] += state[1] * elapsed
        state[1] *= kept
        for row in p:
            row[0] += row[1] * elapsed
            row[1] *= kept
        for column in range(3):
            p[0][column] += p[1][column] * elapsed
            p[1][column] *= kept
        p[0][0] += _WANDER * elapsed
        p[1][1] += _DRIFT * (1 - kept * kept)
        if self._calibrate:
            p[2][2] += _CALIBRATION_WANDER * elapsed

    def _absorb(self, elapsed: float, difference: complex, water: complex) -> bool:
        """Returns whether the current was seen to change suddenly."""
        if not elapsed:
            return False
        state, p = self._state, self._covariance
        gain = 1 - exp(-elapsed / _ROLL_TIME)
        for index, (old_difference, old_water) in enumerate(self._stages):
            difference = old_difference + gain * (difference - old_difference)
            water = old_water + gain * (water - old_water)
            self._stages[index] = difference, water
        # The log's own noise is in both `water` and the miss, and would pass for calibration.
        if abs(water - self._steady_water) > _MANOEUVRE:
            self._steady_water = water
        lag = _ROLL_STAGES * elapsed * (1 - gain) / gain
        sensitivity = (1.0, -lag, self._steady_water)
        miss = difference - state[0] + lag * state[1] - state[2] * water

        def spread_of_state() -> tuple[list[complex], float]:
            shared = [
                sum(v * h.conjugate() for v, h in zip(row, sensitivity, strict=True)) for row in p
            ]
            return shared, abs(sum(h * v for h, v in zip(sensitivity, shared, strict=True)))

        shared, doubt = spread_of_state()
        density = self._noise_density(elapsed, miss)
        usual = density / (2 * max(_CHANGE_TIME, elapsed / 2)) + doubt
        limit = _CHANGE_SIGMAS * sqrt(usual / 2)
        # Clipped, so that a change must last to be believed, however large it is.
        evidence = miss * min(1.0, 1.4 * limit / abs(miss)) if miss else 0j
        self._recent_miss += (evidence - self._recent_miss) * (1 - exp(-elapsed / _CHANGE_TIME))
        has_changed = abs(self._recent_miss) > limit
        if has_changed:
            p[0][0] += abs(miss) ** 2
            self._recent_miss = 0j
            shared, doubt = spread_of_state()

        total = doubt + density / elapsed
        for row in range(3):
            state[row] += shared[row] * miss / total
            for column in range(3):
                p[row][column] -= shared[row] * shared[column].conjugate() / total
        return has_changed

    def _noise_density(self, elapsed: float, miss: complex) -> float:
        """The variance times seconds of white noise that would scatter the misses as they are."""
        self._absorbed += elapsed
        memory = min(self._absorbed + 20.0, 600.0)
        scatter = self._scatter or 0.1**2
        square = min(abs(miss - self._recent_miss) ** 2, 4 * scatter)
        self._scatter = scatter + (square - scatter) * min(elapsed / memory, 0.5)
        self._scatter = max(self._scatter, _LEAST_NOISE**2 / 4)
        return self._scatter * max(8 * _ROLL_TIME, elapsed)
