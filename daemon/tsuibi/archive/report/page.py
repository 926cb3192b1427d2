"""The report's sections, in their order."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from tsuibi.archive.archive import Archive
from tsuibi.archive.plots import period_of
from tsuibi.archive.report import pictures, records
from tsuibi.archive.report.alarms import alarms_in
from tsuibi.archive.report.attention import Finding, Topic, findings_in
from tsuibi.archive.report.changes import changes_section
from tsuibi.archive.report.comparisons import Comparison, ToleranceOf, comparisons_in
from tsuibi.archive.report.markup import Content, document, note, table, tag
from tsuibi.archive.report.survey import FLAGS, OK, SETTLING, Channel, Instrument, Survey
from tsuibi.archive.report.words import counted, duration, from_to, length, moment, percent, size
from tsuibi.archive.stored import Stored
from tsuibi.base import stamps
from tsuibi.base.version import VERSION

_MOST_ALIKE, _MOST_GAPS = 5, 3


def report(found: Stored, positions: Archive, tolerance_of: ToleranceOf) -> str:
    """`positions` has the track, whichever channels were chosen."""
    archive = found.archive
    survey = Survey(archive)
    comparisons, alarms = comparisons_in(survey, tolerance_of), alarms_in(survey)
    sections = {
        "Needs attention": [*_attention(findings_in(survey, comparisons, alarms))],
        "Track": [pictures.track(positions)],
        "Coverage": [*_coverage(survey)],
        "Channels": [*_channels(survey)],
        "Disagreements": [*_disagreements(survey, comparisons)],
        "Calibrations": [records.calibrations(survey)],
        "Bad periods": [records.bad_periods(archive)],
        "Alarms": [records.alarms(alarms)],
        "Events": [records.events(archive)],
    }
    if lines := found.metadata.lines():
        sections["Cruise and instruments"] = [tag("ul", *(tag("li", own) for own in lines))]
    if found.changes:
        sections["Changes"] = [*changes_section(found.changes)]
    ids = {name: name.lower().replace(" ", "-") for name in sections}
    title = found.cruise.title or "Data report"
    return document(
        f"{title}, {period_of(archive)}",
        tag("h1", title),
        *_about(found, survey),
        tag("nav", *(tag("a", name, href=f"#{own}") for name, own in ids.items())),
        *(tag("section", tag("h2", name), *sections[name], id=own) for name, own in ids.items()),
    )


def _about(found: Stored, survey: Survey) -> Iterator[Element]:
    archive = found.archive
    channels = [channel for own in survey.instruments for channel in own.channels]
    yield tag(
        "p",
        f"{period_of(archive)} ({duration(survey.length)}): "
        f"{counted(sum(own.readings for own in channels), 'reading')} "
        f"in {counted(len(channels), 'channel')}.",
    )
    patterns = archive.selection.patterns
    remarks = [
        found.cruise.institution,
        f"Only these channels were chosen: {', '.join(patterns)}" if patterns else "",
        "Reprocessed from recorded lines" * any(run.is_replay for run in found.runs),
        f"Written by tsuibi {VERSION} on {moment(stamps.now())[:16]}",
        "All times are UTC.",
    ]
    yield note(". ".join(filter(None, remarks)))


def _attention(findings: list[Finding]) -> Iterator[Element]:
    if not findings:
        yield tag("p", "Nothing needs attention.", kind="clear")
    for heading, kind, is_serious in ("Faults", "faults", True), ("Worth knowing", "minor", False):
        alike: dict[Topic, list[str]] = {}
        for own in findings:
            if own.is_serious == is_serious:
                alike.setdefault(own.topic, []).append(own.text)
        if items := [_item(topic, texts) for topic, texts in alike.items()]:
            yield tag("div", tag("h3", heading), tag("ol", *items), kind=kind)


def _item(topic: Topic, texts: list[str]) -> Element:
    """Findings stand together by topic, so that many of one kind cannot bury another."""
    lines = [tag("li", text) for text in texts[:_MOST_ALIKE]]
    if rest := len(texts[_MOST_ALIKE:]):
        section = topic.section.replace("-", " ").capitalize()
        lines.append(tag("li", f"And {rest:,} more; see {section}."))
    return tag("li", tag("a", topic.title, href=f"#{topic.section}"), tag("ul", *lines))


def _coverage(survey: Survey) -> Iterator[Element]:
    yield note(
        "The share of the period in which each instrument gave readings, whatever their flags. "
        f"Gaps are red. They are found to the nearest {duration(survey.grid.width)}, "
        "so shorter ones do not show."
    )
    rows: list[list[Content]] = []
    for own in survey.instruments:
        gaps = survey.stretches(~own.covered)
        lines = [f"{length(gap)}: {from_to(gap)}" for gap in gaps[:_MOST_GAPS]]
        lines += [f"and {len(gaps) - _MOST_GAPS:,} more"] * (len(gaps) > _MOST_GAPS)
        lines = lines if own.channels else ["no readings at all"]
        rows.append(
            [
                tag("a", *_name(own), href=f"#of-{own.name}" if own.channels else "#coverage"),
                percent(survey.share(own.covered)),
                pictures.strip(survey, own.covered),
                tag("div", *(tag("div", line) for line in lines or ["none"])),
            ]
        )
    columns = {"Instrument": "", "Covered": "number", "When": "wide", "Longest gaps": "time"}
    yield table(columns, rows)


def _name(own: Instrument) -> list[Content]:
    remark = "derived" if own.is_derived else str(own.settings.get("vehicle", ""))
    return [own.name, " ", tag("small", remark)]


def _channels(survey: Survey) -> Iterator[Element]:
    archive = survey.archive
    yield note(
        "Each flag is given as a share of the channel's readings. Exports leave out those that are "
        "suspect, stuck or marked bad, and so do the lowest and highest here. A pulse is a spike "
        "that was replaced by an estimate. Time that was logged twice counts as marked bad."
    )
    numbers = ["Lowest", "Highest", "Covered", "Readings", *map(str.capitalize, FLAGS)]
    columns = {"Channel": "", "Unit": ""} | dict.fromkeys(numbers, "number")
    for own in survey.instruments:
        if own.channels:
            flags = table(columns, [_channel_row(survey, channel) for channel in own.channels])
            yield tag("div", tag("h3", *_name(own)), flags, kind="instrument", id=f"of-{own.name}")
            yield from pictures.plots(archive, own.channels)


def _channel_row(survey: Survey, channel: Channel) -> list[Content]:
    shares: list[Content] = [
        tag("b" if flag not in (OK, SETTLING) and share >= 0.01 else "span", percent(share))
        if (share := channel.share(flag)) or flag == OK
        else "\u2013"
        for flag in FLAGS
    ]
    return [
        channel.quantity_name,
        channel.stored.unit,
        *([f"{round(own, 4) + 0:.7g}" for own in channel.extremes or ()] or ["", ""]),
        percent(survey.share(channel.covered)),
        f"{channel.readings:,}",
        *shares,
    ]


def _disagreements(survey: Survey, comparisons: list[Comparison]) -> Iterator[Element]:
    if not comparisons:
        yield note("No two instruments measured the same thing at the same time.")
        return
    yield note(
        f"Means over {duration(survey.grid.width)} are compared, without what is marked bad. "
        "The usual difference is the median of the first less the second. More is allowed while "
        "the value changes quickly, since the two are not read at the same instant."
    )
    rows = [
        [
            own.what,
            f"{own.first} and {own.second}",
            duration(survey.time_in(own.together)),
            *(size(number, own.unit) for number in (own.usual, own.largest, own.allowed)),
            tag("b", duration(survey.time_in(own.apart))) if own.apart.any() else "never",
        ]
        for own in comparisons
    ]
    numbers = ["Compared for", "Usual", "Largest", "Allowed", "Apart for"]
    yield table({"Quantity": "", "Instruments": ""} | dict.fromkeys(numbers, "number"), rows)
