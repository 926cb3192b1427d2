"""The steps of `finish`, in their order."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from itertools import chain, pairwise
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from tsuibi.base.stamps import DAY, SECOND, format_stamp
from tsuibi.config.schema import Config
from tsuibi.hindsight import settings
from tsuibi.hindsight.alignment import Alignment, align
from tsuibi.hindsight.clock import Repair, Survey
from tsuibi.hindsight.decisions import Decisions, proposed
from tsuibi.hindsight.faults import take_back_faults
from tsuibi.hindsight.final_pass import final_pass
from tsuibi.hindsight.first_pass import FirstPass
from tsuibi.hindsight.smoothing import smooth_channels
from tsuibi.pipeline.pipeline import Pipeline
from tsuibi.recorder.reprocessed import Played, ReplayedDirectory
from tsuibi.replay.reads import Read
from tsuibi.store.changes import Change, write_changes
from tsuibi.store.journal import Event, add_event, read_events
from tsuibi.store.layout import EVENTS


class Work(NamedTuple):
    files: Sequence[Played]
    reads: Callable[[str], Iterator[Read]]  # all of them anew, under a title
    bar: Callable[[str, int], AbstractContextManager[Callable[[int], None]]]
    scratch: Path
    jobs: int


def finish(pipeline: Pipeline, work: Work, root: Path) -> tuple[FirstPass, list[Change]]:
    config, decisions = pipeline.config, Decisions(pipeline.config.finish)
    reads = work.reads("1 of 4: checking the clock")
    head = [own for own in [next(reads, None)] if own]
    started = head[0].stamps[0] if head else 0  # not now, so that the same logs give the same bytes
    with ReplayedDirectory(root, config, pipeline.manifest, work.files, started) as directory:
        repair = _copy_and_survey(chain(head, reads), config, directory, decisions)
        events = [_in_true_time(own, repair) for at in directory.origins for own in read_events(at)]
        if decisions.wants("calibrations"):
            config = settings.with_drifting_calibrations(config, decisions)

        first = FirstPass(Pipeline(config), _marks(events, decisions), work.scratch)
        if decisions.wants("clock"):
            first.dates_fixes = {n for n in config.devices if not decisions.is_overruled(_fixes(n))}
        first.run(repair.reads(work.reads("2 of 4: checking the instruments")), directory.alarms)
        _list_findings(first, decisions)

        config, alignment = _revise(first, work, decisions)
        with work.bar("4 of 4: deriving and writing", len(first.lines)) as show:
            for handled in final_pass(first, Pipeline(config), alignment, show):
                directory.logs.write([handled])
        if config.log.compress and first.samples:
            directory.compress_raw_logs()
    if repair:
        (root / EVENTS).unlink(missing_ok=True)
        for event in dict.fromkeys(events):
            add_event(root, event)
    write_changes(root, changes := decisions.listed())
    return first, changes


def _copy_and_survey(
    reads: Iterator[Read], config: Config, directory: ReplayedDirectory, decisions: Decisions
) -> Repair:
    """Raw lines keep the stamps that they were logged with."""
    survey, is_wanted = Survey(config), decisions.wants("clock")
    for read in reads:
        if read.device not in directory.logs.copied:
            lines = zip(read.stamps, read.lines, strict=True)
            directory.logs.write([(read.device, stamp, line, []) for stamp, line in lines])
        if is_wanted:
            survey.take(read)
    return survey.repair(decisions) if is_wanted else Repair([])


def _revise(first: FirstPass, work: Work, decisions: Decisions) -> tuple[Config, Alignment]:
    config, channels = first.pipeline.config, list(first.samples.values())
    if decisions.wants("faults"):
        take_back_faults(first, decisions)
    with work.bar("3 of 4: smoothing", sum(own.count for own in channels)) as show:
        if decisions.wants("smoothing"):
            smooth_channels(channels, decisions, work.jobs, show)
            config = settings.without_trackers(config)
        alignment = align(first, decisions) if decisions.wants("alignment") else Alignment()
    if decisions.wants("base"):
        config = settings.with_base_levels(config, first, decisions)
    return settings.with_alignment(config, first.pipeline.manifest, alignment), alignment


def _in_true_time(event: Event, repair: Repair) -> Event:
    start = format_stamp(repair.time(event.stamp, False))
    end = event.end and format_stamp(repair.time(event.end_stamp, True))
    return replace(event, time=start, end=end, id=event.key)


def _marks(events: list[Event], decisions: Decisions) -> list[Event]:
    def change(mark: Event) -> Change:
        what = f"{', '.join(mark.bad)} taught no check, and any twin was used instead."
        why = f"it was marked bad: {mark.text}"
        return Change(f"marks:{mark.key}", "applied", what, why, mark.time, mark.end or "")

    marks = [own for own in dict.fromkeys(events) if own.bad and decisions.wants("marks")]
    return [own for own in marks if decisions.allows(change(own))]


def _fixes(receiver: str) -> str:
    return f"clock:{receiver}:fixes"


def _list_findings(first: FirstPass, decisions: Decisions) -> None:
    for name in first.pipeline.devices:
        spans = [own.span for own in first.samples.values() if own.name.startswith(f"{name}.")]
        if not spans:
            decisions.skip(f"logs:{name}", f"{name} has no final data.", "it gave no reading.")
        elif shift := first.fix_shifts.get(name, 0) / SECOND:
            what = f"{name}'s fixes have the times that they state, up to {shift:.3f} s away."
            why = "a line arrives some time after its fix."
            decisions.allows(proposed(_fixes(name), what, why, spans[0], shift, "s"))
        elif (
            name not in first.dates_fixes
            and decisions.wants("clock")
            and f"{name}.latitude" in first.samples
        ):
            what, why = "Its fixes are dated by their arrival.", "[finish] overrules this."
            decisions.allows(proposed(_fixes(name), what, why, spans[0]))
    for before, after in pairwise(sorted(first.days)):
        if after > before + 1:
            days = dict.fromkeys(format_stamp(own * DAY)[:10] for own in (before + 1, after - 1))
            what = f"{' to '.join(days)} has no final data."
            decisions.skip(f"logs:{next(iter(days))}", what, "no instrument gave a reading then.")
