"""What became of a replay's lines. The tallies of several jobs add up."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Self

from tsuibi.config.schema import Config
from tsuibi.live.health import only_logged
from tsuibi.pipeline.pipeline import Pipeline
from tsuibi_drivers.base import MARKED_INVALID


@dataclass
class Tally:
    counts: Counter[tuple[str, str, str]] = field(default_factory=Counter)  # outcome, whose, why
    only_logged: dict[str, str] = field(default_factory=dict)  # what to say if a device is

    @classmethod
    def of(cls, pipeline: Pipeline, skipped: Counter[tuple[str, str]]) -> Self:
        counts = Counter({("skipped", *key): count for key, count in skipped.items()})
        for name, device in pipeline.devices.items():
            counts["used", name, ""] = device.used
            counts.update({("ignored", name, why): n for why, n in device.ignored.items()})
            counts.update({("rejected", name, why): n for why, n in device.rejected.items()})
            counts.update({("dropped", own.name, ""): own.dropped for own in device.dropping()})
        for name, block in pipeline.derived.items():
            counts["derived", name, ""] = block.count
            counts.update({("refused", name, why): n for why, n in block.refusals.items()})
        for channel, count in pipeline.monitor.doubts().items():
            if channel.partition(".")[0] in pipeline.devices:
                counts["doubted", channel, ""] = count
        counts.update({("restarted", name, ""): n for name, n in pipeline.restarts().items()})
        ignoring = {name: only_logged(own) for name, own in pipeline.devices.items() if own.ignored}
        return cls(+counts, ignoring)

    def add(self, other: "Tally") -> None:
        self.counts |= other.counts  # each count is one job's alone
        self.only_logged |= other.only_logged

    @property
    def has_readings(self) -> bool:
        return bool(self._each("used"))

    def lines(self, config: Config) -> list[str]:
        lines = []
        for name in config.devices:
            used, ignored = self.counts["used", name, ""], self._reasons("ignored", name)
            if used or ignored or self._reasons("rejected", name):
                outcomes = self._told("ignored", name), self._told("rejected", name)
                lines.append(f"{name}: {used} lines used, {', '.join(outcomes)}")
                if ignored and not (used or ignored[MARKED_INVALID]):
                    lines.append(f"{name}: {self.only_logged[name]}")
        lines += [
            f"{channel}: {count} samples dropped, outside min and max"
            for channel, _, count in self._each("dropped")
        ]
        lines += [f"{name}: {n} lines skipped ({why})" for name, why, n in self._each("skipped")]
        lines += [
            f"{name}: {self.counts['derived', name, '']} derived, {self._told('refused', name)}"
            for name in config.derived
        ]
        lines += [
            f"{channel}: stuck or suspect {count} time{'s' * (count > 1)}"
            for channel, _, count in self._each("doubted")
        ]
        lines += [
            f"{channel}: tracker restarted from raw {count} times, having strayed"
            for channel, _, count in self._each("restarted")
        ]
        return lines

    def _each(self, outcome: str) -> list[tuple[str, str, int]]:
        return [(name, why, n) for (own, name, why), n in self.counts.items() if own == outcome]

    def _reasons(self, outcome: str, name: str) -> Counter[str]:
        return Counter({why: n for own, why, n in self._each(outcome) if own == name})

    def _told(self, outcome: str, name: str) -> str:
        reasons = self._reasons(outcome, name)
        detail = ", ".join(f"{reason}: {count}" for reason, count in reasons.most_common())
        return f"{reasons.total()} {outcome}" + (f" ({detail})" if detail else "")
