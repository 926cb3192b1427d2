"""Two sources of one measure must agree, once their steady difference is allowed for.

One is at fault if most of its peers are against it, or if it alone wavered as the dispute began.
Otherwise nobody can tell which is wrong, and both are excluded.
"""

from math import inf, radians
from typing import Final

from tsuibi.base.geodesy import KNOT
from tsuibi.integrity.check import Check, Noise, Outcome, gain
from tsuibi.integrity.measures import POSITION, VELOCITY
from tsuibi.integrity.sensor import Pairing, Sensor

_OPENING: Final = 10.0  # seconds of agreement, from which the steady difference is learnt
_STEADY_MEMORY: Final = 300.0  # seconds
_NOISE_SPACING: Final = 0.9  # seconds; closer samples share their noise
_WARM_UP: Final = 2.5  # seconds
_EVIDENCE: Final = 30.0  # seconds from a dispute's start, within which wavering counts
_FIX: Final = (POSITION, VELOCITY)
_LORAN: Final = 20.0  # times the tolerance; its fixes may be a quarter of a mile out
# In tolerances. Agreement is stricter than disagreement, so that a verdict does not chatter. To
# exclude both sides costs more than to exclude one, so it takes more, for some seconds.
_AGREES: Final = 0.7
_DISAGREES: Final = 1.0
_DEADLOCK: Final = 1.5
_DEADLOCK_TIME: Final = 3.0


class _Comparison:
    """One sensor against one peer."""

    def __init__(self, sensor: Sensor, peer: Sensor) -> None:
        self._sensor, self.peer = sensor, peer
        self.size = 0.0  # of their difference
        self.ratio = 0.0  # of that to what is allowed
        self.agrees = False
        self.began = inf  # the dispute
        self.agreed_for = 0.0  # seconds, up to the end of the opening
        self.is_stranger = False  # they have disagreed from the start, and nothing pairs them
        self._noise = Noise()
        self._difference = self._noted = 0j
        self._time = self._noted_at = -inf
        self._steady = 0.0

    def update(self, pairing: Pairing) -> bool:
        """Returns whether the two can be compared now."""
        sensor, peer, measure = self._sensor, self.peer, self._sensor.measure
        time = sensor.time
        then, other = peer.nearest(time)
        if peer.standing.is_too_old(time - then) or (lever := self._lever()) is None:
            return False
        seconds = time - self._time if 0.0 <= time - self._time <= 2.0 * sensor.step else 0.0
        share = gain(seconds, measure.smoothing) if seconds else 1.0
        self._difference += share * (measure.between(other, sensor.value) - self._difference)
        self._time, self.size = time, abs(self._difference)

        lag = measure.lag + abs(time - then) + max(sensor.slack, peer.slack)
        excuse = lag * max(abs(sensor.rate), abs(peer.rate)) + lever
        excess = self.size - excuse
        scale = _LORAN if sensor.is_loran or peer.is_loran else 1.0
        tolerance = pairing.tolerance or scale * measure.tolerance + measure.share * abs(other)
        if self.agreed_for >= _OPENING:
            excess -= self._steady
        elif not pairing.tolerance:
            tolerance = max(tolerance, measure.installed)
        limit = tolerance + self._noise.bound()
        self._learn_noise(time, limit)
        if self._noise.seconds < _WARM_UP or not limit:
            return False
        self.ratio = excess / limit
        # A turn excuses much, so it proves little. A position's excuse is there on every leg.
        self.agrees = excess + (0.0 if measure is POSITION else excuse) <= _AGREES * limit
        self.began = min(self.began, time) if self.ratio > _DISAGREES else inf
        self._learn_steady(seconds)
        self.is_stranger = not (pairing.is_listed or self.agreed_for >= _OPENING)
        return not self.is_stranger

    def _lever(self) -> float | None:
        """What their places on the vehicle add to the difference. None if they are not on one."""
        sensor, peer = self._sensor, self.peer
        metres = abs(sensor.setup.offset - peer.setup.offset)
        if sensor.measure is not VELOCITY:
            return metres if sensor.measure is POSITION else 0.0
        own, other = sensor.sibling("latitude"), peer.sibling("latitude")
        if own is not None and other is not None:
            apart = abs(POSITION.between(own.latest, other.nearest(own.latest_time)[1]))
            if apart > POSITION.installed + metres + 3.0 * abs(own.rate):
                return None
            metres = max(metres, min(apart, POSITION.installed))
        heading = sensor.vehicle.heading(sensor.time)
        turning = abs(sensor.rate) / max(abs(sensor.value), 1.0)  # of the course, in radians
        return metres * (turning if heading is None else radians(abs(heading.rate))) / KNOT

    def _learn_noise(self, time: float, limit: float) -> None:
        """From successive differences, so that a drift cannot pass for noise."""
        seconds, noise = time - self._noted_at, self._noise
        if not 0.0 <= seconds < _NOISE_SPACING:
            change = abs(self._difference - self._noted)
            if 0.0 < seconds <= _NOISE_SPACING + 2.0 * self._sensor.step:
                noise.learn(min(change, limit) if noise.seconds > _OPENING else change, seconds)
            self._noted, self._noted_at = self._difference, time

    def _learn_steady(self, seconds: float) -> None:
        """After the opening it can only shrink, as when a gyro settles."""
        if self.agreed_for >= _OPENING:
            self._steady += gain(seconds, _STEADY_MEMORY) * min(self.size - self._steady, 0.0)
        elif self.ratio > _DISAGREES:
            self.agreed_for = 0.0
        elif seconds:
            self.agreed_for += seconds
            self._steady += (self.size - self._steady) * seconds / self.agreed_for

    def has_wavered(self, sensor: Sensor) -> bool:
        """Or is already at fault. A receiver's position and velocity answer for each other."""
        measures = _FIX if sensor.measure in _FIX else (sensor.measure,)
        return any(
            own.is_at_fault
            or (own.measure in measures and abs(own.wavered_at - self.began) < _EVIDENCE)
            for own in sensor.siblings.values()
        )


class Peers(Check):
    probation = 10.0

    def __init__(self, sensor: Sensor) -> None:
        super().__init__(sensor)
        self._comparisons: dict[Sensor, _Comparison] = {}
        self._is_at_fault = False

    def applies(self) -> bool:
        peers = self.sensor.peers
        self._comparisons = {
            peer: self._comparisons.get(peer) or _Comparison(self.sensor, peer) for peer in peers
        }
        return bool(peers)

    def judge(self) -> Outcome:
        sensor = self.sensor
        self._is_at_fault = self._is_at_fault and sensor.is_doubted
        voters = [
            own
            for peer, own in self._comparisons.items()
            if not peer.is_at_fault and own.update(sensor.peers[peer])
        ]
        self._note_strangers()
        against = [own for own in voters if own.ratio > _DISAGREES]
        if 2 * len(against) > len(voters):
            return self._blame(against)
        if any(own.agrees for own in voters):
            return Outcome.PASS
        disputed = [peer for peer, own in self._comparisons.items() if own.began < inf]
        is_vindicated = disputed and all(peer.is_at_fault for peer in disputed)
        return Outcome.PASS if is_vindicated and not self._is_at_fault else Outcome.CANNOT_TELL

    def know_step(self, sensor: Sensor) -> None:
        for peer in self._comparisons:
            if sensor is peer or sensor is self.sensor:
                self._comparisons[peer] = _Comparison(self.sensor, peer)

    def _blame(self, against: list[_Comparison]) -> Outcome:
        sensor, first = self.sensor, against[0]
        wavered, peer_wavered = first.has_wavered(sensor), first.has_wavered(first.peer)
        if len(against) > 1 or (wavered and not peer_wavered):
            self._is_at_fault = True
        elif not self._is_at_fault:
            is_known = sensor.measure.tolerance or sensor.peers[first.peer].tolerance
            is_lasting = first.ratio > _DEADLOCK and sensor.time - first.began >= _DEADLOCK_TIME
            is_lasting = is_lasting or first.peer.is_doubted  # both sides go together
            if (peer_wavered and not wavered) or not (is_known and is_lasting):
                return Outcome.CANNOT_TELL
        self.is_decided = self._is_at_fault
        names = " and ".join(f"{own.peer.setup.name}'s" for own in against)
        undecided = "" if self._is_at_fault else ", and nothing shows which is right"
        return self.fail(f"is {sensor.measure.text(first.size)} from {names}{undecided}")

    def _note_strangers(self) -> None:
        self.notice = ""
        for peer, own in self._comparisons.items():
            if own.is_stranger and self.sensor.time - own.began > _OPENING:
                self.notice = (
                    f"{self.sensor.name} has differed from {peer.setup.name}'s from the start, "
                    f"now by {self.sensor.measure.text(own.size)}; "
                    "if they are not on one vehicle, set `vehicle`"
                )
