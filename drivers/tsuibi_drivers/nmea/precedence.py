"""Where several kinds of sentence on a port give a quantity, only the best kind is read.

A lesser kind often holds a late copy. It is read only while no better kind is heard. There is no
clock here, so that is told by how often lesser kinds have spoken since.
"""

from typing import Final

from tsuibi_drivers.nmea.content import Content
from tsuibi_drivers.nmea.talkers import Talkers

_MOTION: Final = "PASHR PSXN,23 PANZHRP PHTRO PHLIN"
_ANTENNAS: Final = "PASHR,ATT HPR PSAT,HPR PTNL,AVR PFEC,GPatt"
_BEST_FIRST: Final = {
    "heading": ["HDT THS", _MOTION, _ANTENNAS, "PRDID", "VHW"],
    "heading_magnetic": ["HDG HDM", "VHW"],
    "rate_of_turn": ["ROT", "PANZHRP"],
    "roll": [_MOTION, _ANTENNAS, "PRDID", "XDR"],
    "pitch": [_MOTION, _ANTENNAS, "PRDID", "XDR"],
    "heave": [_MOTION, "PFEC,GPhve"],
    "wind_angle": ["MWV", "VWR"],
    "wind_speed": ["MWV", "VWR"],
    "pressure": ["MDA XDR"],
    "temperature_air": ["MDA XDR"],
}
_GUESSED: Final = 9  # the rank of a value whose meaning had to be guessed
_LEAST_TURNS: Final = 3
# Until the pace is known. A motion sensor may send 200 lines to a gyro's one.
_FIRST_TURNS: Final = 250


def ranks_of(kind: str) -> dict[str, int]:
    """By quantity; 0 is the best."""
    return {
        quantity: rank
        for quantity, order in _BEST_FIRST.items()
        for rank, kinds in enumerate(order)
        if kind in kinds.split()
    }


class _Lead:
    def __init__(self, rank: int) -> None:
        self.rank = rank
        self.turns = 0  # that lesser kinds have had since its last
        self.patience = _FIRST_TURNS


class Precedence:
    def __init__(self, talkers: Talkers) -> None:
        self._talkers = talkers
        self._leads: dict[str, _Lead] = {}

    def sift(self, ranks: dict[str, int], content: Content) -> bool:
        """Take out what a better kind gives. Returns whether there was any."""
        outranked: list[str] = []
        for quantity, _, _ in content.measured:
            if self._is_outranked(quantity, ranks, content):
                outranked.append(quantity)
        for quantity in content.invalid:
            if self._is_outranked(quantity, ranks, content):
                outranked.append(quantity)
        if outranked:
            content.measured = [item for item in content.measured if item[0] not in outranked]
            content.invalid = [name for name in content.invalid if name not in outranked]
        return bool(outranked)

    def _is_outranked(self, quantity: str, ranks: dict[str, int], content: Content) -> bool:
        if quantity not in ranks:
            return False
        rank = _GUESSED if quantity in content.guessed else ranks[quantity]
        lead = self._leads.get(quantity)
        if lead is not None and rank == lead.rank:
            if lead.turns:
                lead.patience, lead.turns = max(_LEAST_TURNS, 3 * lead.turns), 0
            return False
        if lead is not None and rank > lead.rank and lead.turns < lead.patience:
            lead.turns += 1
            return True
        self._leads[quantity] = _Lead(rank)
        self._talkers.release(quantity)
        return False
