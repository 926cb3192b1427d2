"""One device or derived block under watch: its readings become samples, and come back flagged."""

from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase
from math import inf
from typing import Final, Protocol

from tsuibi.base.cadence import Cadence
from tsuibi.base.flags import DOUBTED, PULSE, STUCK, SUSPECT
from tsuibi.base.readings import Batch, Reading
from tsuibi.base.stamps import SECOND
from tsuibi.integrity.exclusion import Exclusion
from tsuibi.integrity.gate import FlowGate, Gate
from tsuibi.integrity.measures import FALL_TOGETHER, Measure, measure_of
from tsuibi.integrity.sensor import Sensor, Setup, Vehicle
from tsuibi.integrity.verdict import FIRST_ALARM_WAIT, INVALID, LEAST_ALARM_WAIT, Standing, Verdict
from tsuibi_drivers.quantities import FLOWS, SEA, Quantity
from tsuibi_drivers.units import SAME, Conversion

_VITAL: Final = {
    "latitude": "fix",
    "heading": "heading",
    "heading_magnetic": "magnetic heading",
    "water_speed": "speed through the water",
    "field": "valid field",
    "gravity": "valid gravity",
}
_SET_ASIDE: Final = (PULSE, SUSPECT)  # by the tracker
_NEVER_OPTIONAL: Final = ("latitude", "field", "gravity")  # missed even if never yet given


class Described(Protocol):
    """Which quantities a source has."""

    @property
    def gives(self) -> Callable[[str], bool]: ...

    @property
    def describe(self) -> Callable[[str], Quantity]: ...


class _Input:
    """Where one channel's readings go."""

    def __init__(
        self, quantity: str, standing: Standing, exclusion: Exclusion, to_usual: Conversion
    ) -> None:
        self.factor, self.offset = to_usual
        self.quantity, self.standing, self.exclusion = quantity, standing, exclusion
        self.is_first = quantity == exclusion.sensor.measure.quantities[0]
        self.doubt: Verdict | None = None
        self.refusal: Verdict | None = None  # of the last sample, on sight


class Watch:
    def __init__(
        self,
        setup: Setup,
        vehicle: Vehicle,
        standing: Callable[[str], Standing],
        source: Described,
    ) -> None:
        self.setup, self.vehicle = setup, vehicle
        self._standing, self.source = standing, source
        self._is_measured = setup.is_measured
        self.gates = [(q, Gate(rule, standing(rule.channel))) for q, rule in setup.conditions]
        flows = [f"{setup.name}.{q}" for q in FLOWS if setup.is_measured and source.gives(q)]
        self._flow: list[Gate] = [FlowGate(standing(channel)) for channel in flows[:1]]
        self.gates += [("", gate) for gate in self._flow]
        self.sensors: dict[str, Sensor] = {}  # by key
        self._exclusions: dict[str, Exclusion] = {}
        self._inputs: dict[str, _Input] = {}  # by channel
        self._vital: list[tuple[str, Standing]] = [
            (q, standing(f"{setup.name}.{q}")) for q in _VITAL if setup.is_measured
        ]
        self._lines = Cadence()
        self._talking_since = -inf

    def note_line(self, now: float, invalid: Sequence[str]) -> None:
        if self._lines.is_stale(now - self._lines.last):
            self._talking_since = now
        self._lines.note(now)
        for quantity in invalid:
            self._standing(f"{self.setup.name}.{quantity}").note_invalid(now)

    def enrol(self, batch: Batch) -> bool:
        """Returns whether the batch has a channel that is new."""
        count = len(self._inputs)
        for reading in batch.readings:
            if reading.channel not in self._inputs:
                self._enrol(reading, batch.origin is not None and batch.origin.talker == "LC")
        return len(self._inputs) > count

    def rewire(self) -> None:
        for exclusion in self._exclusions.values():
            exclusion.rewire()
        self._pronounce()

    def sensor_of(self, channel: str) -> Sensor | None:
        own = self._inputs.get(channel)
        return None if own is None else own.exclusion.sensor

    def know_step(self, sensor: Sensor) -> None:
        """Exclusions stand until their checks pass."""
        for exclusion in self._exclusions.values():
            for latch in exclusion.latches:
                latch.check.know_step(sensor)

    def judge(self, now: float, batch: Batch, inherited: Verdict | None) -> None:
        time, is_in_doubt = batch.stamp / SECOND, False
        for reading in batch.readings:
            own = self._inputs[reading.channel]
            if (
                own.is_first
                and own.exclusion.is_needed
                and not (batch.faults and reading.channel in batch.faults)
                and (self._is_measured or reading.flag not in DOUBTED)
            ):
                is_in_doubt = self._judge(own.exclusion, now, time, reading, batch) or is_in_doubt
        if is_in_doubt:
            self._pronounce()
        for reading in batch.readings:
            own = self._inputs[reading.channel]
            own.standing.note(now)
            doubt = own.doubt
            if batch.faults and (fault := batch.faults.get(reading.channel)):
                since = own.standing.doubt.since if own.standing.doubt else now
                doubt = own.refusal = Verdict(reading.flag, f"{reading.channel} {fault}", since)
            elif own.refusal and own.standing.doubt is own.refusal:
                own.refusal = own.standing.doubt = None
            if reading.flag in DOUBTED and not own.refusal:
                doubt = inherited or doubt or own.standing.doubt or _groundless(reading, now)
            own.standing.note_doubt(now, doubt)
            if doubt is not None and (inherited is None or reading.flag not in DOUBTED):
                reading.flag = doubt.state

    def complaint(self, timeout: float | None) -> tuple[str, str]:
        """The kind and the message of the alarm that its readings deserve, as of its last line."""
        now = self._lines.last
        if missing := [_VITAL[q] for q, own in self._vital if self._is_lost(q, own, timeout)]:
            return INVALID, f"it talks, but has no {' and no '.join(missing)}"
        doubts = [
            doubt
            for own in self._inputs.values()
            if (doubt := own.refusal or own.doubt)
            and doubt.is_alarming(now)
            and own.standing.is_present(now)
        ]
        if not doubts:
            return "", ""
        kind = STUCK if any(doubt.state == STUCK for doubt in doubts) else SUSPECT
        reasons = list(dict.fromkeys(doubt.reason for doubt in doubts))
        return kind, "; ".join(reasons[:2])

    def notice(self) -> str:
        latches = [latch for own in self._exclusions.values() for latch in own.latches]
        return next((latch.check.notice for latch in latches if latch.check.notice), "")

    def _enrol(self, reading: Reading, is_loran: bool) -> None:
        name, quantity = reading.quantity, self.source.describe(reading.quantity)
        measure = measure_of(name, quantity, self.source.gives)
        if measure.key not in self.sensors:
            standing = self._standing(f"{self.setup.name}.{measure.quantities[0]}")
            sensor = Sensor(self.setup, measure, standing, self.sensors, self.vehicle)
            sensor.is_tracked, sensor.is_loran = quantity.tracked, is_loran
            sensor.gates = [gate for q in measure.quantities for gate in self._gates_of(q)]
            sensor.gates = sensor.gates or (self._flow if quantity.role == SEA else [])
            self.sensors[measure.key], self._exclusions[measure.key] = sensor, Exclusion(sensor)
        standing = self._standing(reading.channel)
        self._inputs[reading.channel] = _Input(
            name, standing, self._exclusions[measure.key], quantity.to_usual or SAME
        )

    def _gates_of(self, quantity: str) -> list[Gate]:
        channel = f"{self.setup.name}.{quantity}"
        return [
            gate
            for pattern, gate in self.gates
            if pattern == quantity or (fnmatchcase(quantity, pattern) and gate.channel != channel)
        ][:1]

    def _judge(
        self, exclusion: Exclusion, now: float, time: float, reading: Reading, batch: Batch
    ) -> bool:
        measure, partner = exclusion.sensor.measure, None
        if len(measure.quantities) > 1:
            for other in batch.readings:
                if self._inputs[other.channel].quantity == measure.quantities[1]:
                    partner = other
        flag = reading.flag
        if flag in _SET_ASIDE or (partner is not None and partner.flag in _SET_ASIDE):
            flag = PULSE
        # Raw samples are judged, since a slow tracker is no fault of the instrument.
        is_raw = self._is_measured
        value = raw = self._value(measure, reading, partner, is_raw)
        if flag == PULSE and is_raw:
            value = self._value(measure, reading, partner, False)
        if value is None or raw is None:
            return False
        exclusion.sensor.take(now, time, value, raw, flag)
        return exclusion.judge()

    def _value(
        self, measure: Measure, first: Reading, second: Reading | None, raw: bool
    ) -> complex | None:
        other = None if second is None else self._number(second, raw)
        return measure.value(self._number(first, raw), other)

    def _number(self, reading: Reading, raw: bool) -> float:
        own, number = self._inputs[reading.channel], reading.raw if raw else None
        return (reading.value if number is None else number) * own.factor + own.offset

    def _pronounce(self) -> None:
        """Give each channel the doubt of its own sensor, or else of one that it falls with."""
        closed = [
            (exclusion.sensor.measure, latch.doubt, latch.check.is_decided)
            for exclusion in self._exclusions.values()
            for latch in exclusion.latches
            if latch.doubt is not None
        ]
        for own in self._inputs.values():
            sensor = own.exclusion.sensor
            found = [(doubt, is_decided) for m, doubt, is_decided in closed if m is sensor.measure]
            found += [
                (doubt._replace(state=SUSPECT) if sensor.is_tracked else doubt, is_decided)
                for measure, doubt, is_decided in closed
                if own.quantity in FALL_TOGETHER.get(measure.key, ())
            ]
            sensor.is_doubted = bool(found)
            sensor.is_at_fault = any(is_decided for _, is_decided in found)
            doubt = found[0][0] if found else None
            if doubt is not None and own.doubt is not None:  # one spell, whatever its reasons
                doubt = doubt._replace(since=min(doubt.since, own.doubt.since))
            own.doubt = doubt

    def _is_lost(self, quantity: str, standing: Standing, timeout: float | None) -> bool:
        """Timed by the device's own lines, so that its outages do not count."""
        last, cadence = standing.cadence.last, standing.cadence
        if last == -inf:
            if standing.invalid_since is None or quantity not in _NEVER_OPTIONAL:
                return False
            last = standing.invalid_since
        elif not cadence.is_known:  # it may be seldom sent
            return False
        age = self._lines.last - max(last, self._talking_since)
        least = LEAST_ALARM_WAIT if cadence.is_known else FIRST_ALARM_WAIT
        return age > timeout if timeout else age > least and age > cadence.patience()


def _groundless(reading: Reading, now: float) -> Verdict:
    return Verdict(SUSPECT, f"the tracker of {reading.channel} has no grounds for its value", now)
