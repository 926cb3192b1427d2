"""The readings that a user asks for, with the runs and the cruise that they belong to."""

import re
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path
from typing import TextIO

from tsuibi.archive.archive import Archive
from tsuibi.archive.provenance import metadata_in
from tsuibi.archive.selection import Selection
from tsuibi.base.errors import InputError
from tsuibi.base.stamps import SECOND
from tsuibi.config.load import load_log_directory, load_metadata
from tsuibi.store.changes import Change, read_changes
from tsuibi.store.layout import root_of
from tsuibi.store.runs import Run
from tsuibi.tables.clock import SECONDS_IN

Files = Iterator[tuple[str, Callable[[TextIO], object]]]  # names, and what writes each in turn


class Lacking(InputError):
    """A format needs something that the logs or the config do not have."""


class Stored:
    """A config stands for its log directory."""

    def __init__(self, paths: list[Path], selection: Selection, required: list[str]) -> None:
        """Each of the `required` patterns must match."""
        configs = [path for path in paths if path.suffix == ".toml"]
        self.paths = [load_log_directory(path) if path in configs else path for path in paths]
        self.archive = archive = Archive(self.paths, selection)
        archive.warn()
        archive.require_readings(required)
        self.runs: list[Run] = archive.runs if archive.is_dated else []
        self.metadata = metadata_in(self.runs)
        for path in configs:
            self._add(path)
        self.cruise = self.metadata.cruise

    def first_with(self, *quantities: str) -> str | None:
        """The own ship's best channel of the first of these that it has."""
        manifest, channels = self.archive.manifest, self.archive.channels
        found = (
            key
            for quantity in quantities
            for source in manifest.sources_of(quantity, channels)
            for key, own in channels.items()
            if own.name.startswith(f"{source}.") and own.quantity.to_usual
            if manifest.entry(own.name).quantity == quantity
        )
        return next(found, None)

    def position(self, vehicle: str | None = None) -> list[str]:
        """The channels of its latitude and longitude."""
        if not (source := self.archive.source_with("latitude", "longitude", vehicle=vehicle)):
            raise Lacking(
                "a track needs latitude and longitude, and none of these channels has them"
            )
        return [f"{source}.latitude", f"{source}.longitude"]

    @cached_property
    def changes(self) -> list[Change]:
        roots = dict.fromkeys(filter(None, map(root_of, self.paths)))
        return [change for root in roots for change in read_changes(root)]

    def _add(self, config: Path) -> None:
        """What was entered afterward, unless it is known to belong to another cruise."""
        try:
            later = load_metadata(config)
        except InputError:
            if self.metadata.cruise.title:  # the logs have their own, so a typo need stop nothing
                return
            raise
        name, own = later.cruise.name, self.metadata.cruise.name
        taken = {metadata_in([run]).cruise.name for run in self.archive.all_runs} - {""}
        if name == own or not (own or name in taken):
            self.metadata = self.metadata.completed_by(later)


def parse_duration(text: str) -> int:
    """In microseconds."""
    number, unit = re.split(r"\s*([a-z]*)$", text, maxsplit=1)[:2]
    try:
        seconds = float(number) * SECONDS_IN[{"": "s", "m": "min"}.get(unit, unit)]
    except (ValueError, KeyError):
        seconds = 0
    if not 1e-6 <= seconds <= 1e9:
        raise InputError(f"{text!r} is not a time like 10, 0.5s, 5min, 6h or 2d")
    return round(seconds * SECOND)
