"""What a way of tracking must do. `Tracker` sees to time, angles and safety around it."""

from abc import abstractmethod

from mypy_extensions import mypyc_attr

from tsuibi.base.flags import OK, STEP

Result = tuple[float, float | None, float | None, str]  # value, rate a second, sigma, flag


@mypyc_attr(serializable=True)
class Method:  # no ABC: compiled with one, a subclass is built without its __init__
    resolution = 0.0  # of its samples, where the caller knows that

    @abstractmethod
    def start(self, value: float) -> Result:
        """Forget everything, and begin from this sample."""

    @abstractmethod
    def step(self, steps: float, interval: float, value: float) -> Result:
        """Take a sample, `steps` after the last. A step lasts `interval` seconds; 0 if unknown."""

    @abstractmethod
    def change(self, steps: float, interval: float) -> float:
        """How far the estimate is expected to move."""

    def restart(self, value: float) -> Result:
        self.start(value)
        return value, None, None, STEP

    def resume(self, value: float) -> Result:
        """Take the first sample after a long gap."""
        return self.restart(value)

    def rescale(self, stretch: float) -> None:
        """A step is now so many times as long as it was."""
        return


@mypyc_attr(serializable=True)
class Untracked(Method):
    """Passes samples through."""

    def start(self, value: float) -> Result:
        return value, None, None, OK

    def step(self, steps: float, interval: float, value: float) -> Result:
        return value, None, None, OK

    def change(self, steps: float, interval: float) -> float:
        return 0.0
