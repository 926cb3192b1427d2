"""The table of trackers."""

from collections.abc import Iterable, Mapping
from typing import Any

from tsuibi.base.errors import InputError, suggest
from tsuibi.base.settings import build, keys_of
from tsuibi.trackers.auto import Auto
from tsuibi.trackers.base import Tracker, Untracked
from tsuibi.trackers.corrective import Proportional, Sign
from tsuibi.trackers.kalman import PolynomialKalman

TRACKERS: dict[str, type[Tracker]] = {
    "auto": Auto,
    "proportional": Proportional,
    "sign": Sign,
    "kalman": PolynomialKalman,
    "none": Untracked,
}


def make_tracker(kind: str = "auto", **settings: Any) -> Tracker:
    """A new tracker. Raises ValueError, naming the key, for a bad kind or setting."""
    return build_tracker(kind, settings)


def build_tracker(
    kind: str, settings: Mapping[str, Any], where: str = "", other_keys: Iterable[str] = ()
) -> Tracker:
    prefix = f"{where}." if where else ""
    if kind not in TRACKERS:
        raise InputError(f"{prefix}tracker: {kind!r} is not known; {suggest(kind, TRACKERS)}")
    for key in settings:
        owners = [name for name, tracker in TRACKERS.items() if key in keys_of(tracker)]
        if owners and kind not in owners:
            raise InputError(
                f"{prefix}{key}: the {kind} tracker has no such key; "
                f"remove it, or choose the tracker {' or '.join(owners)}"
            )
    return build(TRACKERS[kind], settings, where, other_keys=other_keys)
