"""Finds the sentences in a line, checks them, and reads the known ones."""

import re
from collections import Counter
from typing import Final

import pynmea2

from tsuibi_drivers.base import MARKED_INVALID, Rejected, Report
from tsuibi_drivers.nmea.repeats import Repeats
from tsuibi_drivers.nmea.sentences import SENTENCES, Content, Sentence

# Address, fields, and checksum. The fields stop at any byte that a sentence cannot hold.
_SENTENCE: Final = re.compile(rb"[$!]([A-Z][A-Z0-9]{3,9}),([ \"#%-)+-~]*)(\*[0-9A-Fa-f]{2})?")
_COMPASS_SENTENCES: Final = {
    "HDT": "heading",
    "THS": "heading",
    "HDG": "heading_magnetic",
    "HDM": "heading_magnetic",
}
_ENDINGS: Final = [b"*%02X" % checksum for checksum in range(256)]
_PADDING: Final = [""] * 3  # for the fields that older forms of a sentence lack
_DOLLAR: Final = ord("$")
_UNCHECKED_PROOF: Final = 5  # lines of one kind that show it is never sent with a checksum
_MOST_ADDRESSES: Final = 256
_MOST_THERMOMETERS: Final = 16
NOT_READ: Final = "other sentence"


class Stream:
    """The sentences of one port."""

    def __init__(self, sentences: list[str] | None) -> None:
        self._wanted = sentences
        self._checked: dict[bytes, tuple[str, str, Sentence]] = {}  # by `$` and address
        self._unchecked: Counter[bytes] = Counter()
        self._repeats = Repeats()
        self._compass_credit: dict[str, int] = {}
        self._fix_is_lost = False
        self._thermometers: set[str] = set()

    def parse(self, line: bytes) -> Report:
        # Nearly every line is one whole sentence of a kind seen before, and needs no search.
        if known := self._checked.get(line[:7]):
            body, checksum = line[1:-3], 0
            for index in range(len(body)):  # compiled, far quicker than iterating
                checksum ^= body[index]
            if _ENDINGS[checksum] == line[-3:] and line.isascii() and _DOLLAR not in body:
                address, kind, sentence = known
                return self._read(address, kind, sentence, body[6:].decode().split(","))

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
        return report

    def _check(self, found: re.Match[bytes], line: bytes) -> Report:
        address = found[1].decode()
        kind = address if address[0] == "P" else address[2:]
        sentence = SENTENCES.get(kind)
        if not sentence or (self._wanted and not {address, kind} & set(self._wanted)):
            return Report(ignored=NOT_READ)
        if not found[3]:
            self._allow_unchecked(found[0][:7], line[found.end() :])
        try:
            fields = pynmea2.parse("$" + found[0][1:].decode().rstrip()).data
        except pynmea2.ChecksumError:
            raise Rejected("bad checksum") from None
        except pynmea2.ParseError:
            raise Rejected("no sentence") from None
        if address[0] == "P":
            fields = fields[1:]  # pynmea2 counts the end of a maker's address as a field
        if found[3] and len(self._checked) < _MOST_ADDRESSES:
            self._checked[found[0][:7]] = address, kind, sentence
        return self._read(address, kind, sentence, fields)

    def _read(self, address: str, kind: str, sentence: Sentence, fields: list[str]) -> Report:
        if len(fields) not in sentence.field_counts:
            raise Rejected("wrong field count")

        content = sentence.read(*sentence.pick(fields + _PADDING) if sentence.pick else fields)
        self._reconcile(kind, content)
        values = self._repeats.new_in(address, content)
        why = (
            "repeat"
            if content.measured
            else MARKED_INVALID
            if content.invalid
            else "no measurement"
        )
        return Report(values, content.invalid, why, content.clock)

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

    def _reconcile(self, kind: str, content: Content) -> None:
        """Weigh a sentence against what the device has said in others."""
        if kind in _COMPASS_SENTENCES:
            self._compass_credit[_COMPASS_SENTENCES[kind]] = 3  # VHW sentences
        elif kind in ("GGA", "GNS", "RMC"):
            self._fix_is_lost = not content.measured
        elif kind == "VHW":
            # Its headings are late copies, of use only where no compass speaks for itself.
            credit = self._compass_credit
            content.measured = [item for item in content.measured if credit.get(item[0], 0) <= 0]
            self._compass_credit = {name: max(left - 1, 0) for name, left in credit.items()}
        elif kind == "XDR":
            for quantity, _, _ in content.measured:
                if len(self._thermometers) < _MOST_THERMOMETERS:
                    self._thermometers.add(quantity)
            content.measured = [item for item in content.measured if item[0] in self._thermometers]
        elif content.has_no_status and self._fix_is_lost:
            content.invalid = [quantity for quantity, _, _ in content.measured]
            content.measured = ()


def _merged(first: Report, second: Report) -> Report:
    return Report(
        [*first.values, *second.values],
        [*first.invalid, *second.invalid],
        second.ignored if first.ignored == NOT_READ else first.ignored,
        first.clock or second.clock,
    )
