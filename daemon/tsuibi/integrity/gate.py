"""Follows the channel on which others depend for being valid."""

from math import inf

from tsuibi.base.readings import Reading
from tsuibi.config.schema import ValidWhen
from tsuibi.integrity.verdict import Standing


class Gate:
    def __init__(self, rule: ValidWhen, standing: Standing) -> None:
        self.channel, self.rule, self._standing = rule.channel, rule, standing
        self._breach = ""  # by the latest reading
        self._closed_at: float | None = None  # when it was last found in breach, or absent
        self._asked_at: float | None = None  # first, while nothing had come
        self._has_come = False

    def note(self, now: float, reading: Reading) -> None:
        """Call it before the channel's standing learns of the reading."""
        rule, standing, value = self.rule, self._standing, reading.value
        if self._has_come:
            was_absent = not standing.is_present(now)
        else:  # at a start, either instrument may speak first
            was_absent = self._asked_at is not None and standing.is_too_old(now - self._asked_at)
        if was_absent or self._breach:
            self._closed_at = now
        self._has_come, self._breach = True, ""
        if value < (-inf if rule.low is None else rule.low):
            self._breach = f"{rule.channel} is {value:z.4g}, below {rule.low:g}"
        elif value > (inf if rule.high is None else rule.high):
            self._breach = f"{rule.channel} is {value:z.4g}, above {rule.high:g}"

    def why_closed(self, now: float) -> str:
        if self._asked_at is None:
            self._asked_at = now
        if not self._standing.is_present(now):
            return self._standing.verdict(now).reason
        if self._breach or self._closed_at is None:
            return self._breach
        if 0.0 <= now - self._closed_at < self.rule.settle:
            return f"{self.rule.channel} has been good for less than {self.rule.settle:g} s"
        return ""


class FlowGate(Gate):
    """With no flow, a device measures the water that stands in it."""

    def __init__(self, standing: Standing) -> None:
        super().__init__(ValidWhen(channel=standing.channel, low=0.0), standing)

    def note(self, now: float, reading: Reading) -> None:
        flow = reading.value if reading.raw is None else reading.raw
        self._breach = f"{self.channel} shows no flow" if flow <= 0.0 else ""

    def why_closed(self, now: float) -> str:
        return self._breach
