"""The table of tidal constituents.

The figures are M. G. G. Foreman's (Manual for Tidal Heights Analysis and Prediction, 1977),
as tabulated in UTide's data (D. Codiga, W. Bowman and others; MIT licence).
"""

from typing import NamedTuple


class Satellite(NamedTuple):
    """A line too near its constituent to be told apart in a year's record."""

    multiples: tuple[int, int, int]  # of the lunar perigee, the negated node and the perihelion
    phase: float  # degrees
    ratio: float  # of amplitudes
    is_third_degree: bool = False  # in the potential; then the ratio depends on latitude


class Constituent(NamedTuple):
    doodson: tuple[int, int, int, int]  # multiples of lunar time, moon, sun and lunar perigee
    phase: float  # degrees
    satellites: tuple[Satellite, ...]


ASTRONOMICAL = {
    "M2": Constituent(
        (2, 0, 0, 0),
        0,
        (
            Satellite((-1, -1, 0), 270, 0.0001, True),
            Satellite((-1, 0, 0), 270, 0.0004, True),
            Satellite((0, -2, 0), 0, 0.0005),
            Satellite((0, -1, 0), 180, 0.0373),
            Satellite((1, -1, 0), 90, 0.0001, True),
            Satellite((1, 0, 0), 270, 0.0009, True),
            Satellite((1, 1, 0), 270, 0.0002, True),
            Satellite((2, 0, 0), 0, 0.0006),
            Satellite((2, 1, 0), 0, 0.0002),
        ),
    ),
    "S2": Constituent(
        (2, 2, -2, 0),
        0,
        (
            Satellite((0, -1, 0), 0, 0.0022),
            Satellite((1, 0, 0), 270, 0.0001, True),
            Satellite((2, 0, 0), 0, 0.0001),
        ),
    ),
    "N2": Constituent(
        (2, -1, 0, 1),
        0,
        (
            Satellite((-2, -2, 0), 180, 0.0039),
            Satellite((-1, 0, 1), 0, 0.0008),
            Satellite((0, -2, 0), 0, 0.0005),
            Satellite((0, -1, 0), 180, 0.0373),
        ),
    ),
    "K2": Constituent(
        (2, 2, 0, 0),
        0,
        (
            Satellite((-1, 0, 0), 270, 0.0024, True),
            Satellite((-1, 1, 0), 270, 0.0004, True),
            Satellite((0, -1, 0), 180, 0.0128),
            Satellite((0, 1, 0), 0, 0.298),
            Satellite((0, 2, 0), 0, 0.0324),
        ),
    ),
    "K1": Constituent(
        (1, 1, 0, 0),
        90,
        (
            Satellite((-2, -1, 0), 0, 0.0002),
            Satellite((-1, -1, 0), 270, 0.0001, True),
            Satellite((-1, 0, 0), 90, 0.0007, True),
            Satellite((-1, 1, 0), 270, 0.0001, True),
            Satellite((0, -2, 0), 0, 0.0001),
            Satellite((0, -1, 0), 180, 0.0198),
            Satellite((0, 1, 0), 0, 0.1356),
            Satellite((0, 2, 0), 180, 0.0029),
            Satellite((1, 0, 0), 90, 0.0002, True),
            Satellite((1, 1, 0), 90, 0.0001, True),
        ),
    ),
    "O1": Constituent(
        (1, -1, 0, 0),
        270,
        (
            Satellite((-1, 0, 0), 90, 0.0003, True),
            Satellite((0, -2, 0), 180, 0.0058),
            Satellite((0, -1, 0), 0, 0.1885),
            Satellite((1, -1, 0), 90, 0.0004, True),
            Satellite((1, 0, 0), 270, 0.0029, True),
            Satellite((1, 1, 0), 90, 0.0004, True),
            Satellite((2, 0, 0), 180, 0.0064),
            Satellite((2, 1, 0), 180, 0.001),
        ),
    ),
    "P1": Constituent(
        (1, 1, -2, 0),
        270,
        (
            Satellite((0, -2, 0), 0, 0.0008),
            Satellite((0, -1, 0), 180, 0.0112),
            Satellite((0, 0, 2), 180, 0.0004),
            Satellite((1, 0, 0), 270, 0.0004, True),
            Satellite((2, 0, 0), 180, 0.0015),
            Satellite((2, 1, 0), 180, 0.0003),
        ),
    ),
    "Q1": Constituent(
        (1, -2, 0, 1),
        270,
        (
            Satellite((-2, -3, 0), 180, 0.0007),
            Satellite((-2, -2, 0), 180, 0.0039),
            Satellite((-1, -2, 0), 270, 0.001, True),
            Satellite((-1, -1, 0), 270, 0.0115, True),
            Satellite((-1, 0, 0), 270, 0.0292, True),
            Satellite((0, -2, 0), 180, 0.0057),
            Satellite((-1, 0, 1), 0, 0.0008),
            Satellite((0, -1, 0), 0, 0.1884),
            Satellite((1, 0, 0), 270, 0.0018, True),
            Satellite((2, 0, 0), 180, 0.0028),
        ),
    ),
}

# Each constituent as a product of astronomical ones; shallow water makes those with several.
PARENTS: dict[str, tuple[str, ...]] = {
    **{name: (name,) for name in ASTRONOMICAL},
    "M4": ("M2", "M2"),
    "MS4": ("M2", "S2"),
    "MN4": ("M2", "N2"),
    "M6": ("M2", "M2", "M2"),
}
