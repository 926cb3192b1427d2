"""Finds the sentences in a line, checks them, and reads the known ones."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import Final

from tsuibi_drivers.base import MARKED_INVALID, Clock, Fix, Rejected, Report
from tsuibi_drivers.gill_status import Heater
from tsuibi_drivers.nmea.attitude import PashrFlag
from tsuibi_drivers.nmea.content import Content
from tsuibi_drivers.nmea.fields import Measured, unix_clock
from tsuibi_drivers.nmea.precedence import Precedence, ranks_of
from tsuibi_drivers.nmea.repeats import Repeats
from tsuibi_drivers.nmea.rows import Sentence
from tsuibi_drivers.nmea.sentences import SENTENCES, TYPES
from tsuibi_drivers.nmea.talkers import Talkers
from tsuibi_drivers.quantities import TDS

# Address, fields, and checksum. The fields stop at any byte that a sentence cannot hold.
_SENTENCE: Final = re.compile(rb"[$!]([A-Z][A-Z0-9]{3,9}),([ \"#%-)+-~]*)(\* ?[0-9A-Fa-f]{1,2})?")
_TAG: Final = re.compile(rb"\\([^\\*]*)\*([0-9A-Fa-f]{2})\\")  # its parameters and checksum
_TAGGED_TIME: Final = re.compile(rb"(?:^|,)c:([\d.]+)(?:,|$)")
_SEAPATH: Final = ("PS", "IN", "GP", "GN")  # the talkers that `$PSXN,20` speaks for
_ENDINGS: Final = {form % value: value for form in (b"*%02X", b"*%02x") for value in range(128)}
_DOLLAR: Final = 0x24
_UNCHECKED_PROOF: Final = 5  # lines of one kind that show it is never sent with a checksum
_MOST_ADDRESSES: Final = 256
_MOST_THERMOMETERS: Final = 16
_MOST_LISTED: Final = 40
NOT_READ: Final = "other sentence"


class _Kind:
    """The sentences of one address, or those of them that have one first field."""

    def __init__(self, address: str, name: str) -> None:
        self.address, self.name, self.talker = address, name, address[:2]
        self.sentence: Sentence | None = SENTENCES.get(address) if "," not in name else None
        self.sentence = self.sentence or SENTENCES.get(name)
        self.ranks = ranks_of(name)
        forms = [own.partition(",")[2] for own in SENTENCES if own.startswith(f"{name},")]
        self.forms = {form: _Kind(address, f"{name},{form}") for form in forms}


@lru_cache(_MOST_ADDRESSES)
def _kind_of(address: str) -> _Kind | None:
    """`P` begins a maker's own address, but also talkers such as iXblue's `PH`."""
    is_makers = address[0] == "P" and (address in TYPES or address.startswith("PGRM"))
    name = address if is_makers else address[2:]
    return _Kind(address, name) if name in TYPES else None


_fix: Final = lru_cache(_MOST_ADDRESSES)(Fix)  # there are few, and making one is slow


class Stream:
    """The sentences of one port."""

    def __init__(self, sentences: list[str] | None, pashr_good: int | None) -> None:
        self._wanted = sentences
        self._checked: dict[bytes, _Kind] = {}  # by `$` and address
        self._unchecked: Counter[bytes] = Counter()
        self._repeats = Repeats()
        self._talkers = Talkers(self._repeats)
        self._precedence = Precedence(self._talkers)
        self._pashr_flag = PashrFlag(pashr_good)
        self._heater = Heater()
        self._depth_offsets: dict[str, list[Measured]] = {}  # by talker
        self._barred: Sequence[str] = ()
        self._is_barred_by_seapath = False
        self._has_left_zero: set[str] = set()  # of the quantities that may be placeholders
        self._lists_stations = False  # in GLC or GTD
        self.heard: set[str] = set()
        self._has_fix: dict[str, bool] = {}  # by talker
        self._places: dict[str, tuple[float, float]] = {}
        self._thermometers: set[str] = set()

    def notice(self) -> str:
        notices = self._talkers.notice(), self._pashr_flag.notice(), self._heater.notice()
        return "; ".join([notice for notice in notices if notice])

    def parse(self, line: bytes) -> Report:
        # Nearly every line is one whole sentence of a kind seen before, and needs no search.
        if (known := self._checked.get(line[:7])) and len(known.address) < 6:
            body = line[1:-3]
            if _ENDINGS.get(line[-3:]) == _checksum(body):
                return self._read(known, body[len(known.address) + 1 :].decode())

        report: Report | None = None
        fault: Rejected | None = None
        for found in _SENTENCE.finditer(line):
            try:
                part = self._check(found, line)
            except Rejected as rejected:
                fault = fault or rejected
            else:
                report = part if report is None else _merged(report, part)
        if report is None or (fault and not report.values and not report.invalid):
            is_text = line.isascii() and line.decode().isprintable()
            raise fault or Rejected("no sentence" if is_text else "garbage")
        report.tag = _tagged_time(line)
        return report

    def _check(self, found: re.Match[bytes], line: bytes) -> Report:
        address = found[1].decode()
        if len(self.heard) < _MOST_LISTED:
            self.heard.add(address)
        kind = _kind_of(address)
        if not kind or (self._wanted and not {address, kind.name} & set(self._wanted)):
            return Report(ignored=NOT_READ)
        if not found[3]:
            self._allow_unchecked(found[0][:7], line[found.end() :])
        elif _checksum(found[1] + b"," + found[2]) != int(found[3][1:], 16):
            raise Rejected("bad checksum")
        elif len(self._checked) < _MOST_ADDRESSES:
            self._checked[found[0][:7]] = kind
        return self._read(kind, found[2].decode())

    def _read(self, kind: _Kind, text: str) -> Report:
        fields = text.split(",")
        if " " in text:
            fields = [field.strip() for field in fields]
        if kind.forms:
            kind = kind.forms.get(fields[0], kind)
        if (sentence := kind.sentence) is None:
            return Report(ignored="no measurement")
        content = sentence.read(fields)
        for quantity in sentence.placeholders:
            self._drop_placeholder(quantity, content)
        self._reconcile(kind, content)
        # A sentence that only passes verdicts is no source of its own.
        is_ranked = bool(kind.ranks) and content.bars is None
        is_copy = is_ranked and self._precedence.sift(kind.ranks, content)
        has_rival = self._talkers.sift(kind.talker, kind.address, content)
        if has_rival and not (content.measured or content.invalid):
            return Report(ignored="other talker", clock=content.clock)
        values = self._repeats.new_in(kind.address, content)
        why = (
            "repeat"
            if content.measured or (is_copy and not content.invalid)
            else MARKED_INVALID
            if content.invalid
            else "no measurement"
        )
        fix = None if content.mode is None else _fix(kind.talker, content.mode, content.separation)
        return Report(values, content.invalid, why, content.clock, content.alarm, fix)

    def _allow_unchecked(self, address: bytes, rest: bytes) -> None:
        """Once a device has sent checksums, a sentence without one was probably cut short.

        But multiplexers, and some old receivers, send certain kinds always without.
        """
        if rest.strip(b"\x00"):
            raise Rejected("bad checksum" if rest.startswith(b"*") else "cut short")
        if not self._checked:
            return
        if address in self._unchecked or len(self._unchecked) < _MOST_ADDRESSES:
            self._unchecked[address] += 1
        if address in self._checked or self._unchecked[address] <= _UNCHECKED_PROOF:
            raise Rejected("missing checksum")

    def _reconcile(self, known: _Kind, content: Content) -> None:
        """Weigh a sentence against what the device has said in others."""
        kind = known.name
        if content.mode is not None and content.measured and content.measured[0][0] == "latitude":
            self._check_short_position(known.talker, content)
        if kind == "PASHR":
            self._pashr_flag.judge(content)
        if content.bars is not None:
            self._barred, self._is_barred_by_seapath = content.bars, kind != "PHINF"
        elif self._barred and (not self._is_barred_by_seapath or known.talker in _SEAPATH):
            barred = [item[0] for item in content.measured if item[0] in self._barred]
            if barred:
                content.invalid = [*content.invalid, *barred]
                is_whole = "latitude" in barred  # a fix's status is nothing without it
                content.measured = [m for m in content.measured if not (is_whole or m[0] in barred)]
        if kind in ("GGA", "GNS", "RMC"):
            self._has_fix[known.talker] = bool(content.measured)
        elif kind in ("GLC", "GTD"):
            self._lists_stations = True
        elif kind == "RMA" and self._lists_stations:
            content.measured = [item for item in content.measured if item[0] not in TDS]
            content.invalid = [name for name in content.invalid if name not in TDS]
        elif kind == "MWV":
            self._heater.hear(content.flag)
        elif kind == "DPT" and content.measured:
            self._depth_offsets[known.talker] = content.measured[1:]
        elif kind == "DBT" and content.measured:
            # Whichever of a sounder's two sentences comes first, its depth has the offset.
            content.measured = [*content.measured, *self._depth_offsets.get(known.talker, ())]
        elif kind == "XDR":
            content.measured = [item for item in content.measured if self._has_room(item[0])]
        elif content.has_no_status and self._has_lost_fix(known.talker):
            content.invalid = [quantity for quantity, _, _ in content.measured]
            content.measured = []
        if (stated := content.clock) and stated.day and self._has_lost_fix(known.talker):
            content.clock = Clock(None, stated.seconds)  # with no fix, a date may be a default

    def _drop_placeholder(self, quantity: str, content: Content) -> None:
        if quantity in self._has_left_zero:
            return
        if any(name == quantity and float(text) for name, _, text in content.measured):
            self._has_left_zero.add(quantity)
        else:
            content.measured = [item for item in content.measured if item[0] != quantity]

    def _has_room(self, quantity: str) -> bool:
        """Each label of a thermometer makes a channel, so their number is limited."""
        if quantity == "temperature_air" or not quantity.startswith("temperature_"):
            return True
        if len(self._thermometers) < _MOST_THERMOMETERS:
            self._thermometers.add(quantity)
        return quantity in self._thermometers

    def _has_lost_fix(self, talker: str) -> bool:
        """A multiplexer's own talker passes on the others' fixes."""
        has_fix = self._has_fix
        return not has_fix.get(talker, not has_fix or any(has_fix.values()))

    def _check_short_position(self, talker: str, content: Content) -> None:
        """Degrees may lack their leading zeros. But a lost digit looks the same, and leaps."""
        (_, north, north_text), (_, east, east_text) = content.measured[0], content.measured[1]
        before = self._places.get(talker, (north, east))
        self._places[talker] = north, east
        is_short = 0 <= north_text.find(".") < 4 or 0 <= east_text.find(".") < 5
        if is_short and abs(north - before[0]) + abs(abs(east) - abs(before[1])) > 0.5:
            raise Rejected("bad position")


def _checksum(body: bytes) -> int:
    """Negative if a sentence cannot hold these bytes."""
    checksum = 0
    for index in range(len(body)):  # compiled, far quicker than iterating
        byte = body[index]
        if byte > 127 or byte == _DOLLAR:
            return -1
        checksum ^= byte
    return checksum


def _tagged_time(line: bytes) -> Clock | None:
    """A TAG block's `c:` is Unix time, in seconds or milliseconds. A bad one costs only itself."""
    block = _TAG.search(line)
    if not block or _checksum(block[1]) != int(block[2], 16):
        return None
    found = _TAGGED_TIME.search(block[1])
    return unix_clock(found[1].decode()) if found else None


def _merged(first: Report, second: Report) -> Report:
    return Report(
        [*first.values, *second.values],
        [*first.invalid, *second.invalid],
        second.ignored if first.ignored == NOT_READ else first.ignored,
        first.clock or second.clock,
        first.alarm if second.alarm is None else second.alarm,
        first.fix or second.fix,
    )
