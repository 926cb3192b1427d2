"""What an arbiter holds of each sensor, and of each pair that it compares."""

from math import inf
from typing import Final, NamedTuple

from tsuibi.integrity.checks.peers import compare
from tsuibi.integrity.evidence import Evidence
from tsuibi.integrity.learnt import Learnt
from tsuibi.integrity.measures import VELOCITY
from tsuibi.integrity.sensor import Sensor
from tsuibi.integrity.vehicle import Vehicle
from tsuibi.integrity.verdict import Verdict

PROBATION: Final = 10.0  # seconds for which a sensor must be right to be believed again
CLEARLY: Final = 1.5  # tolerances; to leave no source at all takes more than to change source

# What a sensor may be charged with. Of several, the first gives the reason.
STILL: Final = 0
OUTVOTED: Final = 1  # or otherwise blamed for a disagreement
JUMP: Final = 2
DROPOUT: Final = 3
RUNAWAY: Final = 4
DISPUTE: Final = 5  # the only one that does not put it at fault


class Pairing(NamedTuple):
    """How two sensors are compared."""

    is_listed: bool  # together, in a `best` block
    tolerance: float | None = None  # the user's


class Case:
    def __init__(self, sensor: Sensor) -> None:
        self.sensor = sensor
        self.charges: dict[int, Verdict] = {}
        self.doubt: Verdict | None = None  # the first of those
        self.notice = ""
        self.pairs: list[Pair] = []
        self.kin: Case | None = None  # a receiver's position and velocity answer for each other
        self.steps, self.runaway = Learnt(sensor.measure.noisiest), Learnt(sensor.measure.noisiest)
        self.against_rate: Evidence | None = None  # the latest
        self.has_followed_rate = False
        self.displacement = 0j  # the sum of its steps since it last agreed with a sound peer
        self.stepped_at = self.checked_at = -inf
        self.was_sound = True  # before those steps
        self.has_returned = False  # from them
        self.supported_since: float | None = None
        self.on_course_since: float | None = None  # with its own rate

    def charge(self, kind: int, verdict: Verdict) -> None:
        """One spell of doubt keeps its start, whatever its reasons."""
        since = verdict.since if self.doubt is None else min(self.doubt.since, verdict.since)
        self.charges[kind] = verdict._replace(since=since)
        self.doubt = self.charges[min(self.charges)]
        self.steps.reject()
        self.runaway.reject()

    def clear(self, kind: int) -> None:
        if self.charges.pop(kind, None) is not None:
            self.doubt = self.charges[min(self.charges)] if self.charges else None

    def acquit(self) -> None:
        for kind in JUMP, OUTVOTED, DISPUTE:
            self.clear(kind)
        self.displacement, self.supported_since, self.has_returned = 0j, None, False

    def peers(self) -> list[tuple["Pair", "Case"]]:
        """Those that are talking, and known to be on the same vehicle."""
        return [
            (pair, pair.other(self))
            for pair in self.pairs
            if not pair.are_strangers() and pair.other(self).sensor.is_present(self.sensor.heard_at)
        ]

    def backers(self, since: float) -> int:
        """How many sound peers have agreed with it since that time."""
        agreeing = [o for own, o in self.peers() if own.began is None and own.agreed_at >= since]
        return len([other for other in agreeing if not other.is_at_fault()])

    def is_at_fault(self) -> bool:
        kin = self.kin
        return self._is_charged() or (kin is not None and kin._is_charged())

    def _is_charged(self) -> bool:
        return len(self.charges) > (DISPUTE in self.charges)


class Pair:
    def __init__(self, first: Case, second: Case, pairing: Pairing, vehicle: Vehicle) -> None:
        self.first, self.second, self.pairing, self.vehicle = first, second, pairing, vehicle
        self.learnt = Learnt(first.sensor.measure.noisiest)
        self.time = self.agreed_at = -inf  # of the last comparison; and of the last that agreed
        self.began: float | None = None  # the disagreement
        self.ratio, self.residual = 0.0, 0j  # of the first, less the second
        self.is_rebased = False  # by a change of calibration
        self.blamed: Case | None = None  # for all of it

    def other(self, case: Case) -> Case:
        return self.second if case is self.first else self.first

    def evidence(self, shift: complex) -> Evidence | None:
        first, second = self.first.sensor, self.second.sensor
        return compare(first, second, self.vehicle, self.learnt, self.pairing.tolerance, shift)

    def are_strangers(self) -> bool:
        """Nothing pairs the two, and they have never agreed. Velocities go by their positions."""
        pair, first, second = self, self.first.kin, self.second.kin
        if self.first.sensor.measure is VELOCITY and first is not None and second is not None:
            pair = next((own for own in first.pairs if own.other(first) is second), self)
        return not (pair.pairing.is_listed or pair.learnt.has_agreed)
