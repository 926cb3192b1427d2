"""Holds each quantity that stands still against others that say it should have moved.

Only standing still is ever convicted, so of two quantities that disagree there is no doubt which
is wrong. A device's own quantities are heard before another's.
"""

from cmath import phase, rect
from math import degrees, radians
from typing import Final

from tsuibi.base.angles import signed
from tsuibi.base.geodesy import KNOT
from tsuibi.pipeline.liveliness import Liveliness
from tsuibi.pipeline.watch import HEADINGS, Ship, Watch
from tsuibi.pipeline.witnesses import BASELINE, Witness
from tsuibi_drivers.quantities import TDS

_EVERY: Final = 0.5  # seconds
_LONGEST_STEP: Final = 2.0
_AT_REST: Final = 1.0  # knots
_UNDER_WAY: Final = 3.0
_LONGEST_BLIND_REST: Final = 21_600.0  # seconds
_RIVER: Final = 4.0  # knots that a log may read at the quay
_JITTER: Final = 0.35  # degrees by which a stalled gyro may still shake
_ROT_BIAS: Final = 0.1  # degrees a second
_DEGREE: Final = 111_120.0  # metres


class _Case:
    """The evidence against one quantity since it last moved."""

    def __init__(self, gauge: Liveliness) -> None:
        self.gauge = gauge
        self.level = gauge.value
        self.changes = gauge.changes
        self.count = gauge.count
        self.seconds = 0.0
        self.total = 0.0  # degrees turned, or metres run
        self.before: complex | None = None  # what the witness said then
        gauge.contradiction = ""

    def is_ripe(self) -> bool:
        """Some instruments speak more often than they measure."""
        gauge = self.gauge
        return gauge.count - self.count >= 2 and self.seconds >= max(1.0, 2 * gauge.usual_run)


class Crosscheck:
    def __init__(self, ship: Ship, watches: list[Watch]) -> None:
        self._ship = ship
        self._witnesses = [Witness(watch) for watch in watches]
        self._cases: dict[Liveliness, _Case] = {}
        self._time = 0.0
        self._step = 0.0

    def judge(self, now: float) -> None:
        # Devices' delays and hold-ups put their times a little out of order.
        if -_LONGEST_STEP < now - self._time < _EVERY:
            return
        self._step, self._time = min(max(now - self._time, 0.0), _LONGEST_STEP), now
        for witness in self._witnesses:
            witness.update(now, self._step)
        self._judge_ship()
        for own in self._witnesses:
            for quantity in HEADINGS:
                if gauge := own.fresh(quantity):
                    self._try_heading(gauge, own)
            self._try_turning(own)
            self._try_position(own)
            self._try_velocity(own)
            self._try_log(own)
            self._try_loran(own)

    def _judge_ship(self) -> None:
        over_ground, through_water = self._fastest(), -1.0
        for witness in self._witnesses:
            if witness.log is not None:
                through_water = max(through_water, abs(witness.log))
        if over_ground < 0:
            over_ground = through_water
        ship = self._ship
        ship.is_under_way = over_ground > _UNDER_WAY
        if over_ground >= 0:
            ship.is_at_rest = over_ground < _AT_REST and through_water < _RIVER
            ship.unknown_for = 0.0
        else:  # a crane or a shed may hide the sky
            ship.unknown_for += self._step
            ship.is_at_rest = ship.is_at_rest and ship.unknown_for < _LONGEST_BLIND_REST

    def _fastest(self) -> float:
        """Negative if no receiver gives a speed."""
        fastest = -1.0
        for witness in self._witnesses:
            if (speed := witness.speed()) is not None:
                fastest = max(fastest, speed)
        return fastest

    def _case(self, gauge: Liveliness, has_moved: bool = False, band: float = 0.0) -> _Case:
        case = self._cases.get(gauge)
        if (
            case is None
            or has_moved
            or (case.changes != gauge.changes and abs(signed(gauge.value - case.level)) >= band)
        ):
            case = self._cases[gauge] = _Case(gauge)
        else:
            case.seconds += self._step
        return case

    def _try_heading(self, gauge: Liveliness, own: Witness) -> None:
        case = self._case(gauge, band=_JITTER)
        if not case.seconds or gauge.contradiction:
            return
        turning, velocity = own.turning, own.velocity
        for witness in self._witnesses:
            turning = witness.turning if turning is None else turning
            if velocity is None and witness.velocity is not None:
                velocity = witness.velocity
        if turning is not None:
            beyond_bias = turning - min(max(turning, -_ROT_BIAS), _ROT_BIAS)
            case.total += (beyond_bias - case.total / 60) * self._step
            if abs(case.total) > 1.5 and case.is_ripe() and abs(case.total) > 3 * gauge.digit():
                gauge.contradiction = "the heading stands still, but the rate of turn shows a turn"
        if velocity is None:
            return
        before = velocity if case.before is None else case.before
        case.before = before + (velocity - before) * (self._step / 120)
        if min(abs(before), abs(velocity)) > _AT_REST:
            angle = abs(phase(velocity / before))
            # A tide race sets a ship sideways too, but hardly without a quiver of its heading.
            is_dead = gauge.repeated_for >= 3.0 and gauge.digit() < 0.11
            sideways = min(abs(before), abs(velocity)) * angle
            if sideways > (1.5 if is_dead else 3.0) and degrees(angle) > 6 and case.is_ripe():
                gauge.contradiction = "the heading stands still, but the course shows a turn"

    def _try_turning(self, own: Witness) -> None:
        gauge, heading = own.fresh("rate_of_turn"), own.fresh("heading")
        if gauge is None or heading is None:
            return
        case, bow = self._case(gauge), rect(1.0, radians(heading.value))
        if case.before is not None and not heading.repeats:
            turned = min(max(degrees(phase(bow / case.before)), -3.0), 3.0)  # a pulse is no turn
            case.total += turned - (gauge.value / 60 + case.total / 30) * self._step
            if abs(case.total) > 8.0 and gauge.repeats > 4 and case.is_ripe():
                gauge.contradiction = "the rate of turn stands still, against the heading"
        case.before = bow

    def _try_position(self, own: Witness) -> None:
        north, east = own.fresh("latitude"), own.fresh("longitude")
        if north is None or east is None:
            return
        other = self._cases.get(east)
        east_moved = other is not self._case(east)
        case = self._case(north, east_moved)
        if case.seconds:
            sog = own.fresh("sog")
            speed = sog.value if sog else self._fastest()
            if speed > (_AT_REST if sog else _UNDER_WAY):
                case.total += speed * KNOT * self._step
            else:
                case.total = 0.0
            is_ripe = case.is_ripe() or self._cases[east].is_ripe()
            if case.total > 10.0 and is_ripe and case.total > 3 * _resolution(north, east):
                north.contradiction = "the position stands still, but the ship is under way"
        east.contradiction = north.contradiction

    def _try_velocity(self, own: Witness) -> None:
        sog, cog = own.fresh("sog"), own.fresh("cog")
        north, east = own.fresh("latitude"), own.fresh("longitude")
        for gauge in sog, cog:
            if gauge is None or self._case(gauge).seconds < 3 * BASELINE:
                continue
            track, earlier = own.track, own.earlier_track
            if not (sog and north and east) or track is None or earlier is None:
                continue
            if min(north.repeated_for, east.repeated_for) >= 3.0:
                continue
            if gauge is sog:
                # A hold-up makes one stretch seem slow, and the next as much too fast.
                first, second = abs(earlier) - sog.value, abs(track) - sog.value
                miss = min(abs(first), abs(second)) if first * second > 0 else 0.0
            else:
                course = rect(1.0, radians(gauge.value))
                miss = min(abs(track - course * abs(track)), abs(earlier - course * abs(earlier)))
            if miss > _UNDER_WAY + 2 * _resolution(north, east) / KNOT / BASELINE:
                gauge.contradiction = "its velocity stands still, against its positions"

    def _try_log(self, own: Witness) -> None:
        if (gauge := own.fresh("water_speed")) is None:
            return
        case, speed = self._case(gauge), self._fastest()
        if speed < 0:
            return
        before = speed if case.before is None else case.before.real
        case.before = complex(before + (speed - before) * (self._step / 300))
        case.total = case.total + self._step if abs(speed - before) > _UNDER_WAY else 0.0
        if case.total >= 3.0 and case.is_ripe():
            gauge.contradiction = "the log stands still, but the speed over the ground has changed"

    def _try_loran(self, own: Witness) -> None:
        """One time difference rightly stands still along its line of position, but not two."""
        if own.fresh("td1") is None and own.fresh("td2") is None:
            return
        gauges = [gauge for quantity in TDS if (gauge := own.fresh(quantity))]
        cases = [self._case(gauge) for gauge in gauges]
        still_for = min([case.seconds for case in cases])
        usual = min([gauge.usual_run for gauge in gauges])
        is_stuck = (
            len(gauges) > 1
            and self._ship.is_under_way
            and still_for > max(15.0, 6 * usual)
            and min([gauge.repeats for gauge in gauges]) > 4
            and min([gauge.changes for gauge in gauges]) > 0
        )
        for gauge in gauges:
            if is_stuck:
                gauge.contradiction = "they stand still, but the ship is under way"
            elif not still_for:
                gauge.contradiction = ""


def _resolution(north: Liveliness, east: Liveliness) -> float:
    """Metres. No receiver is coarser than a tenth of a minute."""
    return min(north.digit(60.0), east.digit(60.0), 0.1 / 60) * _DEGREE
