"""Which of a device's quantities are stuck, and which have gone missing while it talks on."""

from collections.abc import Sequence
from typing import Final

from tsuibi.pipeline.liveliness import LONGEST_STEP, Liveliness
from tsuibi_drivers.quantities import TDS

HEADINGS: Final = ("heading", "heading_magnetic", "water_heading")
_STILL_AT_REST: Final = {
    *HEADINGS,
    *TDS,
    *("latitude", "longitude", "altitude", "depth", "sog", "cog", "rate_of_turn"),
    *("water_speed", "water_speed_across", "water_north", "water_east"),
    *("ground_speed", "ground_speed_across", "roll", "pitch", "heave"),
    *("wind_angle", "true_wind_direction"),  # a vane, in a harbour's calm
}
_VITAL: Final = {
    "latitude": "fix",
    "heading": "heading",
    "heading_magnetic": "magnetic heading",
    "water_speed": "speed through the water",
    "field": "valid field",
    "gravity": "valid gravity",
}
_NEVER_OPTIONAL: Final = {"latitude", "field", "gravity"}  # missed even if never yet given
_FINE_LIMIT: Final = 900.0  # seconds for which a whole device may repeat itself
_COARSE_LIMIT: Final = 21_600.0
_LEAST_PATIENCE: Final = 5.0
_FIRST_PATIENCE: Final = 10.0


class Ship:
    def __init__(self) -> None:
        self.is_at_rest = False
        self.is_under_way = False
        self.unknown_for = 0.0  # seconds since any device gave a speed


class _Presence:
    """Timed by how long the device has talked, so that its outages do not count."""

    def __init__(self, talked: float) -> None:
        self.last = talked
        self.count = 0
        self.patience = _FIRST_PATIENCE

    def note(self, talked: float) -> None:
        wanted = max(_LEAST_PATIENCE, 3.5 * (talked - self.last))
        # The first gap is believed. Later ones, which may be losses, teach slowly.
        is_first_gap = self.count == 1
        self.patience = wanted if is_first_gap else min(wanted, 1.3 * self.patience)
        self.last = talked
        self.count += 1


class Watch:
    def __init__(self, ship: Ship) -> None:
        self._ship = ship
        self.stuck_after: float | None = None
        self.gauges: dict[str, Liveliness] = {}
        self._vital: dict[str, _Presence] = {}
        self._time = 0.0
        self._talked = 0.0
        self._talked_at = 0.0
        self._unchanged_for = 0.0
        self._learnt_limit = 0.0
        self._is_frozen = False  # as a whole

    def note_invalid(self, time: float, quantities: Sequence[str]) -> None:
        self._talk(time)
        for quantity in quantities:
            if quantity in _NEVER_OPTIONAL and quantity not in self._vital:
                self._vital[quantity] = _Presence(self._talked)

    def note(self, time: float, quantities: list[str], has_changed: bool) -> bool:
        """Take a line whose gauges are up to date. Returns whether any of them may be stuck."""
        step, self._time = min(max(time - self._time, 0.0), LONGEST_STEP), time
        self._talk(time)
        if has_changed:
            if not self._is_frozen:  # a coarse, steady instrument repeats itself by nature
                self._learnt_limit = max(self._learnt_limit, 10 * self._unchanged_for)
            self._unchanged_for, self._is_frozen = 0.0, False
        else:
            self._unchanged_for += step
            self._is_frozen = self._has_frozen()
        is_any_stuck = False
        for quantity in quantities:
            gauge = self.gauges[quantity]
            if gauge.repeats or gauge.contradiction:
                gauge.is_stuck = self._is_stuck(quantity, gauge)
                is_any_stuck = is_any_stuck or gauge.is_stuck
            if quantity in _VITAL:
                if quantity not in self._vital:
                    self._vital[quantity] = _Presence(self._talked)
                self._vital[quantity].note(self._talked)
        return is_any_stuck

    def stuck(self) -> str:
        """What is stuck and why, if anything."""
        found = {
            quantity: gauge
            for quantity, gauge in self.gauges.items()
            if gauge.is_stuck and abs(self._time - gauge.time) <= LONGEST_STEP
        }
        if not found:
            return ""
        names = ", ".join(found)
        for gauge in found.values():
            if gauge.contradiction:
                return f"stuck: {names}; {gauge.contradiction}"
        return (
            f"it repeats one value of {names}, and may be stuck; if that is normal, set stuck_after"
        )

    def lost(self, timeout: float | None) -> str:
        missing = [
            _VITAL[quantity]
            for quantity, own in self._vital.items()
            if own.count != 1 and self._talked - own.last > (timeout or own.patience)
        ]
        return f"it talks, but has no {' and no '.join(missing)}" if missing else ""

    def _talk(self, time: float) -> None:
        self._talked += min(max(time - self._talked_at, 0.0), 1.0)
        self._talked_at = time

    def _has_frozen(self) -> bool:
        seconds, limit = self._unchanged_for, self.stuck_after
        if limit is not None:
            return 0 < limit < seconds
        if seconds <= min(max(_FINE_LIMIT, self._learnt_limit), _COARSE_LIMIT):
            return False
        return any(
            seconds > _COARSE_LIMIT or self._must_move(quantity, gauge) or gauge.digit() < 0.011
            for quantity, gauge in self.gauges.items()
            if gauge.count and not self._is_excused(quantity)
        )

    def _is_stuck(self, quantity: str, gauge: Liveliness) -> bool:
        limit = self.stuck_after
        if limit == 0:
            return False
        if self._is_frozen or gauge.contradiction:
            return True
        if gauge.repeated_for < 3.0:
            return False
        if gauge.is_stuck and gauge.has_gone_dead(quantity in HEADINGS):
            return True  # stopping the ship does not mend it
        if self._is_excused(quantity):
            return False
        must_move = self._must_move(quantity, gauge)
        if gauge.repeated_for > (limit or 0.0) and gauge.has_gone_dead(must_move):
            return True
        # Whatever stopped moving together with a stuck quantity is stuck too.
        return (
            self._unchanged_for >= 3.0
            and gauge.changes > 0
            and any(
                own.is_stuck and own is not gauge and own.repeated_for <= self._unchanged_for + 3.0
                for own in self.gauges.values()
            )
        )

    def _is_excused(self, quantity: str) -> bool:
        return self._ship.is_at_rest and quantity in _STILL_AT_REST

    def _must_move(self, quantity: str, gauge: Liveliness) -> bool:
        return self._ship.is_under_way and quantity in HEADINGS and gauge.digit() < 0.11
