"""The derived blocks that a set of instruments allows."""

import json
from math import inf
from textwrap import indent

from tsuibi.commissioning.probing import Finding

_FIX_RANKS = {4: 0, 5: 1, 2: 2, 9: 2, 3: 2}  # RTK, then differential, by GGA's quality
_SEA = -3.0, 40.0  # degC
_COLDER = 10.0  # degrees by which a sky must be colder than the sea, to be told from it


def _rank_as_receiver(finding: Finding) -> tuple[float, ...]:
    heard = finding.latest
    quality = _FIX_RANKS.get(int(heard.get("fix_quality", 1)), 3)
    has_none = ("latitude" not in heard, "td1" in finding.quantities)
    return (
        *has_none,
        quality,
        "sog" not in heard,
        heard.get("hdop", 99),
        -heard.get("satellites", 0),
    )


def _rank_as_gyro(finding: Finding) -> tuple[float, ...]:
    """A gyro before a receiver, log or motion sensor that has a heading too; then the faster."""
    gives_more = not {"latitude", "water_speed", "roll"}.isdisjoint(finding.quantities)
    return "heading" not in finding.latest, gives_more, -finding.counts.get("heading", 0) // 4


def derived_blocks(named: dict[str, Finding]) -> list[str]:
    blocks: list[str] = []

    def givers(*quantities: str) -> list[str]:
        """Of the first of these that any gives; those that give least besides come first."""
        for quantity in quantities:
            if found := [name for name, own in named.items() if quantity in own.quantities]:
                return sorted(found, key=lambda name: len(named[name].quantities))
        return []

    def best(name: str, sources: list[str], *quantities: str) -> str | None:
        if len(sources) < 2:
            return sources[0] if sources else None
        blocks.append(
            f'[derived.{name}]\nkind = "best"\nsources = {json.dumps(sources[:8])}  # best first\n'
            f"quantities = {json.dumps(quantities)}\n"
        )
        return name

    receivers = sorted(givers("latitude"), key=lambda name: _rank_as_receiver(named[name]))
    position = best("position", receivers, "latitude", "sog", "variation")
    gyros = sorted(givers("heading", "heading_magnetic"), key=lambda n: _rank_as_gyro(named[n]))
    heading = best("heading", gyros, "heading", "heading_magnetic", "variation", "rate_of_turn")
    has_velocity = any("sog" in named[name].quantities for name in receivers)
    ground = position if has_velocity else next(iter(givers("sog")), position)
    if ground and heading and (logs := givers("water_speed", "water_north")):
        blocks.append(
            f'[derived.current]\nkind = "current"\nground = "{ground}"\nheading = "{heading}"\n'
            f'water = "{logs[0]}"\ncalibrate = true  # learn gyro and log errors in turns\n'
        )
    for number, vane in enumerate(givers("wind_speed") if heading and givers("sog") else (), 1):
        blocks.append(
            f'[derived.wind{str(number) * (number > 1)}]\nkind = "true_wind"\nwind = "{vane}"\n'
            f'heading = "{heading}"\nground = "{ground}"\n'
            "# zero_line = 0  # degrees from the bow to the vane's zero, clockwise\n"
        )
    if magnetometers := givers("field"):
        aircraft = next((name for name in receivers if named[name].driver == "iwg1"), None)
        has_altitude = aircraft is not None and "altitude" in named[aircraft].quantities
        blocks += _magnetic(magnetometers[0], givers("field_x"), aircraft or position, has_altitude)
    radiometers = {name: own for name, own in named.items() if own.driver == "heitronics"}
    if len(radiometers) > 1:
        blocks.append(_skin_temperature(radiometers))
    if loran := givers("td1"):
        blocks.append(
            "# For a Loran-C fix, give the chain, its stations in the order heard, and a place.\n"
            f'# [derived.fix]\n# kind = "loran"\n# receiver = "{loran[0]}"\n# chain = 9970\n'
            '# secondaries = ["W", "X", "Y"]\n# near = [32, 138]\n'
        )
    return blocks


def _magnetic(
    magnetometer: str, fluxgates: list[str], position: str | None, is_aloft: bool
) -> list[str]:
    blocks, source = [], f'"{magnetometer}"'
    if fluxgates:
        blocks.append(
            "# For an aircraft. It gives nothing until it has the keys from `tsuibi calibrate`.\n"
            f'[derived.clean]\nkind = "compensation"\nmagnetometer = {source}\n'
            f'fluxgate = "{fluxgates[0]}"\n'
        )
        source = f'"clean"  # or {source}, for an anomaly with no compensation'
    if position:
        place = "# layback = 200  # metres from the antenna back to a towed fish"
        blocks.append(
            f'[derived.magnetic]\nkind = "magnetic_anomaly"\nmagnetometer = {source}\n'
            f'position = "{position}"\nmodel = "igrf"\n'
            f"{'use_altitude = true' if is_aloft else place}\n"
        )
    return blocks


def _skin_temperature(radiometers: dict[str, Finding]) -> str:
    """As comments, unless there are two and one is clearly the sky's."""
    heard = {name: own.latest.get("temperature", -inf) for name, own in radiometers.items()}
    sea, *_, sky = sorted(heard, key=lambda name: -heard[name])
    block = f'[derived.skin]\nkind = "skin_temperature"\nsea = "{sea}"\nsky = "{sky}"\n'
    if (
        len(heard) == 2
        and _SEA[0] < heard[sea] < _SEA[1]
        and -inf < heard[sky] < heard[sea] - _COLDER
    ):
        return f"# The colder radiometer is taken to be the one that looks up.\n{block}"
    return indent(f"For the sea's skin, say which looks at the sea and which up.\n{block}", "# ")
