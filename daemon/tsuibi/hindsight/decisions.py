"""Every decision is put to this list, which knows what the user has turned off."""

from fnmatch import fnmatchcase

import numpy as np
from numpy.typing import ArrayLike

from tsuibi.base.stamps import format_stamp
from tsuibi.config.schema import FinishConfig, FinishStep
from tsuibi.store.changes import Change, Curves

POINTS = 200  # in a curve


class Decisions:
    def __init__(self, config: FinishConfig) -> None:
        self._config = config
        self._changes: list[Change] = []
        for step in dict.fromkeys(config.skip):
            self.skip(step, "The whole step was left out.", "[finish] has it under `skip`.")

    def wants(self, step: FinishStep) -> bool:
        return step not in self._config.skip

    def is_overruled(self, name: str) -> bool:
        return any(fnmatchcase(name, own) for own in self._config.overrule)

    def allows(self, change: Change) -> bool:
        if self.is_overruled(change.id):
            change.status = "overruled"
        self._changes.append(change)
        return change.status == "applied"

    def skip(self, name: str, what: str, why: str) -> None:
        self._changes.append(Change(name, "skipped", what, why))

    def listed(self) -> list[Change]:
        overruled = [own.id for own in self._changes if own.status == "overruled"]
        why = "no decision has this name; a change to the config or the logs may have moved it."
        return self._changes + [
            Change(f"overrule:{own}", "skipped", "Nothing was overruled by this.", why)
            for own in self._config.overrule
            if not any(fnmatchcase(name, own) for name in overruled)
        ]


def proposed(
    name: str,
    what: str,
    why: str,
    span: tuple[int, int],
    size: float | None = None,
    unit: str | None = None,
    curves: Curves | None = None,
) -> Change:
    start, end = (format_stamp(int(own)) for own in span)
    size = None if size is None else float(f"{size:.6g}")
    return Change(name, "applied", what, why, start, end, size, unit or "", curves)


def dated(name: str, stamp: int) -> str:
    return f"{name}:{format_stamp(int(stamp))[:19]}"


def curves(label: str, stamps: ArrayLike, before: ArrayLike, after: ArrayLike) -> Curves:
    """Thinned evenly. NaN leaves a gap."""
    times = np.asarray(stamps, np.int64)
    kept = np.unique(np.linspace(0, len(times) - 1, min(len(times), POINTS)).astype(int))
    first, second = (
        [float(f"{own:.10g}") if np.isfinite(own) else None for own in np.asarray(values)[kept]]
        for values in (before, after)
    )
    return Curves(label, times[kept].tolist(), first, second)
