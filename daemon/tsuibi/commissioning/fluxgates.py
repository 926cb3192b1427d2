"""Tells a fluxgate from other rows of numbers, by the field that a magnetometer reads."""

from dataclasses import replace
from math import hypot, isclose

from tsuibi.commissioning.probing import Finding, column_names
from tsuibi_drivers.columns import Columns

_AGREEMENT = 0.05  # an aircraft's own field, and a fluxgate's errors of scale, are less


def with_fluxgates(findings: list[Finding]) -> list[Finding]:
    totals = [own.latest["field"] for own in findings if "field" in own.latest]
    return [_named(own, totals) if own.driver == "columns" else own for own in findings]


def _named(finding: Finding, totals: list[float]) -> Finding:
    """As a fluxgate, if just one run of three columns is a vector of that length."""
    names = column_names(finding.sample)
    numbers = [number for _, number in Columns(names=names).parse(finding.sample).values]
    starts = [
        start
        for start in range(len(numbers) - 2)
        if any(isclose(hypot(*numbers[start : start + 3]), F, rel_tol=_AGREEMENT) for F in totals)
    ]
    if len(starts) != 1:
        return finding
    names[starts[0] : starts[0] + 3] = "field_x", "field_y", "field_z"
    what = "fluxgate; x must point ahead, y to starboard and z down"
    return replace(finding, instrument=what, device_name="fluxgate", quantities=names)
