"""What a cruise's turns show of one gyro and one log, against one receiver.

    ground = current + factor * water(heading, `delay` later) + the swing of the antenna

At one speed a late gyro looks much like an antenna ahead of the log, so both are fitted.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tsuibi.base.array_file import Rows
from tsuibi.base.geodesy import KNOT
from tsuibi.base.stamps import DAY, SECOND
from tsuibi.derived.current.calibration import Calibration
from tsuibi.derived.current.inputs import Ground, Velocities
from tsuibi.hindsight.first_pass import FirstPass
from tsuibi.hindsight.samples import Samples, is_sound
from tsuibi.trackers.windows import Floats

_DELAYS = np.linspace(-2.0, 5.0, 71)  # seconds
_WINDOW = 240  # seconds in which the current is taken as steady
_LEAST_TURN = np.radians(20.0)
_REFUTES = 16.0  # in chi squared
_WHITE = 0.75  # the share of a misfit that must be plain noise
_ROLL = 18  # samples
_MEAN = 10  # seconds
_MOST_MANOEUVRES = 300
_UNDER_WAY = 3.0  # knots
_SECTORS = 8


class Estimate(NamedTuple):
    value: float = 0.0
    sigma: float = np.inf

    def exceeds(self, least: float) -> bool:
        return abs(self.value) > max(3.0 * self.sigma, least)


class _Curve(NamedTuple):
    seconds: Floats
    values: Floats

    def at(self, seconds: Floats) -> Floats:
        """NaN in a gap."""
        if len(self.seconds) < 2:
            return np.full(seconds.shape, np.nan)
        gaps = np.diff(self.seconds, prepend=-np.inf, append=np.inf)
        is_near = gaps[self.seconds.searchsorted(seconds)] <= max(3 * np.median(gaps[1:-1]), 3.0)
        return np.where(is_near, np.interp(seconds, *self), np.nan)


class _Day(NamedTuple):
    """Velocities in knots at the receiver's times: north + 1j * east, and ahead + 1j * abeam."""

    start: int
    seconds: Floats
    ground: Rows
    water: Rows
    heading: _Curve  # radians, unwrapped

    def bow(self, seconds: Floats) -> Rows:
        return np.asarray(np.exp(1j * self.heading.at(seconds)))


class _Turn(NamedTuple):
    """For each delay, the products of three regressors and the ground velocity."""

    speed: float
    samples: int
    whole: Rows
    changes: Rows  # from one sample to the next
    slow: Rows  # in means over the ship's roll


class Timing(NamedTuple):
    delay: Estimate  # seconds
    lever: Estimate  # metres from the log forward to the antenna, given that delay
    lever_alone: Estimate  # given none


class Means(NamedTuple):
    stamps: Rows
    ground: Rows
    water: Rows
    bow: Rows


class Manoeuvres:
    def __init__(self, first: FirstPass, receiver: str, gyro: str, log: str) -> None:
        self._first, self._names = first, (receiver, gyro, log)

    def timing(self, stated: float) -> Timing:
        """The `stated` lever stands unless the turns refute it, and so does no delay."""
        turns = [own for day in self._days() for own in _turns(day)]
        if len(turns) < 3:
            return Timing(Estimate(), Estimate(), Estimate())
        speeds, counts, whole, changes, slow = map(np.array, zip(*turns, strict=True))
        # A ship's yaw tells the two apart, unless the antenna sways too. Then only speeds do.
        is_calm = _is_plain_noise(whole.sum(axis=0), changes.sum(axis=0))
        found, freedom = (whole, 2 * counts.sum()) if is_calm else (slow, counts.sum() / _ROLL)
        # All the turns, and then all but one, for the sigmas.
        products = found.sum(axis=0) - np.concatenate([0 * found[:1], found])
        factors, misfits = _solved(products)
        levers, none = factors[..., 2], np.abs(_DELAYS).argmin()
        as_stated = misfits + (levers - stated) ** 2 / _inverse(products)[..., 2, 2]
        refuted = misfits[0].min() * (1 + _REFUTES / freedom)
        best = (misfits if as_stated[0].min() > refuted else as_stated).argmin(axis=1)
        is_told = (is_calm or np.ptp(speeds) > _UNDER_WAY) and misfits[0, none] > refuted
        return Timing(
            _jackknife(_DELAYS[best]) if is_told and best[0] < len(_DELAYS) - 1 else Estimate(),
            _jackknife(levers[:, best[0]]),
            _jackknife(levers[:, none]),
        )

    def means(self, delay: float) -> Means:
        days = [_means(day, delay) for day in self._days()]
        return Means(*map(np.concatenate, zip(*days, strict=True)))

    def _days(self) -> Iterator[_Day]:
        receiver, gyro, log = self._names
        for start in sorted(own * DAY for own in self._first.days):
            speed = self._curve(f"{receiver}.sog", start)
            once = np.unique(speed.seconds.astype(int), return_index=True)[1]
            seconds, course = speed.seconds[once], self._curve(f"{receiver}.cog", start)
            water = self._curve(f"{log}.water_speed", start).at(seconds) + 0j
            if f"{log}.water_speed_across" in self._first.samples:
                water += 1j * self._curve(f"{log}.water_speed_across", start).at(seconds)
            ground = speed.values[once] * np.exp(1j * course.at(seconds))
            yield _Day(start, seconds, ground, water, self._curve(f"{gyro}.heading", start))

    def _curve(self, channel: str, start: int) -> _Curve:
        """Of raw values, since smoothing treats two instruments differently."""
        samples: Samples = self._first.samples[channel]
        rows = samples.between(start, start + DAY)
        rows = rows[is_sound(rows)]
        values = samples.in_usual_unit(rows["raw"])
        if channel.endswith((".cog", ".heading")):
            values = np.unwrap(np.radians(values))
        return _Curve((rows["stamp"] - start) / SECOND, values)


def calibration_from(means: Means) -> Calibration:
    calibration = Calibration(None, None, _MOST_MANOEUVRES)
    for stamp, ground, logged, bow in zip(*(own.tolist() for own in means), strict=True):
        water = logged * bow
        calibration.take(
            Velocities(stamp / SECOND, _MEAN, Ground.VELOCITY, ground, water, water, logged)
        )
    calibration.finish()
    return calibration


def misalignment_from(means: Means) -> Estimate:
    """In degrees. Leeway changes with the heading, and the angle of a log in the hull does not."""
    is_under_way = means.water.real > _UNDER_WAY
    angles = np.angle(means.water[is_under_way], deg=True)
    sectors = np.angle(means.bow[is_under_way], deg=True) // (360 / _SECTORS)
    found = [np.median(angles[sectors == own]) for own in np.unique(sectors)]
    if len(found) < 2:
        return Estimate()
    return Estimate(float(np.mean(found)), float(np.std(found, ddof=1) / np.sqrt(len(found))))


def _means(day: _Day, delay: float) -> Means:
    parts = np.array([day.ground, day.water, day.bow(day.seconds + delay)])
    is_known = np.isfinite(parts).all(axis=0)
    slots, starts, counts = np.unique(day.seconds[is_known] // _MEAN, True, False, True)
    means = np.add.reduceat(parts[:, is_known], starts, axis=1) / counts
    return Means(day.start + (slots * _MEAN * SECOND).astype(np.int64), *means)


def _turns(day: _Day) -> Iterator[_Turn]:
    headings = day.heading.at(day.seconds)
    is_known = np.isfinite(day.ground + day.water + headings)
    places, windows = np.flatnonzero(is_known), day.seconds[is_known] // _WINDOW
    for own in np.split(places, np.flatnonzero(np.diff(windows)) + 1):
        if len(own) < _WINDOW / 4 or np.ptp(headings[own]) < _LEAST_TURN:
            continue
        ends = day.heading.seconds.searchsorted(day.seconds[own[[0, -1]]] + [-10.0, 10.0])
        heading = _Curve(*(column[slice(*ends)] for column in day.heading))
        times = day.seconds[own] + _DELAYS[:, None]
        bow, turning = (
            np.exp(1j * heading.at(times)),
            heading.at(times + 0.5) - heading.at(times - 0.5),
        )
        water, ground = day.water[own] * bow, np.broadcast_to(day.ground[own], bow.shape)
        columns = np.stack([water, 1j * water, 1j * turning * bow / KNOT, ground], axis=1)
        columns = columns[:, :, np.isfinite(columns).all(axis=(0, 1))]
        if (count := columns.shape[2]) >= _WINDOW / 4:
            means = sliding_window_view(columns, _ROLL, axis=2)[:, :, :: _ROLL // 3].mean(axis=3)
            whole, changes, slow = map(_products, (columns, np.diff(columns), means))
            # A turn in a rough sea, or across a front, counts for less.
            weight = 1 / max(_solved(whole)[1].min() / count, 1e-4)
            speed = float(np.mean(day.water[own].real))
            yield _Turn(speed, count, weight * whole, weight * changes, weight * slow)


def _products(columns: Rows) -> Rows:
    columns = columns - columns.mean(axis=2, keepdims=True)
    return np.asarray(np.einsum("din,djn->dij", columns.conj(), columns).real)


def _solved(products: Rows) -> tuple[Rows, Rows]:
    """By least squares: the three factors, and the misfit."""
    known = products[..., :3, 3:]
    factors = _inverse(products) @ known
    return factors[..., 0], products[..., 3, 3] - np.sum(factors * known, axis=(-2, -1))


def _inverse(products: Rows) -> Rows:
    return np.linalg.inv(products[..., :3, :3] + 1e-9 * np.eye(3))


def _is_plain_noise(whole: Rows, changes: Rows) -> bool:
    """Whether the best fit leaves nothing that lasts from one sample to the next."""
    factors, misfits = _solved(whole)
    left = np.append(-factors[best := misfits.argmin()], 1.0)
    return bool(left @ changes[best] @ left / 2 > _WHITE * misfits[best])


def _jackknife(values: Floats) -> Estimate:
    """The first is from all the turns, and each other from all but one."""
    return Estimate(float(values[0]), float(np.std(values[1:]) * np.sqrt(len(values) - 2)))
