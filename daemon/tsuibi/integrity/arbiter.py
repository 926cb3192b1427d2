"""Decides which of a family's sensors are believed. The checks only bring it evidence.

A sensor that contradicts itself is at fault. So is one that is to blame for a disagreement. If
nothing shows which of two is to blame, both are in doubt. Only evidence for a sensor ends a doubt:
that its twin is silent, or at fault in some other way, is none.
"""

from collections.abc import Callable
from itertools import combinations
from math import inf
from typing import Final

from tsuibi.base.flags import PULSE, STEP, STUCK, SUSPECT
from tsuibi.integrity.case import (
    DISPUTE,
    DROPOUT,
    JUMP,
    OUTVOTED,
    RUNAWAY,
    STILL,
    Case,
    Pair,
    Pairing,
)
from tsuibi.integrity.checks.dead_reckoning import dead_reckoning
from tsuibi.integrity.checks.flat_line import by_own_past, flat_line
from tsuibi.integrity.checks.log_dropout import log_dropout
from tsuibi.integrity.checks.own_rate import own_rate
from tsuibi.integrity.checks.peers import accuracies, compare
from tsuibi.integrity.checks.steps import leap, step
from tsuibi.integrity.evidence import Evidence
from tsuibi.integrity.learnt import Learnt
from tsuibi.integrity.measures import LOG, POSITION, PROFILER, VELOCITY
from tsuibi.integrity.sensor import Sensor
from tsuibi.integrity.vehicle import Vehicle
from tsuibi.integrity.verdict import Verdict

_PROBATION: Final = 10.0  # seconds for which a sensor must be right to be believed again
_TOGETHER: Final = 30.0  # likewise, if those that agree with it are at fault too
_CLEARLY: Final = 1.5  # tolerances; to leave no source at all takes more than to change source
_ONSET: Final = 30.0  # seconds from the start of a disagreement, in which its cause must show
_RECHECK: Final = 0.9  # seconds between the checks that look far back


class Arbiter:
    """One for each vehicle's positions, one for its headings, and one for the rest."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self.cases: dict[Sensor, Case] = {}
        self._now = 0.0

    def convene(
        self, cases: list[Case], pairing_of: Callable[[Sensor, Sensor], Pairing | None]
    ) -> None:
        """Only a change of config takes a peer away, and the doubts that it gave go with it."""
        kept = {(own.first, own.second): own for case in cases for own in case.pairs}
        self.cases = {case.sensor: case for case in cases}
        for case in cases:
            case.pairs = []
        for first, second in combinations(cases, 2):
            if (pairing := pairing_of(first.sensor, second.sensor)) is not None:
                pair = kept.get((first, second)) or Pair(first, second, pairing)
                pair.pairing = pairing
                first.pairs.append(pair)
                second.pairs.append(pair)
        for case in cases:
            if not case.pairs and (OUTVOTED in case.charges or DISPUTE in case.charges):
                case.acquit()

    def take(self, case: Case, now: float, time: float, value: complex, flag: str) -> None:
        sensor, self._now = case.sensor, now
        for then, sample in sensor.hear(time, value, flag == PULSE, flag == STEP):
            if not sensor.add(then, sample):
                continue
            if sensor.setup.is_measured:
                self._check(case)
            for pair in case.pairs:
                self._compare(pair)
            if case.doubt is not None or any(own.began is not None for own in case.pairs):
                self._decide(case)
                for pair in case.pairs:
                    if pair.other(case).sensor.is_present(time):
                        self._decide(pair.other(case))

    def recalibrate(self, case: Case) -> None:
        """Its charges stand until there is evidence for it."""
        case.sensor.recalibrate()
        for pair in case.pairs:
            pair.learnt = Learnt(case.sensor.measure.noisiest)

    # What a sensor says of itself.

    def _check(self, case: Case) -> None:
        sensor, measure = case.sensor, case.sensor.measure
        if STILL in case.charges and sensor.still_since == sensor.time:
            case.clear(STILL)
            case.stepped_at = sensor.time  # as it must, to catch up
        elif measure.rate or case.pairs:
            self._check_steps(case)
        if measure is LOG or measure is PROFILER:
            if found := log_dropout(sensor, self._vehicle, DROPOUT in case.charges):
                self._charge(DROPOUT, found)
            else:
                case.clear(DROPOUT)
        if 0.0 <= sensor.time - case.checked_at < _RECHECK:
            return
        case.checked_at = sensor.time
        may_stick = sensor.is_tracked and sensor.setup.stuck_after != 0
        if may_stick and sensor.repeats and STILL not in case.charges:
            has_twin = any(
                own.began is None and own.agreed_at > sensor.still_since and other.doubt is None
                for own, other in self._peers(case)
            )
            if found := flat_line(sensor, self._vehicle, has_twin):
                self._charge(STILL, found)
        if measure.rate:
            self._check_own_rate(case)

    def _check_steps(self, case: Case) -> None:
        sensor, noise = case.sensor, case.steps.noise
        found = leap(sensor, noise) if sensor.measure.rate else None
        if found is not None and found.is_against:
            self._displace(case, found, sensor.time)
            self._charge(JUMP, found)
            return
        found = step(sensor, noise)
        if found is None or sensor.past[-2].time == case.stepped_at:
            return
        if not found.is_against:
            if found.is_sharp and case.doubt is None:
                case.steps.note(sensor.time, found.lesson, inf)
            return
        peers = [other for _, other in self._peers(case)]
        is_alone = all(other.is_at_fault() for other in peers)
        if peers and (not is_alone or found.ratio > _CLEARLY or case.displacement):
            self._displace(case, found, sensor.past[-2].time)
            if is_alone and case.displacement:  # and so nothing could confirm it
                self._charge(JUMP, found)
        elif case.displacement:
            self._displace(case, found, sensor.past[-2].time)

    def _displace(self, case: Case, found: Evidence, time: float) -> None:
        if not case.displacement:
            case.was_sound = (
                case.doubt is None
                or case.has_returned
                or self._now - case.doubt.since
                < 2.0 * (case.sensor.time - case.sensor.past[-3].time)
            )
        case.displacement += found.residual
        case.stepped_at, case.supported_since = time, None
        is_back = abs(case.displacement) < min(found.limit, abs(found.residual) / 2.0)
        case.has_returned = is_back and case.was_sound
        if is_back:
            case.displacement = 0j

    def _check_own_rate(self, case: Case) -> None:
        sensor = case.sensor
        found = case.against_rate = own_rate(sensor, case.runaway.noise, case.stepped_at)
        if found is None:
            return
        span = sensor.time - max(case.stepped_at, sensor.past[0].time)
        if found.is_against:
            case.on_course_since = None
            if found.flag == STUCK:
                self._charge(STILL, found)
            elif case.has_followed_rate:
                self._charge(RUNAWAY, found)
            elif not sensor.is_loran:
                case.notice = f"{found.reason}, and has never agreed with it"
            return
        if case.doubt is None and found.is_sharp:
            case.runaway.note(sensor.time, found.lesson, inf)
        if found.is_for:
            if not case.has_followed_rate and span >= sensor.measure.spans[1]:
                case.has_followed_rate, case.notice = True, ""
            if case.on_course_since is None:
                case.on_course_since = sensor.time
            elif abs(sensor.time - case.on_course_since) >= _PROBATION:
                case.clear(RUNAWAY)

    def _charge(self, kind: int, found: Evidence) -> None:
        verdict = Verdict(found.flag, found.reason, self._now, found.grace)
        self.cases[found.sensor].charge(kind, verdict)

    # What sensors say of each other.

    def _compare(self, pair: Pair) -> None:
        first, second = pair.first.sensor, pair.second.sensor
        if not (first.past and second.past) or min(first.time, second.time) == pair.time:
            return
        time = pair.time = min(first.time, second.time)
        if (found := self._evidence(pair, 0j)) is None:
            if first.distance_to(time) + second.distance_to(time) < _PROBATION:
                pair.learnt.note(time, first.measure.between(second.latest, first.latest), inf)
            return
        pair.ratio, pair.residual = found.ratio, found.residual
        is_sound = not (pair.first.is_at_fault() or pair.second.is_at_fault())
        if found.is_against and pair.began is None:
            pair.began = time
        elif found.is_for:
            pair.began, pair.blamed, pair.agreed_at = None, None, time
            for case in pair.first, pair.second:
                if is_sound and time > case.stepped_at:
                    case.displacement = 0j
        if not is_sound or (pair.began is not None and abs(time - pair.began) > _PROBATION):
            pair.learnt.reject()
        elif found.is_sharp:
            pair.learnt.note(
                time, found.lesson, accuracies(first, second, pair.pairing.tolerance)[1]
            )

    def _evidence(self, pair: Pair, shift: complex) -> Evidence | None:
        first, second = pair.first.sensor, pair.second.sensor
        return compare(first, second, self._vehicle, pair.learnt, pair.pairing.tolerance, shift)

    def _peers(self, case: Case) -> list[tuple[Pair, Case]]:
        """Those that are talking, and known to be on the same vehicle."""
        time = case.sensor.heard_at
        return [
            (pair, pair.other(case))
            for pair in case.pairs
            if not is_stranger(pair) and pair.other(case).sensor.is_present(time)
        ]

    def _decide(self, case: Case) -> None:
        peers, sensor = self._peers(case), case.sensor
        against = [(pair, other) for pair, other in peers if pair.began is not None]
        for pair, other in against:
            if pair.blamed is None and self._is_to_blame(case, other, pair):
                pair.blamed = case
        accusers = [
            (pair, other)
            for pair, other in against
            if pair.blamed is case or (pair.blamed is None and not other.is_at_fault())
        ]
        if accusers:
            names = " and ".join([f"{other.sensor.setup.name}'s" for _, other in accusers])
            reason = (
                f"{sensor.name} is {sensor.measure.text(abs(accusers[0][0].residual))} from {names}"
            )
            if case.is_at_fault() or any(pair.blamed is case for pair, _ in accusers):
                if not self._is_supported(case, peers):
                    case.charge(OUTVOTED, Verdict(SUSPECT, reason, self._now))
            elif any(self._is_deadlock(case, pair) for pair, _ in accusers):
                reason += ", and nothing shows which is right"
                case.charge(DISPUTE, Verdict(SUSPECT, reason, self._now))
                case.supported_since = None
                return
        if against and all(pair.blamed is other for pair, other in against):
            case.clear(DISPUTE)
        self._review(case, peers)

    def _is_to_blame(self, case: Case, other: Case, pair: Pair) -> bool:
        """Whether something about this sensor explains the whole disagreement."""
        sensor, began = case.sensor, pair.began or 0.0
        if self._is_explained_by_steps(case, pair):
            return True
        spacing = max([own.time - own.past[-3:][0].time for own in (sensor, other.sensor)])
        if case.stepped_at > began + spacing:
            return False  # they had parted before it stepped
        if case.displacement and case.stepped_at > began - spacing and not other.displacement:
            return True
        if other.is_at_fault():
            return False
        if case.is_at_fault() or self._backers(other, began) > self._backers(case, began):
            return True
        if pair.time - began > _ONSET:
            return False
        if _share_of_runaway(case, pair) > 0.5 > 2.0 * abs(_share_of_runaway(other, pair)):
            return True
        if sensor.measure is POSITION or sensor.measure is VELOCITY:
            found = dead_reckoning(sensor, other.sensor, self._vehicle, began)
            return found is not None and found.is_against
        # Instruments other than receivers must settle when they are switched on.
        is_new = sensor.past[0].time > began - _ONSET > other.sensor.past[0].time
        return is_new or by_own_past(sensor, self._vehicle) is not None

    def _is_explained_by_steps(self, case: Case, pair: Pair) -> bool:
        """Whether the two would agree, had this one not stepped."""
        if not case.displacement or pair.time < case.stepped_at:
            return False
        found = self._evidence(
            pair, -case.displacement if case is pair.first else case.displacement
        )
        return found is not None and not found.is_against

    def _backers(self, case: Case, since: float) -> int:
        return len(
            [
                other
                for pair, other in self._peers(case)
                if pair.began is None and pair.agreed_at >= since and not other.is_at_fault()
            ]
        )

    def _is_deadlock(self, case: Case, pair: Pair) -> bool:
        measure, began = case.sensor.measure, pair.began or 0.0
        return (
            bool(measure.tolerance or pair.pairing.tolerance)
            and (pair.ratio > _CLEARLY or DISPUTE in pair.other(case).charges)
            and pair.time - began >= measure.smoothing
            and not self._backers(case, began - measure.lag)
        )

    def _is_supported(self, case: Case, peers: list[tuple[Pair, Case]]) -> bool:
        """By a sound peer, or by one whose own steps are all that parts them."""
        since = case.stepped_at
        for pair, other in peers:
            if pair.blamed is case:
                if not self._is_explained_by_steps(other, pair):
                    return False
                pair.blamed = other
        for pair, other in peers:
            if pair.began is None:
                if pair.agreed_at >= since and not other.is_at_fault():
                    return True
            elif self._is_explained_by_steps(other, pair):
                return True
        return False

    def _review(self, case: Case, peers: list[tuple[Pair, Case]]) -> None:
        """End the doubts that other sensors gave, once there has been evidence for it a while."""
        doubt, sensor = case.doubt, case.sensor
        if doubt is None or not (
            JUMP in case.charges or OUTVOTED in case.charges or DISPUTE in case.charges
        ):
            case.supported_since = None
            return
        is_opposed = any(
            pair.began is not None and not other.is_at_fault() for pair, other in peers
        )
        # With nothing to contradict it, a jump may have been a correction.
        is_lone = not peers and OUTVOTED not in case.charges and DISPUTE not in case.charges
        probation = _PROBATION
        if self._is_supported(case, peers) or (case.has_returned and not is_opposed):
            began = self._now if case.supported_since is None else case.supported_since
            probation = min(_PROBATION, began - doubt.since)
        elif peers and all(
            pair.began is None and pair.agreed_at >= case.stepped_at for pair, _ in peers
        ):
            probation = _TOGETHER
        elif not (is_lone and sensor.changed_at > case.stepped_at):
            case.supported_since = None
            return
        if case.supported_since is None:
            case.supported_since = self._now
        if abs(self._now - case.supported_since) >= probation:
            case.acquit()


def is_stranger(pair: Pair) -> bool:
    """Nothing pairs the two, and they have never agreed. Velocities go by their positions."""
    first, second = pair.first.kin, pair.second.kin
    if pair.first.sensor.measure is VELOCITY and first is not None and second is not None:
        pair = next((own for own in first.pairs if own.other(first) is second), pair)
    return not (pair.pairing.is_listed or pair.learnt.has_agreed)


def _share_of_runaway(case: Case, pair: Pair) -> float:
    """How much of the disagreement it has run away from its own rate."""
    found = case.against_rate
    if found is None or found.ratio < 0.5 or not (case.has_followed_rate and pair.residual):
        return 0.0
    return (found.residual / pair.residual).real * (1.0 if case is pair.first else -1.0)
