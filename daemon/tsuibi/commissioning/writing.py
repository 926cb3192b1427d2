"""A commented config for the instruments that `probe` found."""

import json

from tsuibi.commissioning.probing import Finding
from tsuibi.store.rawlog import escape

_OPENING = """\
# Written by `tsuibi init`. Check it with `tsuibi check`, and start it with `tsuibi run`.
# Every measured quantity is tracked by "auto", which needs no tuning.

[log]
directory = "data"  # relative to this file
"""
_HINTS = {
    "gps": [
        "# delay = 0.0      # seconds from the fix to the end of its sentence",
        "# offset = [0, 0]  # the antenna: metres ahead of and to starboard of the log",
    ],
    "gravimeter": [
        "# scale = 4.99  # mGal a count, from the meter's sheet",
        "# bias = 0.0    # mGal, from the tie",
    ],
    "unknown": [r"# pattern = '(?P<depth>[-\d.]+)'  # each named group is a quantity"],
    "sensor": ['# quantity = "temperature"  # what the number is'],
}
_CLOSING = """
[console]
listen = "127.0.0.1:8420"  # "0.0.0.0:8420" lets other computers see the page

[[outputs]]
udp = "127.0.0.1:10110"  # or another console's address, or a broadcast or multicast one
format = "json"          # json, nmea, influx or raw
"""


def config_text(findings: list[Finding]) -> str:
    named: dict[str, Finding] = {}
    blocks = [_OPENING]
    for finding in findings:
        if not (link := finding.link):
            blocks.append(
                f"# {_quoted(finding.port)}: {escape(finding.instrument.encode()).decode()}\n"
            )
            continue
        stem = finding.device_name or "unknown"
        name = next(
            n for count in range(1, 1000) if (n := stem + str(count) * (count > 1)) not in named
        )
        named[name] = finding
        lines = [
            f"# {finding.instrument}",
            f"# heard: {escape(finding.sample[:90]).decode()}",
            f"[devices.{name}]",
            f'driver = "{finding.driver or "regex"}"',
            f"port = {_quoted(finding.port)}",
            f"baud = {link.baud}",
        ]
        if link.bytesize != 8:
            lines += [f"bytesize = {link.bytesize}", f'parity = "{link.parity}"']
        lines += _HINTS.get(stem, [])
        blocks.append("\n".join([*lines, ""]))
    return "\n".join(blocks + _derived(named)) + _CLOSING


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _derived(named: dict[str, Finding]) -> list[str]:
    def giver(*quantities: str) -> str | None:
        """The device that gives least besides: a gyro before a GPS that also has a heading."""
        for quantity in quantities:
            if givers := [
                name for name, finding in named.items() if quantity in finding.quantities
            ]:
                return min(givers, key=lambda name: len(named[name].quantities))
        return None

    blocks = []
    ground, water = giver("sog"), giver("water_speed", "water_north")
    if ground and water and (heading := giver("heading", "heading_magnetic")):
        blocks.append(
            f'[derived.current]\nkind = "current"\nground = "{ground}"\nheading = "{heading}"\n'
            f'water = "{water}"\ncalibrate = true  # learn gyro and log errors in turns\n'
        )
    if (magnetometer := giver("field")) and (position := giver("latitude")):
        blocks.append(
            f'[derived.magnetic]\nkind = "magnetic_anomaly"\nmagnetometer = "{magnetometer}"\n'
            f'position = "{position}"\nmodel = "igrf"\n'
            "# layback = 200  # metres from the antenna back to a towed fish\n"
        )
    if receiver := giver("td1"):
        blocks.append(
            "# For a Loran-C fix, give the chain, its stations in the order heard, and a place.\n"
            f'# [derived.fix]\n# kind = "loran"\n# receiver = "{receiver}"\n# chain = 9970\n'
            '# secondaries = ["W", "X", "Y"]\n# near = [32, 138]\n'
        )
    return blocks
