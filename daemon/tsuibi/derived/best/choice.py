"""Which source one group of quantities comes from. It only reads the monitor's verdicts."""

from enum import IntEnum
from math import inf

from tsuibi.base.flags import DOUBTED, OK
from tsuibi.derived.base import Context
from tsuibi.derived.best.groups import OPTIONAL
from tsuibi.integrity.verdict import INVALID, Standing

_OPENING = 1.9  # seconds for which a better source is awaited at the start
_CHECKED_FIRST = ("latitude", "heading")
_LONGEST_HOLD = 32  # times the usual
_FORGIVEN_AFTER = 600.0  # seconds of health


class Fitness(IntEnum):
    GOOD = 0
    PARTLY_GOOD = 1  # a lesser quantity of the group is not
    DOUBTED = 2  # even a flagged value is more than none
    ABSENT = 3


class Candidate:
    def __init__(self, source: str) -> None:
        self.source = source
        self.standings: dict[str, Standing] = {}  # of the quantities that it has given
        self.well_since: float | None = None
        self.hold_factor = 1
        self._has_failed = False

    def note(self, now: float, is_well: bool) -> None:
        """One that keeps failing must stay well for longer each time."""
        if is_well:
            self.well_since = now if self.well_since is None else min(self.well_since, now)
        elif self.well_since is not None:
            is_relapse = self._has_failed and now - self.well_since < _FORGIVEN_AFTER
            self.hold_factor = min(2 * self.hold_factor, _LONGEST_HOLD) if is_relapse else 1
            self.well_since, self._has_failed = None, True


class Choice:
    def __init__(
        self, group: tuple[str, ...], sources: list[str], hold: float, context: Context
    ) -> None:
        self.group, self._hold, self._context = group, hold, context
        self.candidates = {source: Candidate(source) for source in sources}
        self.leader = group[-1]  # the chief quantity that any source has given
        self.chosen = ""
        self.last_source, self.last_stamp = "", 0  # of the readings that were last passed on
        self._began = inf

    def hear(self, source: str, quantities: list[str], now: float) -> None:
        """A change is made only as the new source speaks, so that its reading goes out at once."""
        speaker = self.candidates[source]
        for quantity in quantities:
            if quantity not in speaker.standings:
                speaker.standings[quantity] = self._context.monitor.standing(f"{source}.{quantity}")
                self.leader = min(self.leader, quantity, key=self.group.index)
        if self.leader not in quantities:
            return
        fitness = {name: self.judge(name, now)[0] for name in self.candidates}
        for name, candidate in self.candidates.items():
            candidate.note(now, fitness[name] is Fitness.GOOD)
        if source != self.chosen and self._should_take_over(source, fitness, now):
            self.chosen = source

    def judge(self, source: str, now: float) -> tuple[Fitness, str]:
        """With a few words on what is wrong."""
        standings, max_age = self.candidates[source].standings, self._context.max_age
        if (leader := standings.get(self.leader)) is None:
            return Fitness.ABSENT, "silent"
        state = leader.verdict(now, max_age or leader.cadence.lateness()).state
        if state in DOUBTED:
            return Fitness.DOUBTED, state
        if state != OK:
            return Fitness.ABSENT, state if state == INVALID else "silent"
        for quantity, standing in standings.items():
            state = standing.verdict(now, max_age).state
            if state in DOUBTED or (state != OK and quantity not in OPTIONAL):
                return Fitness.PARTLY_GOOD, f"{state} in {quantity}"
        return Fitness.GOOD, ""

    def _should_take_over(self, source: str, fitness: dict[str, Fitness], now: float) -> bool:
        order, chosen = list(self.candidates), self.chosen
        is_first = source == min(order, key=fitness.__getitem__)
        if not chosen:
            self._began = min(self._began, now)
            # A position or a heading goes out only once it could be held against the others.
            is_heard = all(own.standings for own in self.candidates.values())
            is_ready = source == order[0] and (is_heard or self.leader not in _CHECKED_FIRST)
            return is_first and (is_ready or now - self._began >= _OPENING)
        if fitness[source] < fitness[chosen]:
            return is_first and not self._were_both_held_up(source, now)
        speaker = self.candidates[source]
        return (
            order.index(source) < order.index(chosen)
            and speaker.well_since is not None
            and now - speaker.well_since >= self._hold * speaker.hold_factor
        )

    def _were_both_held_up(self, source: str, now: float) -> bool:
        """After a hold-up of the computer both have been silent, and one is read first."""
        speaker = self.candidates[source].standings[self.leader].cadence
        chosen = self.candidates[self.chosen].standings.get(self.leader)
        if chosen is None or chosen.invalid_since is not None:
            return False
        late = speaker.lateness()
        return speaker.gap > late and abs(now - chosen.cadence.last - speaker.gap) < late
