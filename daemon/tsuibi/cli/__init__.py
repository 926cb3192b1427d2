"""The `tsuibi` command. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import gc
import io
import os
import sys
from importlib import import_module
from syslog import LOG_ERR
from types import ModuleType

from tsuibi.base.errors import InputError
from tsuibi.base.text import printable
from tsuibi.base.version import VERSION

COMMANDS = {
    "demo": "run the daemon on simulated instruments",
    "simulate": "put simulated instruments on serial ports, to practise with",
    "probe": "name the instruments on serial ports, by listening",
    "init": "write a config, from what probe finds or from an example",
    "check": "validate a config",
    "run": "run the daemon",
    "status": "show the state of a running daemon",
    "listen": "show a UDP output as a live table",
    "mark": "record an event, with its time and position",
    "replay": "put recorded lines through the pipeline",
    "finish": "make a cruise's final data from its raw logs, in hindsight",
    "calibrate": "fit an aircraft's magnetic compensation to a calibration flight",
    "filter": "track one column of a table",
    "smooth": "smooth one column of a table, in hindsight",
    "plot": "plot corrected logs, or the output of filter",
    "export": "write corrected logs as a table or a track, or in an archive's format",
    "handover": "make and check the folder that goes ashore",
    "report": "write one page on a day or a cruise, with what needs attention first",
}


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="tsuibi", description="Serial instruments in; corrected readings to disk and UDP."
    )
    parser.add_argument("--version", action="version", version=f"tsuibi {VERSION}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    parsers = {
        name: commands.add_parser(name, help=text, description=text)
        for name, text in COMMANDS.items()
    }
    name = next(iter(sys.argv[1:]), "--help")
    if name not in COMMANDS:
        parser.parse_args([name])  # prints help, the version or an error, and exits

    command = _load(name)
    command.add_arguments(parsers[name])
    arguments = parsers[name].parse_intermixed_args(sys.argv[2:])
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding in (
        "ascii",
        "ANSI_X3.4-1968",
    ):
        sys.stdout.reconfigure(encoding="utf-8")  # no locale is set, as under cron
    try:
        status = int(command.run(arguments))
        sys.stdout.flush()
    except BrokenPipeError:  # as with `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except InputError as error:
        return _fail(name, str(error))
    except OSError as error:
        return _fail(name, f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except KeyboardInterrupt:
        return 130
    return status


def _load(command: str) -> ModuleType:
    """Only the chosen command is imported, so that the daemon carries no other's libraries."""
    gc.disable()  # importing makes no garbage
    # structlog loads rich if it can, for tracebacks that are not used here. That is slow.
    hidden = sys.modules.setdefault("rich", None) is None  # type: ignore[arg-type]
    try:
        from tsuibi.base import diagnostics
    finally:
        if hidden:
            del sys.modules["rich"]
    diagnostics.configure()
    module = import_module(f"tsuibi.cli.{command}")
    gc.freeze()
    gc.enable()
    return module


def _fail(command: str, message: str) -> int:
    from tsuibi.base.diagnostics import journal_prefix

    print(f"{journal_prefix(LOG_ERR)}tsuibi {command}: {printable(message)}", file=sys.stderr)
    return 2
