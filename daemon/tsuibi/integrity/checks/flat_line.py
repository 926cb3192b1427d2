"""QARTOD's flat line test: a value repeats to the digit, though it should have moved.

Only a reference can say so of something that may stand still by nature: a heading at the quay, a
depth over a flat seabed, a vane in a calm. For the rest, noise that stops dead is proof enough.
"""

from cmath import phase, rect
from math import degrees, inf, radians
from typing import ClassVar, Final

from tsuibi.base.flags import STUCK, SUSPECT
from tsuibi.base.geodesy import KNOT
from tsuibi.integrity.check import Check, Outcome
from tsuibi.integrity.measures import HEADINGS, LOG, MOTION, POSITION, VELOCITY
from tsuibi.integrity.runs import Runs
from tsuibi.integrity.sensor import Sensor, knots_of
from tsuibi_drivers.quantities import TDS

_FASTEST_CURRENT: Final = 5.0  # knots; no change of current is larger within one run
_LEAST_TURN: Final = 25.0  # degrees of course; wind shear turns an aircraft's by half as much
_LIVELY_MOVE: Final = 0.125  # of the tolerance; a lively sensor shows even so small a move
_UNDER_WAY: Final = 3.0  # knots; an inertial system at rest may show 2
_CALM: Final = 3.0  # knots of wind, in which cups and vanes may stall
_TOGETHER: Final = 3.0  # seconds within which a device's quantities stop at once
_FINE_LIMIT: Final = 900.0  # seconds for which a whole device may repeat
_COARSE_LIMIT: Final = 21_600.0
_FINE: Final = 0.011  # two decimals
_WINDS: Final = {
    "wind_speed": "wind_speed",
    "wind_angle": "wind_speed",
    "true_wind_speed": "true_wind_speed",
    "true_wind_direction": "true_wind_speed",
}
_NEVER_STILL: Final = ("field", "gravity", "temperature", "conductivity", "salinity")


class FlatLine(Check):
    grace: ClassVar[float] = 0.0

    def __init__(self, sensor: Sensor) -> None:
        super().__init__(sensor)
        self._runs = Runs(sensor)
        self._is_stuck = False
        self._run_by_rate = 0j  # since the run began
        self._ground_before: complex | None = None  # the vehicle's velocity then

    def applies(self) -> bool:
        setup = self.sensor.setup
        return setup.is_measured and self.sensor.is_tracked and setup.stuck_after != 0

    def judge(self) -> Outcome:
        if self._runs.note(self._is_stuck):
            self._is_stuck, self._run_by_rate, self._ground_before = False, 0j, None
            return Outcome.PASS
        # The tracker takes the first samples of a thaw for pulses, and gives the frozen value.
        self.flag = STUCK if self.sensor.raw == self._runs.level else SUSPECT
        if self._is_stuck:
            return Outcome.FAIL
        why = (
            self._by_own_rate()
            or self._by_peer()
            or self._by_motion()
            or self._by_itself()
            or self._by_device()
        )
        self._is_stuck = bool(why)
        return self.fail(f"repeats one value, {why}") if why else Outcome.CANNOT_TELL

    def know_step(self, sensor: Sensor) -> None:
        if sensor is self.sensor:
            self._runs.know_step()
        if sensor.measure in (VELOCITY, POSITION):
            self._ground_before = None

    def _is_far(self, size: float) -> bool:
        """Whether a reference's move is one that this sensor could not have missed."""
        runs, measure = self._runs, self.sensor.measure
        least = measure.tolerance * _LIVELY_MOVE if self._should_be_lively() else measure.least_move
        return runs.is_overdue() and size > least and size > 3.0 * runs.digit()

    def _should_be_lively(self) -> bool:
        return self._runs.is_lively() and self._runs.is_unusual() and not self._may_rest()

    def _by_own_rate(self) -> str:
        sensor, measure = self.sensor, self.sensor.measure
        if sensor.contradicted_at >= self._runs.began:
            return "but the quantity whose rate it is has changed"
        if (reference := sensor.siblings.get(measure.rate)) is None:
            return ""
        rate, bias = reference.latest * measure.per_second, measure.rate_bias
        if abs(rate) > bias and reference.is_reference(sensor.time):
            self._run_by_rate += rate * (1.0 - bias / abs(rate)) * sensor.step
        size = abs(self._run_by_rate)
        if not self._is_far(size):
            return ""
        return f"but its {reference.measure.name} shows a change of {measure.text(size)}"

    def _by_peer(self) -> str:
        sensor = self.sensor
        if sensor.peers and sensor.measure.tolerance and self._should_be_lively():
            for peer in sensor.peers:
                if peer.is_reference(sensor.time) and not peer.is_doubted:
                    ends = peer.nearest(self._runs.began)[1], peer.nearest(sensor.time)[1]
                    size = abs(sensor.measure.between(*ends))
                    if self._is_far(size - peer.jitter):
                        return f"but {peer.setup.name}'s has changed by {sensor.measure.text(size)}"
        return ""

    def _by_motion(self) -> str:
        """The vehicle has moved in a way that no current or wind can explain."""
        sensor, runs, key = self.sensor, self._runs, self.sensor.measure.key
        if sensor.measure is POSITION and "sog" not in sensor.siblings:
            speed = runs.last_rate / KNOT
            if speed > _FASTEST_CURRENT and self._is_far(runs.last_rate * runs.seconds):
                return f"though it was making {speed:.0f} kn"
        if key not in MOTION or (ground := sensor.vehicle.ground(sensor.time)) is None:
            return ""
        now = knots_of(ground)
        before = self._ground_before = now if self._ground_before is None else self._ground_before
        if not runs.is_improbable():
            return ""
        if key in HEADINGS and ground.measure in (VELOCITY, POSITION) and before and now:
            across = ((now - before) / rect(1.0, radians(sensor.value.real))).imag
            turn = abs(degrees(phase(now / before)))
            if abs(across) > _FASTEST_CURRENT and turn > _LEAST_TURN:
                return f"but {ground.setup.name}'s course has turned by {turn:.0f} deg"
        is_unlike = abs(abs(now) - abs(sensor.value)) > _FASTEST_CURRENT
        if sensor.measure is LOG and (is_unlike or abs(abs(now) - abs(before)) > _FASTEST_CURRENT):
            return f"but {ground.setup.name}'s ground speed is now {abs(now):.1f} kn"
        if abs(now) <= _FASTEST_CURRENT:
            return ""
        if key in TDS:  # one rightly stands still along its line of position, but not all
            others = [own for td, own in sensor.siblings.items() if td in TDS and td != key]
            changed_at = max((own.changed_at for own in others), default=inf)
            is_missed = runs.count > 0 and changed_at < runs.began + runs.seconds / 2
        else:
            metres = abs(now) * KNOT * runs.seconds
            is_missed = sensor.measure is POSITION and self._is_far(metres)
        return f"but {ground.setup.name} shows {abs(now):.0f} kn" if is_missed else ""

    def _by_itself(self) -> str:
        runs = self._runs
        has_jumped = runs.began_with_jump and self.sensor.measure.key in HEADINGS
        if has_jumped and runs.seconds > _TOGETHER and runs.is_overdue():
            return f"ever since it jumped to {self.sensor.raw.real:g}"
        is_long = runs.seconds > (self.sensor.setup.stuck_after or 0.0) and runs.is_improbable()
        if is_long and self._should_be_lively():
            return "though it had noise; if that is normal, set stuck_after"
        return ""

    def _by_device(self) -> str:
        """All that the device measures has stopped."""
        sensor, runs = self.sensor, self._runs
        limit = self._limit()
        if runs.seconds < min(_TOGETHER, limit):
            return ""
        siblings = [own for own in sensor.siblings.values() if own.is_tracked]
        seconds = sensor.time - max(own.changed_at for own in siblings)
        if seconds > limit:
            return "as does all that it measures; if that is normal, set stuck_after"
        if seconds < _TOGETHER:
            return ""
        for own in siblings:
            doubt = own.standing.doubt
            is_stuck = doubt is not None and doubt.state == STUCK
            if is_stuck and runs.count and abs(own.changed_at - sensor.changed_at) < _TOGETHER:
                return f"as does its {own.measure.name}"
        return ""

    def _limit(self) -> float:
        if (limit := self.sensor.setup.stuck_after) is not None:
            return limit
        if self._runs.seconds < _FINE_LIMIT or self._may_rest():
            return inf
        limit = _FINE_LIMIT if self._runs.digit() < _FINE else _COARSE_LIMIT
        return min(max(limit, 10.0 * self._runs.longest), _COARSE_LIMIT)

    def _may_rest(self) -> bool:
        sensor, key = self.sensor, self.sensor.measure.key
        if key in _WINDS:
            speed = sensor.siblings.get(_WINDS[key])
            return speed is None or speed.value.real < _CALM
        # Zero is a dark night or a stopped pump, and 100 is fog.
        is_bound = sensor.value in (0, 100) and key not in HEADINGS
        if is_bound or key.startswith("depth") or key in TDS:
            return True
        if key.startswith(_NEVER_STILL):
            return False
        is_at_rest = sensor.vehicle.is_at_rest(sensor.time, _UNDER_WAY)
        return key in MOTION and key not in HEADINGS if is_at_rest is None else is_at_rest
