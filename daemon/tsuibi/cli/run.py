"""tsuibi run"""

import argparse
import asyncio
import signal
from pathlib import Path

from tsuibi.base import diagnostics
from tsuibi.live.daemon import Daemon


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", type=Path, metavar="CONFIG")
    parser.epilog = "SIGTERM or Ctrl-C flushes the logs and exits. SIGHUP reloads the config."


def run(arguments: argparse.Namespace) -> int:
    signal.signal(signal.SIGHUP, signal.SIG_IGN)  # until the loop takes it over
    with diagnostics.in_background():
        asyncio.run(Daemon(arguments.config).run())
    return 0
