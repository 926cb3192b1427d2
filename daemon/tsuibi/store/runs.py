"""The record of a start or a reload: what ran, and with which config."""

import json

from tsuibi.base import stamps
from tsuibi.base.version import FORMAT_VERSION, VERSION
from tsuibi.config.schema import Config
from tsuibi.store.logfile import RUNS, LogName


def run_record(config: Config, is_replay: bool = False) -> tuple[LogName, bytes]:
    started = stamps.format_stamp(stamps.now())
    record = {
        "started": started,
        "version": VERSION,
        "format_version": FORMAT_VERSION,
        "replay": is_replay,
        "config": config.table,
        "config_text": config.text,
    }
    text = json.dumps(record, indent=2, default=str) + "\n"
    return LogName(RUNS, started.replace(":", ""), ""), text.encode()
