"""Tables on the terminal."""

import sys
import time
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from math import floor, log10
from typing import Any

from rich import box
from rich.console import Console, RenderableType
from rich.live import Live
from rich.table import Table
from rich.text import Text

from tsuibi.base.text import printable
from tsuibi_drivers.quantities import describe

_FLAG_STYLES = {"ok": "green", "settling": "dim", "pulse": "yellow", "step": "cyan"}
_PRINT_INTERVAL = 5.0  # seconds


def terminal() -> Console:
    """Takes no text for markup, and cuts no line that goes to a file."""
    return Console(
        markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 240
    )


def plain(text: object, style: str = "") -> Text:
    """Text from outside, taken neither as markup nor as control codes."""
    return Text(printable(str(text)), style)


def table(*headings: str, right: Iterable[str] = ()) -> Table:
    made = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for heading in headings:
        made.add_column(heading, justify="right" if heading in right else "left", overflow="fold")
    return made


def channel_table(channels: Mapping[str, Mapping[str, Any]]) -> Table:
    """Each channel is a reading, with its `age` and whether it is `stale`."""
    numbers = ("raw", "corrected", "sigma", "age")
    made = table("channel", *numbers[:3], "unit", "flag", "age", right=numbers)
    for name, reading in channels.items():
        decimals = _decimals(name, reading)
        flag = "STALE" if reading["stale"] else reading["flag"]
        if reading.get("verdict") == "invalid" and not reading["stale"]:
            flag = "INVALID"
        made.add_row(
            plain(name),
            *(
                "" if reading[key] is None else f"{reading[key]:z.{decimals}f}"
                for key in ("raw", "value", "sigma")
            ),
            plain(reading["unit"] or ""),
            plain(flag, _FLAG_STYLES.get(flag, "bold red")),
            f"{reading['age']:.1f} s",
            style="dim" if reading["stale"] else "",
        )
    return made


def _decimals(channel: str, reading: Mapping[str, Any]) -> int:
    quantity = channel.partition(".")[2]
    if quantity.endswith(("latitude", "longitude")):
        return 6
    if reading["unit"]:
        return 3 if reading["unit"] in ("kn", "degC", "us") or not describe(quantity).unit else 2
    if sigma := reading["sigma"]:
        return min(max(1 - floor(log10(abs(sigma))), 0), 12)
    value = abs(reading["value"])
    return 0 if value % 1 == 0 else min(max(4 - floor(log10(value)), 1), 12)


class Screen(ExitStack):
    """Redraws in place on a terminal. Anywhere else it prints now and then, and at the end."""

    def __init__(self) -> None:
        super().__init__()
        self.console = terminal()
        self._live = None
        self._unprinted: RenderableType | None = None
        self._due = time.monotonic() + 1.5
        if self.console.is_terminal:
            self._live = self.enter_context(Live(console=self.console, auto_refresh=False))
        self.callback(self._print)

    def show(self, content: RenderableType) -> None:
        if self._live:
            self._live.update(content, refresh=True)
            return
        self._unprinted = content
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + _PRINT_INTERVAL
            self._print()

    def _print(self) -> None:
        if self._unprinted is not None:
            self.console.print(self._unprinted, "")
            self._unprinted = None
