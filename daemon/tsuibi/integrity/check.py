"""What every check is: it holds a residual against a tolerance, and answers one of three ways."""

from enum import Enum
from typing import ClassVar, Final

from tsuibi.base.flags import SUSPECT
from tsuibi.integrity.sensor import Sensor
from tsuibi.integrity.verdict import GRACE

_DEVIATIONS: Final = 5.0  # mean absolute ones; four standard deviations of Gaussian noise
_NOISE_MEMORY: Final = 300.0  # seconds


class Outcome(Enum):
    PASS = 0
    FAIL = 1
    CANNOT_TELL = 2


class Check:
    """One for each sensor that it applies to. The monitor calls `judge` on each sample."""

    probation: ClassVar[float] = 0.0  # seconds for which it must pass to end an exclusion
    grace: ClassVar[float] = GRACE  # seconds before an exclusion is an alarm

    def __init__(self, sensor: Sensor) -> None:
        self.sensor = sensor
        self.flag, self.reason = SUSPECT, ""  # for the latest failure
        self.is_decided = True  # False if the fault may lie with the reference instead
        self.notice = ""  # something that a person should know, though nothing is excluded

    def applies(self) -> bool:
        """Asked again whenever the vehicle gains a sensor, or the config changes."""
        raise NotImplementedError

    def judge(self) -> Outcome:
        raise NotImplementedError

    def know_step(self, sensor: Sensor) -> None:
        """Forget what rests on the old calibration of a sensor, its own or another."""

    def fail(self, reason: str) -> Outcome:
        self.reason = f"{self.sensor.name} {reason}"
        return Outcome.FAIL


class Noise:
    """The usual size of a residual."""

    def __init__(self) -> None:
        self.mean = 0.0
        self.seconds = 0.0  # for which it has been learnt

    def learn(self, size: float, seconds: float) -> None:
        if seconds > 0.0:
            self.seconds += seconds
            self.mean += (size - self.mean) * seconds / min(self.seconds, _NOISE_MEMORY + seconds)

    def bound(self) -> float:
        """What noise alone hardly ever exceeds."""
        return _DEVIATIONS * self.mean


def gain(seconds: float, memory: float) -> float:
    """Of a first-order low-pass filter."""
    return seconds / (seconds + memory) if memory else 1.0
