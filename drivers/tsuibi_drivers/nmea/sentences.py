"""The table of sentences that are read, and the few that pynmea2 lacks."""

from collections.abc import Callable, Container, Sequence
from operator import itemgetter
from typing import NamedTuple, TypeVar

import pynmea2

from tsuibi_drivers.nmea.content import Content
from tsuibi_drivers.quantities import TDS


class Sentence(NamedTuple):
    field_counts: Container[int]
    pick: Callable[[list[str]], Sequence[str]] | None
    read: Callable[..., Content]


Reader = TypeVar("Reader", bound=Callable[..., Content])

SENTENCES: dict[str, Sentence] = {}


def reads(kind: str, field_counts: Container[int]) -> Callable[[Reader], Reader]:
    """Register a reader. Its parameters are pynmea2's names for the fields that it wants.

    One with only `*fields` gets them all.
    """

    def register(read: Reader) -> Reader:
        names = read.__code__.co_varnames[: read.__code__.co_argcount]
        pick = None
        if names:
            index = pynmea2.TalkerSentence.sentence_types[kind].name_to_idx
            pick = itemgetter(*(index[name] for name in names))
        SENTENCES[kind] = Sentence(field_counts, pick, read)
        return read

    return register


def _define(kind: str, *names: str) -> None:
    if kind not in pynmea2.TalkerSentence.sentence_types:
        type(kind, (pynmea2.TalkerSentence,), {"fields": tuple((name, name) for name in names)})


_define("THS", "heading", "mode")
_define("GTD", *TDS)
_define(
    "GLC", "gri", "toa", "toa_status", *(f"{td}{part}" for td in TDS for part in ("", "_status"))
)
