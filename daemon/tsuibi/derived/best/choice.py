"""Which source one group of quantities comes from."""

from itertools import combinations

from tsuibi.derived.best.candidate import Candidate
from tsuibi.derived.best.groups import TOLERANCES

_LONGEST_LOOK = 4.0  # seconds over which a rate is believed
_OPENING = 1.9  # seconds for which a better source is awaited at the start


class Choice:
    def __init__(
        self, leader: str, candidates: list[Candidate], hold: float, tolerance: float | None
    ) -> None:
        self.leader, self.candidates, self._hold = leader, candidates, hold
        self._tolerance = tolerance or TOLERANCES.get(leader, 0.0)
        self.chosen: Candidate | None = None
        self.last_stamp = 0
        self._began: float | None = None

    def consider(self, speaker: Candidate, now: float) -> None:
        """A change is made only as the new source speaks, so that its reading goes out at once."""
        present = [own for own in self.candidates if not own.fault(now)]
        for own in self.candidates:
            if own in present and (own is speaker or own is self.chosen):
                own.objection = self._objection(
                    own, [other for other in present if other is not own]
                )
            if own not in present or own.objection:
                own.note_unwell(now)
            elif own.well_since is None or own.well_since > now:
                own.well_since = now
        if self._should_take_over(speaker, now):
            self.chosen = speaker

    def complaint(self, candidate: Candidate, now: float) -> str:
        return candidate.fault(now) or candidate.objection

    def _should_take_over(self, speaker: Candidate, now: float) -> bool:
        chosen, order = self.chosen, self.candidates.index
        if speaker is chosen:
            return False
        if chosen is None:
            self._began = now if self._began is None else self._began
            has_waited = not 0 <= now - self._began < _OPENING
            return not order(speaker) or (has_waited and self._is_first(speaker))
        if speaker.well_since is None:  # even a stuck value, flagged, is more than none
            return speaker.fault(now) == "stuck" and chosen.fault(now) in ("silent", "invalid")
        if chosen.well_since is not None:
            return order(speaker) < order(chosen) and self._is_proven(speaker, now)
        # After a hold-up of the computer, both have been silent, and one is read before the other.
        silence = now - chosen.arrival
        was_held_up = (
            speaker.patience < speaker.gap and abs(silence - speaker.gap) < speaker.patience
        )
        return not (was_held_up and chosen.fault(now) == "silent") and self._is_first(speaker)

    def _is_proven(self, candidate: Candidate, now: float) -> bool:
        since = candidate.well_since
        return since is not None and now - since >= self._hold * candidate.hold_factor

    def _is_first(self, speaker: Candidate) -> bool:
        better = self.candidates[: self.candidates.index(speaker)]
        return all(own.well_since is None for own in better)

    def _objection(self, own: Candidate, others: list[Candidate]) -> str:
        time = own.time
        if own.is_strangely_still() and (
            own.objection == "frozen" or self._is_left_behind(own, others)
        ):
            return "frozen"
        for pair in combinations(others, 2):
            lever = max(abs(own.provider.offset - other.provider.offset) for other in pair)
            least = max(
                self._tolerance + lever * (self.leader == "latitude"),
                6 * max(candidate.sigma() for candidate in (own, *pair)),
            )
            between = pair[0].apart(pair[1], time)
            limit = max(least, 3 * between)
            against = sum(own.apart(other, time) > limit for other in others)
            if least and between <= least and 2 * against > len(others) + 1:
                return "outvoted"
        return ""

    def _is_left_behind(self, own: Candidate, others: list[Candidate]) -> bool:
        """It is not yet known to be stuck, but stands still while another moves."""
        seconds = min(own.time - own.still_since, _LONGEST_LOOK)
        return bool(self._tolerance) and any(
            other.still_since > own.still_since + 1.0 and other.moves(seconds) > self._tolerance / 8
            for other in others
        )
