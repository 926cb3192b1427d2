"""tsuibi check"""

import argparse
import os
from pathlib import Path

from tsuibi.base.text import printable
from tsuibi.config.calibration import Calibration
from tsuibi.live.loading import load_pipeline
from tsuibi.trackers import tracker


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", type=Path, metavar="CONFIG")


def run(arguments: argparse.Namespace) -> int:
    pipeline = load_pipeline(arguments.config)
    config = pipeline.config
    print(f"{arguments.config} is valid")
    for name, device in config.devices.items():
        link = device.link
        if not link.port:
            where = "with no port, so only for replay"
        elif link.scheme:
            where = f"on {link.port}"
        else:
            absent = "" if os.path.exists(link.port) else " (absent now)"  # noqa: PTH110 (never raises)
            where = f"on {link.port} at {link.baud} baud{absent}"
        print(f"  device   {name}: {device.driver} {where}")
        if notice := pipeline.devices[name].unit_notice:
            print(f"  notice   {notice}")
    for name, channel in config.channels.items():
        for calibration in channel.calibration:
            print(f"  channel  {name}: {_described(calibration)}")
    for name, table in config.derived.items():
        print(f"  derived  {name}: {table['kind']}")
    for output in config.outputs:
        print(f"  output   {output.format} to {output.address if output.udp else output.name}")
    for name, alarm in config.alarms.items():
        print(f"  alarm    {name}: {alarm.channel}")
    if config.console:
        print(f"  console  http://{config.console.address}/")
    print(f"  logs     {config.log_directory}")
    print(f"  engine   {_engine()}")
    return 0


def _described(calibration: Calibration) -> str:
    own = calibration.as_table()
    start = (own["from"] or "the beginning").replace(".000000", "")
    note = own["note"] and f" ({printable(own['note'])})"
    return f"calibration {own['polynomial']} from {start}{note}"


def _engine() -> str:
    if (tracker.__file__ or "").endswith(".py"):
        return "plain Python (a wheel built with gcc at hand is quicker)"
    return "compiled with mypyc"
