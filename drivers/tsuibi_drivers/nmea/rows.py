"""What a row of the table of sentences holds, and how a sentence is read by it."""

from collections.abc import Callable, Container, Sequence
from typing import Final

from tsuibi_drivers.base import Clock, Rejected, number
from tsuibi_drivers.nmea.content import Content
from tsuibi_drivers.nmea.fields import Measured, clock, expect
from tsuibi_drivers.quantities import describe
from tsuibi_drivers.units import size_in

_FASTEST: Final = 99.0  # knots; logs send 99.9 or more for no reading
_LARGEST: Final = {  # that a field can mean, either side of zero, in the quantity's own unit
    "roll": 180.0,
    "pitch": 90.0,
    "heave": 99.0,
    "rate_of_turn": 21_600.0,
    "distance_water": 1e9,
}


class Rule:
    """When the instrument itself says that it has no measurement. `words` are for the manual."""

    def __init__(self, at: int, is_void: Callable[[str], bool], words: str) -> None:
        self.at, self.is_void, self.words = at, is_void, words


def unless(at: int, name: str, good: str, bad: Sequence[str] = ()) -> Rule:
    """If the `bad` letters are given, any other shows that the fields are out of place."""

    def is_void(text: str) -> bool:
        if bad and text != good:
            expect(text, *bad)
        return text != good

    return Rule(at, is_void, f"{name} is not `{good}`")


def when(at: int, name: str, *bad: str) -> Rule:
    """An empty field vouches for nothing either."""
    listed = ", ".join([f"`{own}`" for own in bad])
    return Rule(at, frozenset([*bad, ""]).__contains__, f"{name} is {listed} or empty")


class Field:
    """One number in a sentence, `at` its place after the address.

    A field that is `aside` may be empty or bad, and then costs only itself. Any other is invalid if
    it is empty, and spoils its sentence if it is bad.
    """

    def __init__(
        self,
        quantity: str,
        at: int,
        unit: str = "",
        aside: bool = False,
        letter: str = "",
        negative: str = "",
        sign: float = 1.0,
        void: Sequence[Rule] = (),
    ) -> None:
        """The next field must be `letter`, or else the `negative` one, which reverses the sign."""
        self.quantity, self.at, self.is_aside = quantity, at, aside
        self.letter, self.negative, self.void = letter, negative, list(void)
        known = describe(quantity)
        self.scale = sign * (size_in(known.unit or "", unit) if unit else 1.0)
        self.is_bearing = known.wraps_from == 0.0
        self.high = 360.0 if self.is_bearing else _LARGEST.get(quantity, _FASTEST) / abs(self.scale)
        self.low = 0.0 if self.is_bearing else -self.high

    def value(self, fields: list[str]) -> float:
        value = number(fields[self.at], self.low, self.high) * self.scale
        if self.letter and fields[self.at + 1] != self.letter:
            expect(fields[self.at + 1], self.negative or self.letter)
            value = -value
        return value % 360.0 if self.is_bearing else value + 0.0


class Sentence:
    """`name` is its type, and its first field if that tells which of several forms it has.

    One that needs more than `fields` and rules has a `reader`, and says what that `gives`.
    """

    def __init__(
        self,
        name: str,
        counts: Container[int],
        fields: Sequence[Field] = (),
        void: Sequence[Rule] = (),
        time_at: int = -1,
        time: Callable[[str], Clock | None] = clock,
        reader: Callable[[list[str]], Content] | None = None,
        gives: Sequence[str] = (),
        placeholders: Sequence[str] = (),
        note: str = "",
    ) -> None:
        """`placeholders` are quantities that an instrument without the means sends as zero."""
        self.name, self.counts, self.note = name, counts, note
        self.fields, self.void, self.reader = list(fields), list(void), reader
        self.time_at, self.time, self.placeholders = time_at, time, placeholders
        self.gives = [*gives, *[field.quantity for field in fields]]

    def read(self, fields: list[str]) -> Content:
        if len(fields) not in self.counts:
            raise Rejected("wrong field count")
        if (reader := self.reader) is not None:
            return reader(fields)
        stated = self.time(fields[self.time_at]) if self.time_at >= 0 else None
        if _is_void(self.void, fields):
            return Content(invalid=self.gives, clock=stated)
        values: list[Measured] = []
        invalid: list[str] = []
        for field in self.fields:
            text = fields[field.at]
            if _is_void(field.void, fields) or not (text or field.is_aside):
                invalid.append(field.quantity)
            elif text:
                try:
                    values.append((field.quantity, field.value(fields), text))
                except Rejected:
                    if not field.is_aside:
                        raise
        return Content(values, invalid, stated)


def _is_void(rules: list[Rule], fields: list[str]) -> bool:
    for rule in rules:  # noqa: SIM110 (compiled, this is the quicker)
        if rule.is_void(fields[rule.at]):
            return True
    return False
