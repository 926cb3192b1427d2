"""tsuibi listen"""

import argparse
import re
import select
import time
from contextlib import suppress
from math import inf
from typing import Any

import msgspec
from msgspec.structs import asdict
from rich.console import Group, RenderableType

from tsuibi.base.addresses import listening_socket, parse_address
from tsuibi.base.cadence import Cadence
from tsuibi.base.errors import InputError
from tsuibi.base.readings import Reading
from tsuibi.cli import options
from tsuibi.cli.display import Screen, channel_table, plain, table
from tsuibi.store.rawlog import escape

_REDRAW = 0.25  # seconds
_MOST_ROWS = 500
_KIND = re.compile(rb"(\$..XDR),.*,([^*]*)|([$!]\w+)|(\w+),device=([^, ]+)")
_reading = msgspec.json.Decoder(Reading)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "address",
        nargs="?",
        default="10110",
        metavar="[HOST:]PORT",
        help="HOST is this computer's address or a multicast group (default: port 10110 on all)",
    )
    parser.add_argument(
        "--seconds", type=options.positive, metavar="N", help="stop after this long"
    )


def run(arguments: argparse.Namespace) -> int:
    text = arguments.address.removeprefix("udp://")
    try:
        address = parse_address(text if ":" in text else f":{text}", "address", "0.0.0.0")
        udp = listening_socket(address, shared=True)
    except ValueError as error:
        raise InputError(str(error)) from None
    except OSError as error:
        raise InputError(f"cannot listen on {text}: {error.strerror}") from None

    heard, end = _Heard(), time.monotonic() + (arguments.seconds or inf)
    with udp, Screen() as screen, suppress(KeyboardInterrupt):
        screen.console.print(f"Listening on {address}. Ctrl-C stops.\n")
        while time.monotonic() < end:
            redraw = min(time.monotonic() + _REDRAW, end)
            while (left := redraw - time.monotonic()) > 0 and select.select([udp], [], [], left)[0]:
                for line in udp.recv(65536).splitlines():
                    heard.take(line)
            screen.show(heard.tables())
    return 0


class _Heard:
    """The latest reading of each channel, and the latest of each kind of other line."""

    def __init__(self) -> None:
        self._latest: dict[str, Reading | bytes] = {}
        self._cadences: dict[str, Cadence] = {}

    def take(self, line: bytes) -> None:
        item: Reading | bytes
        try:
            item = _reading.decode(line)
            key = item.channel
        except (msgspec.DecodeError, UnicodeError, RecursionError):
            kind = _KIND.match(line)
            item, key = (
                line,
                escape(b" ".join(filter(None, kind.groups()))).decode() if kind else "other",
            )
        if key in self._latest or len(self._latest) < _MOST_ROWS:
            self._latest[key] = item
            self._cadences.setdefault(key, Cadence()).note(time.monotonic())

    def tables(self) -> RenderableType:
        channels: dict[str, dict[str, Any]] = {}
        lines = table("kind", "age", "latest line", right=["age"])
        for key, item in sorted(self._latest.items()):
            age = time.monotonic() - self._cadences[key].last
            is_stale = self._cadences[key].is_stale(age)
            if isinstance(item, Reading):
                channels[key] = asdict(item) | {"age": age, "stale": is_stale}
            else:
                shown = "STALE " * is_stale + escape(item[:160]).decode()
                lines.add_row(plain(key), f"{age:.1f} s", plain(shown))
        filled = [made for made in (channel_table(channels), lines) if made.row_count]
        return Group(*filled) if filled else "Nothing heard yet."
