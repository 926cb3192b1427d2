"""Runs one sensor's checks, and latches their failures."""

from tsuibi.integrity.check import Check, Outcome
from tsuibi.integrity.checks import CHECKS
from tsuibi.integrity.sensor import Sensor
from tsuibi.integrity.verdict import Verdict


class Latch:
    """It opens when its check has passed for long enough, never because the check cannot tell."""

    def __init__(self, check: Check) -> None:
        self.check = check
        self.doubt: Verdict | None = None
        self._passed_for = 0.0

    def follow(self, outcome: Outcome) -> None:
        check, doubt = self.check, self.doubt
        if outcome is Outcome.FAIL:
            since = check.sensor.arrival if doubt is None else doubt.since
            self.doubt, self._passed_for = (
                Verdict(check.flag, check.reason, since, check.grace),
                0.0,
            )
        elif outcome is Outcome.PASS and doubt is not None:
            self._passed_for += check.sensor.step
            if self._passed_for >= check.probation:
                self.doubt = None


class Exclusion:
    def __init__(self, sensor: Sensor) -> None:
        self.sensor = sensor
        self._all = [Latch(kind(sensor)) for kind in CHECKS]
        self.latches: list[Latch] = []
        self.is_needed = True  # to be checked, or as a reference

    def rewire(self) -> None:
        """Only a change of config takes a check away, and its exclusion goes with it."""
        self.latches = [latch for latch in self._all if latch.check.applies()]
        self.is_needed = bool(self.latches) or self.sensor.setup.is_measured or self.sensor.is_loran
        for latch in self._all:
            if latch not in self.latches:
                latch.doubt = None

    def judge(self) -> bool:
        """Judge the sensor's newest sample. Returns whether any latch is closed, or just was."""
        is_in_doubt = False
        for latch in self.latches:
            outcome = latch.check.judge()
            if outcome is Outcome.FAIL or latch.doubt is not None:
                is_in_doubt = True
                latch.follow(outcome)
                if outcome is Outcome.FAIL and latch.check.is_decided:
                    return True  # a bad sample must teach the later checks nothing
        self.sensor.keep()
        return is_in_doubt
