"""The derived blocks that a set of instruments allows."""

import json

from tsuibi.commissioning.probing import Finding

_FIX_RANKS = {4: 0, 5: 1, 2: 2, 9: 2, 3: 2}  # RTK, then differential, by GGA's quality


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
    """A gyro before a receiver or a log that also has a heading; then the faster."""
    gives_more = not {"latitude", "water_speed"}.isdisjoint(finding.quantities)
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
    if position and (magnetometers := givers("field")):
        blocks.append(
            f'[derived.magnetic]\nkind = "magnetic_anomaly"\nmagnetometer = "{magnetometers[0]}"\n'
            f'position = "{position}"\nmodel = "igrf"\n'
            "# layback = 200  # metres from the antenna back to a towed fish\n"
        )
    if loran := givers("td1"):
        blocks.append(
            "# For a Loran-C fix, give the chain, its stations in the order heard, and a place.\n"
            f'# [derived.fix]\n# kind = "loran"\n# receiver = "{loran[0]}"\n# chain = 9970\n'
            '# secondaries = ["W", "X", "Y"]\n# near = [32, 138]\n'
        )
    return blocks
