"""One measure from one source, with its recent past; and the vehicle that carries it."""

from collections import deque
from math import inf
from typing import Final, NamedTuple

from tsuibi.base.flags import PULSE, SETTLING
from tsuibi.base.geodesy import KNOT
from tsuibi.config.schema import ValidWhen
from tsuibi.integrity.gate import Gate
from tsuibi.integrity.measures import HEADINGS, Measure
from tsuibi.integrity.verdict import Standing

_SPACING: Final = 0.2  # seconds between the samples that are kept
_KEPT: Final = 150
_RATE_MEMORY: Final = 3.0  # seconds
_SLACK_MEMORY: Final = 30.0
_BLIND_REST: Final = 21_600.0  # seconds for which a crane or a shed may hide the sky


class Setup(NamedTuple):
    """What the config says of a device or a derived block. If it changes, its checks restart."""

    name: str
    vehicle: str = ""
    is_measured: bool = True  # a derived block has only its peers to answer to
    offset: complex = 0j
    stuck_after: float | None = None
    conditions: tuple[tuple[str, ValidWhen], ...] = ()  # by quantity
    identity: tuple[object, ...] = ()  # whatever else makes it another instrument


class Pairing(NamedTuple):
    """How two sensors are compared."""

    is_listed: bool  # together, in a `best` block
    tolerance: float | None = None  # the user's


class Sensor:
    def __init__(
        self,
        setup: Setup,
        measure: Measure,
        standing: Standing,
        siblings: dict[str, "Sensor"],
        vehicle: "Vehicle",
    ) -> None:
        self.setup, self.measure, self.standing = setup, measure, standing
        self.siblings, self.vehicle = siblings, vehicle  # the first are its source's, by key
        self.name = f"{setup.name}'s {measure.name}"
        self.is_tracked = True  # False for a status field
        self.is_loran = False
        self.gates: list[Gate] = []
        self.peers: dict[Sensor, Pairing] = {}

        # The sample that is being judged.
        self.arrival = self.time = -inf
        self.raw = 0j
        self.value = self.change = 0j  # as raw, but with pulses mended by the tracker
        self.step = 0.0  # seconds since the one before; 0 after a break
        self.is_pulse = self.is_settling = False
        self.slack = 0.0  # seconds by which hold-ups and lost lines may have put its time out
        self.changed_at = -inf

        # What has passed the checks, and may serve as a reference for others.
        self.rate = 0j  # a second
        self.jitter = 0.0  # the most by which noise moves it between samples
        self.past: deque[tuple[float, complex]] = deque(maxlen=_KEPT)
        self.latest = 0j
        self.latest_time = -inf

        self.is_doubted = False  # by a check of its own, or of a sensor that it falls with
        self.is_at_fault = False  # and not merely one side of an open dispute
        self.wavered_at = -inf  # when it last did something odd, by which a dispute is decided
        self.contradicted_at = -inf  # when its own sum last said that it should have moved
        self._interval = self._moved_for = 0.0
        self._moved = 0j
        self._kept_at = -inf  # the time of the newest in `past`
        self._expects_step = False

    def know_step(self) -> None:
        """The next sample is at a new level. That is a break, but nothing odd."""
        self.time = self.latest_time = -inf
        self.past.clear()
        self._kept_at = -inf
        self._expects_step = True

    def take(self, arrival: float, time: float, value: complex, raw: complex, flag: str) -> None:
        step = time - self.time
        if step < 0.0 or self.standing.is_too_old(step):
            self.past.clear()
            self._kept_at = -inf
            step = 0.0
            if not self._expects_step:
                self.wavered_at = time
            self._expects_step = False
        self.change = self.measure.between(self.value, value) if self.time > -inf else 0j
        if raw != self.raw or time < self.changed_at or self.time == -inf:
            self.changed_at = time
        if step:
            self._interval += (step - self._interval) / (8.0 if self._interval else 1.0)
            # Two times are compared, and each may be out by as much as the arrival is.
            irregularity = 2.0 * abs(arrival - self.arrival - self._interval)
            self.slack = max(irregularity, self.slack * (1.0 - step / (step + _SLACK_MEMORY)))
        self.arrival, self.time, self.value, self.step = arrival, time, value, step
        self.raw, self.is_pulse, self.is_settling = raw, flag == PULSE, flag == SETTLING

    def keep(self) -> None:
        """The sample has passed."""
        time, step = self.time, self.step
        if self.follows_on() and (self.wavered_at < time or not self._moved_for):
            kept = _RATE_MEMORY / (step + _RATE_MEMORY)
            self._moved = self._moved * kept + self.change
            self._moved_for = self._moved_for * kept + step
            self.rate = self._moved / self._moved_for
        self.latest, self.latest_time = self.value, time
        if time - self._kept_at >= _SPACING:
            self._kept_at = time
            self.past.append((time, self.value))

    def follows_on(self) -> bool:
        """Whether the sample before this one passed, with no break since."""
        return self.step > 0.0 and self.time - self.latest_time < 1.01 * self.step

    def nearest(self, time: float) -> tuple[float, complex]:
        """Of the samples that passed."""
        found = self.latest_time, self.latest
        if time < found[0]:
            for sample in reversed(self.past):
                if abs(sample[0] - time) > abs(found[0] - time):
                    break
                found = sample
        return found

    def is_reference(self, now: float) -> bool:
        """Whether others may be held against it."""
        return not self.is_at_fault and not self.standing.is_too_old(now - self.latest_time)

    def sibling(self, key: str) -> "Sensor | None":
        """Another of its source's sensors, if that can serve as a reference."""
        found = self.siblings.get(key)
        return found if found is not None and found.is_reference(self.time) else None


class Vehicle:
    """How a ship or an aircraft moves, by those of its sensors that are believed."""

    def __init__(self) -> None:
        self.sensors: dict[str, list[Sensor]] = {}  # by key, in the config's order
        self._rested_at = -inf

    def believed(self, now: float, *keys: str) -> Sensor | None:
        for key in keys:
            for sensor in self.sensors.get(key, ()):
                if not (sensor.is_doubted or sensor.is_settling) and sensor.is_reference(now):
                    return sensor
        return None

    def ground(self, now: float) -> Sensor | None:
        """One that `knots_of` can read."""
        return self.believed(now, "sog", "ground_speed", "sog alone", "latitude")

    def heading(self, now: float) -> Sensor | None:
        return self.believed(now, *HEADINGS)

    def speed(self, now: float) -> float | None:
        """Knots over the ground, or else through the water."""
        sensor = self.ground(now) or self.believed(now, "water_speed", "water_north")
        return None if sensor is None else abs(knots_of(sensor))

    def is_at_rest(self, now: float, knots: float) -> bool | None:
        """None if nothing tells."""
        if (speed := self.speed(now)) is not None:
            self._rested_at = now if speed < knots else -inf
            return speed < knots
        return True if abs(now - self._rested_at) < _BLIND_REST else None


def knots_of(sensor: Sensor) -> complex:
    return sensor.rate / KNOT if sensor.measure.key == "latitude" else sensor.latest
