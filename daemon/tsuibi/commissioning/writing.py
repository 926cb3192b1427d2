"""A commented config for the instruments that `probe` found."""

import json

from tsuibi.commissioning.blocks import derived_blocks
from tsuibi.commissioning.fluxgates import with_fluxgates
from tsuibi.commissioning.probing import Finding, column_names
from tsuibi.store.rawlog import escape

_OPENING = """\
# Written by `tsuibi init`. Check it with `tsuibi check`, and start it with `tsuibi run`.
# Every measured quantity is tracked by "auto", which needs no tuning.

# [cruise]  # for the console, plots and exports
# ship = "R/V Example"
# name = "EX2401"

[log]
directory = "data"  # relative to this file
# compress = true   # closed days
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
_NO_PORT = [
    '# port = "/dev/ttyUSB0"  # `run` needs these two, and `replay` does not',
    "# baud = 4800",
]
_CLOSING = """
[console]
listen = "127.0.0.1:8420"  # "0.0.0.0:8420" lets other computers see the page
# allow_events = true      # a button that records events

[[outputs]]
udp = "127.0.0.1:10110"  # or another console's address, or a broadcast or multicast one
format = "json"          # json, nmea, influx, iwg1 or raw
"""


def config_text(findings: list[Finding]) -> str:
    named: dict[str, Finding] = {}
    blocks = [_OPENING]
    for finding in with_fluxgates(findings):
        if not (link := finding.link):
            blocks.append(_unheard(finding, len(blocks)))
            continue
        stem = finding.device_name or "unknown"
        wanted, taken = finding.recorded_as or stem, {own.casefold() for own in named}
        names = (wanted + str(count) * (count > 1) for count in range(1, 1000))
        name = next(own for own in names if own.casefold() not in taken)
        named[name] = finding
        lines = [
            f"# {finding.instrument}",
            f"# heard: {escape(finding.sample[:90]).decode()}",
            f"[devices.{name}]",
            f'driver = "{finding.driver or "regex"}"',
            *(
                _NO_PORT
                if finding.recorded_as
                else [f"port = {_quoted(finding.port)}", f"baud = {link.baud}"]
            ),
        ]
        if link.bytesize != 8:
            lines += [f"bytesize = {link.bytesize}", f'parity = "{link.parity}"']
        if finding.driver == "columns":
            columns = json.dumps(finding.quantities or column_names(finding.sample))
            lines.append(f'names = {columns}  # say what each is; "" skips one')
        else:
            lines += _HINTS.get(stem, [])
        blocks.append("\n".join([*lines, ""]))
    return "\n".join(blocks + derived_blocks(named)) + _CLOSING


def _unheard(finding: Finding, number: int) -> str:
    return (
        f"# No instrument was recognised here: {escape(finding.instrument.encode()).decode()}.\n"
        "# If there is one, set its driver and baud rate, and remove the # from these four lines.\n"
        f'# [devices.unheard{number}]\n# driver = "nmea"\n'
        f"# port = {_quoted(finding.port)}\n# baud = 4800\n"
    )


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
