"""Keeps each quantity to one talker, where several on a port give it.

The first to give it keeps it until it falls silent or invalid. There is no clock here, so that is
told by how often a rival has spoken since.
"""

from typing import Final

from tsuibi_drivers.nmea.content import Content
from tsuibi_drivers.nmea.repeats import GROUP, Repeats

# One receiver may change among these with the satellites that it uses.
_GNSS: Final = {"GP", "GN", "GL", "GA", "GB", "BD", "GQ", "GI"}
_WITH_THE_FIX: Final = {"altitude", "satellites", "hdop", "fix_quality"}
_LEAST_TURNS: Final = 3
_FIRST_TURNS: Final = 12  # until it is known how much faster the rival speaks
_FORGOTTEN_AFTER: Final = 300  # of the owner's samples


class _Claim:
    def __init__(self, talker: str, address: str) -> None:
        self.talker = talker
        self.address = address
        self.seconds: float | None = None
        self.turns = 0  # that rivals have had since the owner's last
        self.patience = _FIRST_TURNS
        self.rival = ""  # the latest whose values differed
        self.contested = 0  # counts down to when the rival is forgotten


class Talkers:
    def __init__(self, repeats: Repeats) -> None:
        self._repeats = repeats
        self._claims: dict[str, _Claim] = {}

    def sift(self, talker: str, address: str, content: Content) -> bool:
        """Take out what belongs to other talkers. Returns whether there was any."""
        seconds = content.clock.seconds if content.clock else None
        refused: list[str] = []
        for quantity, _, _ in content.measured:
            if quantity in GROUP or (refused and quantity in _WITH_THE_FIX):
                continue
            claim = self._claims.get(quantity)
            if claim is None:
                claim = self._claims[quantity] = _Claim(talker, address)
            if claim.talker == talker:
                _renew(claim, seconds)
            elif not self._gives_way(claim, quantity, talker, address, content, seconds):
                refused.append(quantity)
                if quantity == "latitude" and not claim.rival:
                    refused.append("")  # one receiver under two names: its status may pass
        if not (refused or content.invalid):
            return False
        others = [q for q in content.invalid if self._is_anothers(GROUP.get(q, q), talker)]
        if not (refused or others):
            return False
        if "latitude" in refused and "" not in refused:
            refused += _WITH_THE_FIX
        content.measured = [m for m in content.measured if GROUP.get(m[0], m[0]) not in refused]
        content.invalid = [quantity for quantity in content.invalid if quantity not in others]
        return True

    def release(self, quantity: str) -> None:
        """The next talker to give it has it."""
        self._claims.pop(quantity, None)

    def notice(self) -> str:
        contested = {
            q: own for q, own in self._claims.items() if own.contested and q != "variation"
        }
        for claim in contested.values():
            return (
                f"two talkers, {claim.talker} and {claim.rival}, give {', '.join(contested)}; "
                f"only {claim.talker} is read while it lasts. To choose, list what to read, as in "
                f'`sentences = ["{claim.address}"]`'
            )
        return ""

    def _gives_way(
        self,
        claim: _Claim,
        group: str,
        talker: str,
        address: str,
        content: Content,
        seconds: float | None,
    ) -> bool:
        claim.turns += 1
        is_renamed = (
            not claim.contested
            and talker in _GNSS
            and claim.talker in _GNSS
            and seconds is not None
            and claim.seconds is not None
            and 0.95 < seconds - claim.seconds < 86_000
        )
        if is_renamed or claim.turns > claim.patience:
            claim.rival = claim.talker if claim.contested else ""
            claim.talker, claim.address, claim.seconds, claim.turns = talker, address, seconds, 0
            claim.patience = _FIRST_TURNS
            return True
        values = [item for item in content.measured if GROUP.get(item[0], item[0]) == group]
        if not self._repeats.is_repeat(group, address, values, seconds):
            claim.rival = talker
        return False

    def _is_anothers(self, group: str, talker: str) -> bool:
        claim = self._claims.get(group)
        if claim is None or claim.talker == talker:
            return False
        claim.turns += 1
        return claim.turns <= claim.patience


def _renew(claim: _Claim, seconds: float | None) -> None:
    claim.seconds = seconds
    if claim.turns:
        claim.patience = max(_LEAST_TURNS, 3 * min(claim.turns, claim.patience))
        claim.contested, claim.turns = _FORGOTTEN_AFTER if claim.rival else 0, 0
    elif claim.contested:
        claim.contested -= 1
