"""The `best` block: passes on the readings of the first source that is healthy."""

from collections.abc import Collection, Sequence
from typing import Annotated

from msgspec import Meta
from msgspec.structs import replace

from tsuibi.base.flags import OK, STEP
from tsuibi.base.readings import Batch, Reading
from tsuibi.base.settings import NotNegative, Positive
from tsuibi.base.stamps import SECOND
from tsuibi.derived.base import Context, Derived
from tsuibi.derived.best.candidate import Candidate
from tsuibi.derived.best.choice import Choice
from tsuibi.derived.best.groups import leader_of, rank_of
from tsuibi.derived.catalogue import Provider
from tsuibi.derived.series import Series, Unavailable
from tsuibi_drivers.quantities import Quantity

SOURCE = "source"
_OVERLAP = 5 * SECOND  # by which a new source's times may trail the last one's


class Best(Derived):
    source_keys = ("sources",)

    def __init__(
        self,
        context: Context,
        *,
        sources: Annotated[list[str], Meta(min_length=1, max_length=8)],
        quantities: Annotated[list[str], Meta(min_length=1)] | None = None,
        hold: NotNegative = 10.0,
        tolerance: dict[str, Positive] | None = None,
    ) -> None:
        super().__init__(context)
        if len(set(sources)) < len(sources):
            raise ValueError("sources: one is named twice; list each once, the best first")
        self._providers = {name: context.catalogue.provider(name, "sources") for name in sources}
        self.sources = {name: {} for name in sources}
        self._leaders = quantities and {leader_of(quantity) for quantity in quantities}
        for quantity in quantities or ():
            if not any(own.gives(quantity) for own in self._providers.values()):
                raise ValueError(f"quantities: no source gives {quantity!r}")
        self.quantities = {
            quantity: self._describe(quantity)
            for provider in self._providers.values()
            for quantity in provider.quantities
            if self._wants(quantity)
        } | {SOURCE: Quantity(tracked=False)}
        for quantity in tolerance or ():
            if quantity not in self.quantities or leader_of(quantity) != quantity:
                raise ValueError(
                    f"tolerance: {quantity!r} is not compared; try {leader_of(quantity)!r}"
                    if quantity in self.quantities
                    else f"tolerance: no source gives {quantity!r}"
                )
        self._hold, self._tolerances = hold, tolerance or {}
        self._choices: dict[str, Choice] = {}
        self._invalid: list[str] = []
        self._reported = 0, 0  # the source's number, and when

    def as_provider(self) -> Provider:
        def gives(quantity: str) -> bool:
            is_given = any(own.gives(quantity) for own in self._providers.values())
            return quantity == SOURCE or (is_given and self._wants(quantity))

        def stands_for(quantity: str) -> Provider:
            choice = self._choices.get(leader_of(quantity))
            return choice.chosen.provider if choice and choice.chosen else first

        first = next(iter(self._providers.values()))
        return Provider(
            self.quantities,
            gives,
            self._describe,
            first.offset,
            first.is_measured,
            stands_for=stands_for,
        )

    def invalid(self) -> Sequence[str]:
        return self._invalid

    def in_use(self) -> dict[str, str]:
        return {choice.leader: choice.chosen.source for choice in self._ranked() if choice.chosen}

    def take(
        self, source: str, arrival: int, batch: Batch | None, invalid: Sequence[str]
    ) -> Batch | None:
        now, index = arrival / SECOND, list(self._providers).index(source)
        self._invalid = []
        for quantity in invalid:
            if choice := self._choices.get(leader_of(quantity)):
                choice.candidates[index].is_invalid |= quantity == choice.leader
                others = [own for own in choice.candidates if not own.fault(now)]
                if choice.chosen is choice.candidates[index] and (
                    quantity != choice.leader or not others
                ):
                    self._invalid.append(quantity)
        if not batch:
            return None
        groups: dict[str, dict[str, Reading]] = {}
        for reading in batch.readings:
            if self._wants(quantity := reading.quantity):
                groups.setdefault(leader_of(quantity), {})[quantity] = reading
        passed = [
            reading
            for leader, readings in groups.items()
            for reading in self._pass(self._choice(leader), index, now, batch.stamp, readings)
        ]
        if not passed:
            return None
        self.count += 1
        return replace(
            batch, source=self.name, readings=passed + self._report(source, groups, batch)
        )

    def problem(self, stamp: int) -> str:
        now, notices = stamp / SECOND, []
        for choice in self._ranked():
            heard = [
                own for own in choice.candidates if own.readings or choice is self._ranked()[0]
            ]
            if choice.chosen and heard and (first := heard[0]) is not choice.chosen:
                why = choice.complaint(first, now) or "on probation"
                notices.append(
                    f"{choice.leader} from {choice.chosen.source}, as {first.source} is {why}"
                )
        self.notice = "; ".join(notices[:3])
        return super().problem(stamp)

    def _pass(
        self, choice: Choice, index: int, now: float, stamp: int, readings: dict[str, Reading]
    ) -> list[Reading]:
        speaker, before = choice.candidates[index], choice.chosen
        speaker.note(now, stamp / SECOND, readings)
        if choice.leader in readings:
            choice.consider(speaker, now)
        elif not any(choice.leader in own.readings for own in choice.candidates):
            # No source has the leader, so whichever speaks first keeps what there is.
            choice.chosen = choice.chosen or (speaker if not index else None)
        if choice.chosen is not speaker:
            return []
        is_change = before is not None and before is not speaker
        if is_change and 0 <= choice.last_stamp - stamp < _OVERLAP:
            choice.chosen = before  # its next sample will do
            return []
        choice.last_stamp = stamp
        return [
            replace(
                own,
                channel=f"{self.name}.{quantity}",
                flag=STEP if is_change and own.flag == OK else own.flag,
            )
            for quantity, own in readings.items()
        ]

    def _report(self, source: str, groups: Collection[str], batch: Batch) -> list[Reading]:
        """The number of the source of what matters most: at a change, and each second."""
        chief = self._ranked()[0]
        if chief.leader not in groups or not chief.chosen or chief.chosen.source != source:
            return []
        number, (before, then) = chief.candidates.index(chief.chosen) + 1, self._reported
        if number == before and 0 <= batch.stamp - then < 0.9 * SECOND:
            return []
        self._reported = number, batch.stamp
        time = batch.readings[0].time
        return [
            Reading(
                time, f"{self.name}.{SOURCE}", float(number), float(number), None, None, None, OK
            )
        ]

    def _ranked(self) -> Sequence[Choice]:
        """Those that several sources give come first."""
        return sorted(
            self._choices.values(),
            key=lambda choice: (
                sum(bool(own.readings) for own in choice.candidates) < 2,
                rank_of(choice.leader),
            ),
        )

    def _wants(self, quantity: str) -> bool:
        return quantity != SOURCE and (not self._leaders or leader_of(quantity) in self._leaders)

    def _choice(self, leader: str) -> Choice:
        if leader not in self._choices:
            max_age = self._context.max_age
            candidates = [
                Candidate(name, own, leader, max_age) for name, own in self._providers.items()
            ]
            self._choices[leader] = Choice(
                leader, candidates, self._hold, self._tolerances.get(leader)
            )
        return self._choices[leader]

    def _describe(self, quantity: str) -> Quantity:
        found = [own.describe(quantity) for own in self._providers.values() if own.gives(quantity)]
        if len({own.unit for own in found}) > 1:
            raise ValueError(f"sources: they give {quantity} in different units; make them match")
        return found[0] if found else Quantity(tracked=False)

    def _is_due(self, fresh: Collection[Series], now: float) -> bool:
        return False

    def _require_inputs(self, now: float) -> None:
        if not (ranked := self._ranked()):
            raise Unavailable(f"nothing has come from {' or '.join(self._providers)}")
        faults = {own.source: own.fault(now) for own in ranked[0].candidates}
        if all(fault in ("silent", "invalid") for fault in faults.values()):
            raise Unavailable(", ".join(f"{name} is {fault}" for name, fault in faults.items()))

    def _compute(self, now: float) -> None:
        """Its readings are its sources' own."""
