"""Decides which of a family's sensors are believed. The checks only bring it evidence.

A sensor that contradicts itself is at fault. So is one that is to blame for a disagreement. If
nothing shows which of two is to blame, both are in doubt. Only evidence for a sensor ends a doubt:
that its twin is silent, or at fault in some other way, is none.
"""

from collections.abc import Callable
from itertools import combinations
from math import inf
from typing import Final

from tsuibi.base.flags import PULSE, STEP, SUSPECT
from tsuibi.integrity.blame import is_explained_by_steps, is_to_blame
from tsuibi.integrity.case import (
    CLEARLY,
    DISPUTE,
    JUMP,
    OUTVOTED,
    PROBATION,
    STILL,
    Case,
    Pair,
    Pairing,
)
from tsuibi.integrity.checks.peers import accuracies
from tsuibi.integrity.learnt import Learnt
from tsuibi.integrity.self_checks import SelfChecks
from tsuibi.integrity.sensor import Sensor
from tsuibi.integrity.vehicle import Vehicle
from tsuibi.integrity.verdict import Verdict

_TOGETHER: Final = 30.0  # seconds of probation, if those that agree with it are at fault too


class Arbiter:
    """One for each vehicle's positions, one for its headings, and one for the rest."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self.cases: dict[Sensor, Case] = {}
        self._self_checks = SelfChecks(vehicle, self.cases)
        self._now = 0.0

    def convene(
        self, cases: list[Case], pairing_of: Callable[[Sensor, Sensor], Pairing | None]
    ) -> None:
        """Only a change of config takes a peer away, and the doubts that it gave go with it."""
        kept = {(own.first, own.second): own for case in cases for own in case.pairs}
        self.cases.clear()
        self.cases.update({case.sensor: case for case in cases})
        for case in cases:
            case.pairs = []
        for first, second in combinations(cases, 2):
            if (pairing := pairing_of(first.sensor, second.sensor)) is not None:
                pair = kept.get((first, second)) or Pair(first, second, pairing, self._vehicle)
                pair.pairing = pairing
                first.pairs.append(pair)
                second.pairs.append(pair)
        for case in cases:
            if not case.pairs and (OUTVOTED in case.charges or DISPUTE in case.charges):
                case.acquit()

    def take(self, case: Case, now: float, time: float, value: complex, flag: str) -> None:
        sensor, self._now = case.sensor, now
        case.stepped_at = min(case.stepped_at, time)  # the clock may step back
        for then, sample in sensor.hear(time, value, flag == PULSE, flag == STEP):
            if not sensor.add(then, sample):
                continue
            if sensor.setup.is_measured:
                self._self_checks.check(case, now)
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
            pair.learnt, pair.is_rebased = Learnt(case.sensor.measure.noisiest), True

    def _compare(self, pair: Pair) -> None:
        first, second = pair.first.sensor, pair.second.sensor
        if not (first.past and second.past) or min(first.time, second.time) == pair.time:
            return
        time = pair.time = min(first.time, second.time)
        if pair.is_rebased and time < max(first.past[0].time, second.past[0].time):
            return  # the other's calibration may change at the same moment
        if (found := pair.evidence(0j)) is None:
            if first.distance_to(time) + second.distance_to(time) < PROBATION:
                pair.learnt.note(time, first.measure.between(second.latest, first.latest), inf)
            return
        pair.ratio, pair.residual = found.ratio, found.residual
        is_sound = not (pair.first.is_at_fault() or pair.second.is_at_fault())
        if found.is_against:
            pair.began = time if pair.began is None else min(pair.began, time)
        elif found.is_for:
            pair.began, pair.blamed, pair.agreed_at = None, None, time
            for case in pair.first, pair.second:
                if is_sound and time > case.stepped_at:
                    case.displacement = 0j
        if not is_sound or (pair.began is not None and abs(time - pair.began) > PROBATION):
            pair.learnt.reject()
        elif found.is_sharp:
            pair.learnt.note(
                time, found.lesson, accuracies(first, second, pair.pairing.tolerance)[1]
            )

    def _decide(self, case: Case) -> None:
        peers, sensor = case.peers(), case.sensor
        against = [(pair, other) for pair, other in peers if pair.began is not None]
        for pair, other in against:
            if pair.blamed is None and is_to_blame(case, other, pair):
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
                if STILL not in case.charges and not self._is_supported(case, peers):
                    case.charge(OUTVOTED, Verdict(SUSPECT, reason, self._now))
            elif any(self._is_deadlock(case, pair) for pair, _ in accusers):
                reason += ", and nothing shows which is right"
                case.charge(DISPUTE, Verdict(SUSPECT, reason, self._now))
                case.supported_since = None
                return
        if against and all(pair.blamed is other for pair, other in against):
            case.clear(DISPUTE)
        self._review(case, peers)

    def _is_deadlock(self, case: Case, pair: Pair) -> bool:
        measure, began = case.sensor.measure, pair.began or 0.0
        return (
            bool(measure.tolerance or pair.pairing.tolerance)
            and (pair.ratio > CLEARLY or DISPUTE in pair.other(case).charges)
            and pair.time - began >= measure.smoothing
            and not case.backers(began - measure.lag)
        )

    def _is_supported(self, case: Case, peers: list[tuple[Pair, Case]]) -> bool:
        """By a sound peer, or by one whose own steps are all that parts them."""
        since = case.stepped_at
        for pair, other in peers:
            if pair.blamed is case:
                if pair.time < since or not is_explained_by_steps(other, pair):
                    return False
                pair.blamed = other
        for pair, other in peers:
            if pair.began is None:
                if pair.agreed_at >= since and not other.is_at_fault():
                    return True
            elif pair.time >= since and is_explained_by_steps(other, pair):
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
        probation = PROBATION
        if self._is_supported(case, peers) or (case.has_returned and not is_opposed):
            began = self._now if case.supported_since is None else case.supported_since
            probation = min(PROBATION, began - doubt.since)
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
