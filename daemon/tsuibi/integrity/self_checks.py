"""Charges a sensor with what its own past and its own other outputs show."""

from math import inf
from typing import Final

from tsuibi.base.flags import STUCK
from tsuibi.integrity.blame import is_explained_by_steps
from tsuibi.integrity.case import (
    CLEARLY,
    DROPOUT,
    JUMP,
    PROBATION,
    RUNAWAY,
    STILL,
    Case,
)
from tsuibi.integrity.checks.flat_line import flat_line
from tsuibi.integrity.checks.log_dropout import log_dropout
from tsuibi.integrity.checks.own_rate import own_rate
from tsuibi.integrity.checks.steps import leap, step
from tsuibi.integrity.evidence import Evidence
from tsuibi.integrity.measures import LOG, PROFILER
from tsuibi.integrity.sensor import Sensor
from tsuibi.integrity.vehicle import Vehicle
from tsuibi.integrity.verdict import Verdict

_RECHECK: Final = 0.9  # seconds between the checks that look far back


class SelfChecks:
    def __init__(self, vehicle: Vehicle, cases: dict[Sensor, Case]) -> None:
        self._vehicle, self._cases = vehicle, cases
        self._now = 0.0

    def check(self, case: Case, now: float) -> None:
        self._now = now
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
                for own, other in case.peers()
            )
            if found := flat_line(sensor, self._vehicle, has_twin):
                self._charge(STILL, found)
        if measure.rate and STILL not in case.charges:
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
        peers = [other for _, other in case.peers()]
        is_alone = all(other.is_at_fault() for other in peers)
        if peers and (not is_alone or found.ratio > CLEARLY or case.displacement):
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
            elif abs(sensor.time - case.on_course_since) >= PROBATION and all(
                pair.began is None or is_explained_by_steps(other, pair)
                for pair, other in case.peers()
            ):  # it may run true again, but in the wrong place
                case.clear(RUNAWAY)

    def _charge(self, kind: int, found: Evidence) -> None:
        verdict = Verdict(found.flag, found.reason, self._now, found.grace)
        self._cases[found.sensor].charge(kind, verdict)
