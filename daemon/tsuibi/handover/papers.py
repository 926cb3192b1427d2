"""What a hand-over says of itself."""

from difflib import unified_diff
from itertools import pairwise
from pathlib import Path

from tsuibi.archive.samos import keys_of
from tsuibi.archive.stored import Stored
from tsuibi.base.stamps import format_stamp
from tsuibi.base.text import decode, printable
from tsuibi.base.version import VERSION
from tsuibi.store.checksums import SUMS
from tsuibi.store.layout import run_files
from tsuibi.store.runs import config_text_in

CONFIG, HISTORY, FINAL, EXPORTS = "tsuibi.toml", "config-changes.txt", "final", "exports"
REPORT = "report.html"

_CONTENTS = {
    REPORT: "Open this first. It begins with what needs attention.",
    EXPORTS: "Averages over one minute, and the archives' own formats.",
    FINAL: "The final readings at full rate. changes.txt explains each change.",
    "raw": "Every line as it was logged, byte for byte.",
    "events.jsonl": "Events and bad periods, by the logger's clock.",
    "alarms": "The alarms that were raised at sea.",
    CONFIG: "The config from which the final readings were made.",
    HISTORY: "How the config changed during the cruise.",
    "runs": "The config of each start and reload.",
}


def config_history(root: Path, final: str) -> str:
    texts = [
        (file.stem, text)
        for file in sorted(run_files(root))
        if (text := config_text_in(decode(file.read_bytes())))
    ]
    lines = [
        line
        for (then, old), (now, new) in pairwise([("nothing", ""), *texts, (CONFIG, final)])
        for line in unified_diff(old.splitlines(), new.splitlines(), then, now, lineterm="")
    ]
    return "\n".join(lines) + "\n"


def readme(folder: Path, found: Stored, left_out: list[str], missing: list[str]) -> str:
    start, end = (format_stamp(own)[:19] for own in (found.archive.start, found.archive.end))
    has_samos = (folder / EXPORTS / "samos").exists()
    sections = {
        "Cruise and instruments": found.metadata.lines(),
        "Contents": [f"{n:20}{text}" for n, text in _CONTENTS.items() if (folder / n).exists()],
        "Keys in SAMOS": [f"{key:20}{own}" for key, own in keys_of(found).items() if has_samos],
        "Left out": left_out,
        "Metadata that was not given": missing,
        "To check this folder, and to make the final readings again": [
            f"sha256sum -c {SUMS}",
            f"tsuibi finish {CONFIG} . --out ../again",
        ],
    }
    lines = [
        found.cruise.title or "Underway data",
        f"From {start} to {end}. All times are UTC. Made by tsuibi {VERSION}.",
    ]
    for heading, own in sections.items():
        lines += ["", heading, *(f"    {line}" for line in own)] if own else []
    return "\n".join(map(printable, lines)) + "\n"
