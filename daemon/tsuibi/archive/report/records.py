"""The report's lists of what was recorded: calibrations, bad periods, alarms and events."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from tsuibi.archive.archive import Archive
from tsuibi.archive.provenance import calibrations_of, settings_of
from tsuibi.archive.report.markup import note, table, tag
from tsuibi.archive.report.survey import Survey
from tsuibi.archive.report.words import duration, listed, moment
from tsuibi.base.angles import degrees_and_minutes
from tsuibi.base.stamps import parse_stamp
from tsuibi.store.journal import Event, PastAlarm

_BEGINNING = "the beginning"


def calibrations(survey: Survey) -> Element:
    runs = survey.archive.runs
    if not runs:
        return note("The logs hold no record of their config, so calibrations are not known.")
    rows: list[list[str]] = []
    for own in survey.instruments:
        tables = [(run.started, run.config.get("devices", {}).get(own.name)) for run in runs]
        rows += _linear(own.name, [{**table, "from": time} for time, table in tables if table])
        for channel in {c.stored.name: c.stored for c in own.channels}.values():
            rows += _linear(channel.name, settings_of(channel.name, channel.quantity, runs))
            rows += _dated(channel.name, survey.archive)
    columns = {"Of": "", "From": "time", "Correction": "", "Note": "text"}
    if not rows:
        return note("None was applied.")
    order = "Scale and bias come first, and give the x of any polynomial."
    return tag("div", note(order), table(columns, rows, "See runs/."))


def _linear(name: str, settings: list[dict[str, object]]) -> Iterator[list[str]]:
    """Each change of `scale` or `bias`."""
    before: tuple[object, object] = (1, 0)
    for own in settings:
        if (now := (own.get("scale", 1), own.get("bias", 0))) != before:
            since = _BEGINNING if own is settings[0] else moment(parse_stamp(str(own["from"])))
            yield [name, since, f"scale {now[0]}, bias {now[1]}", ""]
        before = now


def _dated(channel: str, archive: Archive) -> Iterator[list[str]]:
    for own in calibrations_of(channel, archive.runs, archive.start, archive.end):
        since = moment(parse_stamp(own["from"])) if own.get("from") else _BEGINNING
        terms = (
            f"{factor}{' x' * (power > 0)}{f'^{power}' * (power > 1)}"
            for power, factor in enumerate(own["polynomial"])
        )
        formula = " + ".join(terms).replace("+ -", "- ")
        yield [channel, since, formula, own.get("note") or ""]


def bad_periods(archive: Archive) -> Element:
    rows = [
        [
            moment(mark.stamp),
            moment(mark.end_stamp) if mark.end else "still open",
            mark.text,
            ", ".join(mark.bad),
            listed(keys, 12),
        ]
        for mark, keys in archive.marks_in_force().items()
    ]
    columns = {"From": "time", "To": "time", "Why": "text", "Marked": "", "Channels affected": ""}
    return table(columns, rows, "See tsuibi mark --list.") if rows else note("None is marked.")


def alarms(found: list[PastAlarm]) -> Element:
    rows = [
        [
            moment(own.since),
            duration(own.until - own.since) if own.until else "no end recorded",
            own.source,
            own.kind if own.serious else f"{own.kind} (notice)",
            own.message,
        ]
        for own in found
    ]
    columns = {"Raised": "time", "Lasted": "time", "Source": "", "Kind": "", "Message": "text"}
    return table(columns, rows, "See alarms/.") if rows else note("None was recorded.")


def numbered_events(archive: Archive) -> list[tuple[str, Event]]:
    ordinary = [own for own in archive.events() if not own.bad]
    return [(str(number), own) for number, own in enumerate(ordinary, 1)]


def events(archive: Archive) -> Element:
    rows = [[n, moment(own.stamp), _place(own), own.text] for n, own in numbered_events(archive)]
    columns = {"In plots": "number", "Time": "time", "Position": "time", "Event": "text"}
    return table(columns, rows, "See tsuibi mark --list.") if rows else note("None was marked.")


def _place(event: Event) -> str:
    if event.latitude is None or event.longitude is None:
        return ""
    north, east = event.latitude, event.longitude
    return f"{degrees_and_minutes(north, 'NS')} {degrees_and_minutes(east, 'EW')}"
