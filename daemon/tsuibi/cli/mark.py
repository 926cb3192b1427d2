"""tsuibi mark"""

import argparse
import sys
from pathlib import Path

from tsuibi.base import stamps
from tsuibi.base.angles import degrees_and_minutes, signed
from tsuibi.base.errors import InputError, suggest
from tsuibi.base.patterns import matches
from tsuibi.base.text import printable
from tsuibi.cli import options
from tsuibi.cli.asking import NoAnswer, ask_status
from tsuibi.config.load import load_log_directory
from tsuibi.config.schema import ConsoleConfig
from tsuibi.store.journal import Event, add_event, event_text, read_events
from tsuibi.store.latest import FRESH, latest_position, latest_readings
from tsuibi.store.layout import day_of, logged_days, raw_logs, root_of
from tsuibi.store.runs import read_runs

_USUAL_CONFIGS = (Path("tsuibi.toml"), Path("/etc/tsuibi/tsuibi.toml"))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("text", nargs="?", metavar="TEXT", help='what happened, as "CTD in water"')
    add(
        "where",
        nargs="?",
        metavar="CONFIG|DIR|ADDRESS",
        help="whose logs (default: tsuibi.toml's, the service's, or the running daemon's)",
    )
    add(
        "--start",
        type=options.time,
        metavar="TIME",
        help="when, if not now; as in 2024-05-17T22:30 (UTC)",
    )
    add(
        "--end",
        type=options.time,
        metavar="TIME",
        help="of a bad period; without it, that stays open",
    )
    instead = parser.add_mutually_exclusive_group().add_argument
    instead(
        "--bad",
        action="append",
        metavar="PATTERN",
        help="these channels are bad, as in 'tsg.*'; may be repeated",
    )
    instead("--list", action="store_true", help="show every mark, with its ID")
    instead("--close", metavar="ID", help="end a bad period, now or at --end")
    instead("--withdraw", metavar="ID", help="take a mark back")


def run(arguments: argparse.Namespace) -> int:
    text, where = arguments.text, arguments.where
    if arguments.end is not None and not (arguments.bad or arguments.close):
        raise InputError("--end belongs to a bad period; name its channels with --bad")
    if not (arguments.list or arguments.close or arguments.withdraw):
        if where and text.endswith(".toml") and not where.endswith(".toml"):
            text, where = where, text  # as other commands take it
        text = event_text(text or "")
        _mark(_root(where), text, arguments.start, arguments.end, arguments.bad or [])
        return 0
    if where or arguments.start is not None:
        raise InputError("--list, --close and --withdraw take no text, and no --start")
    root = _root(text)
    if arguments.list:
        print("\n".join(map(_row, read_events(root))) or "Nothing is marked.")
    elif arguments.close:
        _close(root, arguments.close, stamps.now() if arguments.end is None else arguments.end)
    else:
        event = _find(root, arguments.withdraw)
        _add(root, Event(stamps.format_stamp(stamps.now()), event.text, withdraws=event.key))
        print(f"Withdrew {_row(event)}")
    return 0


def _mark(root: Path, text: str, start: int | None, end: int | None, bad: list[str]) -> None:
    position = latest_position(root, stamps.now()) if start is None else _position_at(root, start)
    start = stamps.now() if start is None else start
    _check_order(start, end)
    for pattern in bad:
        _check_pattern(root, pattern)
    end_text = None if end is None else stamps.format_stamp(end)
    latitude, longitude = position or (None, None)
    event = Event(stamps.format_stamp(start), text, latitude, longitude, tuple(bad), end_text)
    _add(root, event)
    _warn_of_dates(root, event, start, end)
    place = ", with no position: none is fresh"
    if position:
        place = (
            f" at {degrees_and_minutes(position[0], 'NS')} {degrees_and_minutes(position[1], 'EW')}"
        )
    print(f"Marked {_row(event)}" if bad else f"Marked {event.time[:19]}Z{place}")
    if bad and end is None:
        print(f"It lasts until you close it with `tsuibi mark --close {event.key}`.")


def _close(root: Path, key: str, end: int) -> None:
    event = _find(root, key)
    if not event.bad:
        raise InputError(f"{key}: that is an event, not a bad period")
    _check_order(event.stamp, end)
    now, end_text = stamps.format_stamp(stamps.now()), stamps.format_stamp(end)
    _add(root, Event(now, event.text, end=end_text, closes=event.key))
    _warn_of_dates(root, event, end)
    print(f"Closed {_row(_find(root, event.key))}")


def _warn_of_dates(root: Path, event: Event, *times: int | None) -> None:
    """A slip in the year or the month would leave bad readings passing as good."""
    days = logged_days(root)
    for time in times:
        if time is None or not days or abs(time - stamps.now()) < stamps.DAY:
            continue
        day, before = (day_of(stamps.format_stamp(own)) for own in (time, time - 1))
        if not {day, before} & days:
            print(
                f"Warning: there are no logs of {day}; they run from {min(days)} to {max(days)}. "
                f"If the date is wrong, use `tsuibi mark --withdraw {event.key}`.",
                file=sys.stderr,
            )
            return


def _check_order(start: int, end: int | None) -> None:
    if end is not None and end <= start:
        raise InputError(f"--end must be after the start, {stamps.format_stamp(start)[:19]}Z")


def _find(root: Path, key: str) -> Event:
    found = {own.key: own for own in read_events(root) if key in (own.key, own.text)}
    if len(found) != 1:
        fault = "several marks have that text" if found else "no mark has that ID"
        raise InputError(f"{key}: {fault}; see `tsuibi mark --list`")
    return found.popitem()[1]


def _row(event: Event) -> str:
    row = f"{event.key}  {stamps.format_stamp(event.stamp)[:19]}Z  {event.text}"
    end = f"to {stamps.format_stamp(event.end_stamp)[:19]}Z" if event.end else "still open"
    return printable(f"{row}  (bad: {', '.join(event.bad)}; {end})" if event.bad else row)


def _add(root: Path, event: Event) -> None:
    try:
        add_event(root, event)
    except PermissionError:
        raise InputError(
            f"{root}: permission denied; run it as `sudo -u {root.owner()} ...`"
        ) from None


def _root(where: str | None) -> Path:
    directory = _directory(where)
    if not (root := root_of(directory)):
        raise InputError(f"{directory}: there are no logs here; is its disk mounted?")
    return root


def _directory(where: str | None) -> Path:
    where = where or next((str(path) for path in _USUAL_CONFIGS if path.exists()), None)
    if where and Path(where).is_dir():
        return Path(where)
    if where and not (":" in where or where.isdecimal()):
        if not Path(where).exists():
            raise InputError(f'{where}: no such config or folder; put the text in "quotes"')
        return load_log_directory(Path(where))
    try:
        disk = ask_status(where or ConsoleConfig().listen)["disk"]
    except NoAnswer as error:
        raise InputError(f"{error} Or name its config, after the text.") from None
    if not disk:
        raise InputError("that is a rehearsal, which keeps no logs")
    return Path(disk["directory"])


def _position_at(root: Path, stamp: int) -> tuple[float, float] | None:
    from tsuibi.archive.archive import Archive
    from tsuibi.archive.selection import Selection, sources_in
    from tsuibi.archive.track import POSITION_CHANNELS, track_of

    selection = Selection(POSITION_CHANNELS, stamp - FRESH, stamp + FRESH)
    if not (sources_in([root]) and (track := track_of(Archive([root], selection), 200))):
        return None
    at = abs(track.seconds - stamp / stamps.SECOND).argmin()
    return round(float(track.latitude[at]), 9), round(signed(float(track.longitude[at])), 9)


def _check_pattern(root: Path, pattern: str) -> None:
    """A typo would leave bad readings passing as good."""
    if any(matches(name, [pattern]) for name in latest_readings(root, stamps.now())):
        return
    from tsuibi.archive.archive import Archive
    from tsuibi.archive.selection import Selection, sources_in

    logged, selection = sources_in([root]), Selection([pattern])
    known = sorted(Archive([root], selection).known) if logged else []
    runs = read_runs([root])
    silent = {name for run in runs for name in run.config.get("devices", ())}
    silent = (silent | {file.parent.name for file in raw_logs(root)}) - set(logged)
    if not (
        any(matches(name, [pattern]) for name in known) or any(map(selection.wants_source, silent))
    ):
        mend = suggest(pattern, known + [f"{name}.*" for name in (*logged, *silent)])
        raise InputError(f"--bad {pattern}: it matches no channel; {mend}")
