"""tsuibi init"""

import argparse
import shlex
from pathlib import Path

from tsuibi.base.errors import InputError
from tsuibi.base.text import printable
from tsuibi.cli import probe
from tsuibi.commissioning.examples import EXAMPLES, example_text
from tsuibi.commissioning.writing import config_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    probe.add_arguments(parser)
    parser.add_argument("-o", "--out", type=Path, metavar="FILE", help="default: tsuibi.toml")
    parser.add_argument("--example", choices=EXAMPLES, help="copy this example, and probe nothing")


def run(arguments: argparse.Namespace) -> int:
    named = [word for word in arguments.ports if word.endswith(".toml")]
    arguments.ports = [word for word in arguments.ports if word not in named]
    path = arguments.out or Path(named[0] if named else "tsuibi.toml")
    if path.exists() or path.is_symlink():
        raise InputError(
            f"{path} exists already, and is never overwritten; name another with --out"
        )
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}")
    unheard, command = "", ["tsuibi", "run", str(path)]
    if arguments.example:
        text, step = example_text(arguments.example), "Put your ports in it, then"
    else:
        findings = probe.find_and_show(arguments)
        if not any(finding.link for finding in findings):
            raise InputError(
                "no instrument was heard; check the cables, or start from --example ship"
            )
        text, step = config_text(findings), "Next"
        unheard = printable(", ".join(own.port for own in findings if not own.link))
        if all(own.recorded_as for own in findings):
            command = ["tsuibi", "replay", str(path), *arguments.ports]
    with path.open("x", encoding="utf-8") as file:
        file.write(text)
    if unheard:
        print(f"No instrument was recognised on {unheard}. Each has a block, commented out.")
    print(f"Wrote {path}. {step}: {printable(shlex.join(command))}")
    return 0
