"""The readings that a user asks for, with the runs and the cruise that they belong to."""

import re
from functools import cached_property
from pathlib import Path

from tsuibi.archive.archive import Archive
from tsuibi.archive.provenance import cruise_of
from tsuibi.archive.selection import Selection
from tsuibi.base.errors import InputError
from tsuibi.base.stamps import SECOND
from tsuibi.config.load import load_cruise, load_log_directory
from tsuibi.config.schema import CruiseConfig
from tsuibi.store.changes import Change, read_changes
from tsuibi.store.layout import root_of
from tsuibi.store.runs import Run
from tsuibi.tables.clock import SECONDS_IN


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
        self.cruise = cruise_of(self.runs)
        if configs and not self.cruise.title:
            self.cruise = self._named_afterward([load_cruise(path) for path in configs])

    @cached_property
    def changes(self) -> list[Change]:
        roots = dict.fromkeys(filter(None, map(root_of, self.paths)))
        return [change for root in roots for change in read_changes(root)]

    def _named_afterward(self, cruises: list[CruiseConfig]) -> CruiseConfig:
        """By a config, unless its name is known to belong to another time."""
        taken = {cruise_of([run]).name for run in self.archive.all_runs} - {""}
        return next((own for own in cruises if own.title and own.name not in taken), CruiseConfig())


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
