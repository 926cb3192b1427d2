"""tsuibi mark"""

import argparse
from pathlib import Path

from tsuibi.base import stamps
from tsuibi.base.angles import degrees_and_minutes
from tsuibi.base.errors import InputError
from tsuibi.base.flags import STUCK
from tsuibi.base.text import printable
from tsuibi.cli.asking import NoAnswer, ask_status
from tsuibi.config.load import load_config
from tsuibi.config.schema import ConsoleConfig
from tsuibi.store.journal import Event, add_event
from tsuibi.store.latest import latest_readings
from tsuibi.store.layout import root_of
from tsuibi.store.positions import preference

_USUAL_CONFIGS = (Path("tsuibi.toml"), Path("/etc/tsuibi/tsuibi.toml"))
_LONGEST = 500  # characters
_FRESH = 10 * stamps.SECOND


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("text", metavar="TEXT", help='what happened, as "CTD in water"')
    parser.add_argument(
        "where",
        nargs="?",
        metavar="CONFIG|DIR|ADDRESS",
        help="whose logs (default: tsuibi.toml's, the service's, or the running daemon's)",
    )


def run(arguments: argparse.Namespace) -> int:
    now, text, where = stamps.now(), arguments.text, arguments.where
    if where and text.endswith(".toml") and not where.endswith(".toml"):
        text, where = where, text  # as other commands take it
    text = printable(" ".join(text.split()))
    if not 0 < len(text) <= _LONGEST:
        raise InputError(f"an event needs from 1 to {_LONGEST} characters of text")
    directory = _directory(where)
    if not (root := root_of(directory)):
        raise InputError(f"{directory}: there are no logs here; is its disk mounted?")
    position = _position(root, now)
    event = Event(stamps.format_stamp(now), text, *position or ())
    try:
        add_event(root, event)
    except PermissionError:
        raise InputError(
            f"{root}: permission denied; run it as `sudo -u {root.owner()} ...`"
        ) from None
    place = ", with no position: none is fresh"
    if position:
        place = (
            f" at {degrees_and_minutes(position[0], 'NS')} {degrees_and_minutes(position[1], 'EW')}"
        )
    print(f"Marked {event.time[:19]}Z{place}")
    return 0


def _directory(where: str | None) -> Path:
    where = where or next((str(path) for path in _USUAL_CONFIGS if path.exists()), None)
    if where and Path(where).is_dir():
        return Path(where)
    if where and not (":" in where or where.isdecimal()):
        if not Path(where).exists():
            raise InputError(f'{where}: no such config or folder; put the text in "quotes"')
        return load_config(Path(where)).log_directory
    try:
        disk = ask_status(where or ConsoleConfig().listen)["disk"]
    except NoAnswer as error:
        raise InputError(f"{error} Or name its config, after the text.") from None
    if not disk:
        raise InputError("that is a rehearsal, which keeps no logs")
    return Path(disk["directory"])


def _position(root: Path, now: int) -> tuple[float, float] | None:
    latest = latest_readings(root, now)
    fresh = {
        name: own
        for name, own in latest.items()
        if abs(now - own.stamp) < _FRESH and own.flag != STUCK
    }
    sources = [name.partition(".")[0] for name in fresh if name.endswith(".latitude")]
    for source in sorted(sources, key=lambda name: preference(name, latest)):
        if east := fresh.get(f"{source}.longitude"):
            return fresh[f"{source}.latitude"].value, east.value
    return None
