"""Times, shares and sizes as a reader wants them."""

from itertools import pairwise

from tsuibi.archive.spans import Span
from tsuibi.base.stamps import SECOND, format_stamp

_UNITS = (("d", 86_400), ("h", 3600), ("min", 60), ("s", 1))


def moment(stamp: int) -> str:
    return format_stamp(stamp)[:19].replace("T", " ")


def from_to(span: Span) -> str:
    first = moment(span.first)
    return f"{first} to {moment(span.last + 1).removeprefix(first[:11])}"


def duration(microseconds: int) -> str:
    """In its two largest units."""
    seconds = round(microseconds / SECOND)
    for (unit, size), (lesser, part) in pairwise(_UNITS):
        if seconds >= size:
            whole, rest = divmod(round(seconds / part), size // part)
            return f"{whole} {unit}" + f" {rest} {lesser}" * bool(rest)
    return f"{seconds} s"


def length(span: Span) -> str:
    return duration(span.last + 1 - span.first)


def percent(share: float) -> str:
    """Never rounded to none, or to all."""
    if 0 < share < 0.001:
        return "<0.1%"
    if 0.999 < share < 1:
        return ">99.9%"
    return f"{100 * share:.1f}".removesuffix(".0") + "%"


def size(number: float, unit: str) -> str:
    digits = f"{number:,.0f}" if abs(number) >= 100 else f"{round(number, 4) + 0:.3g}"
    return f"{digits} {unit}".rstrip()


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def listed(names: list[str], most: int = 4) -> str:
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
