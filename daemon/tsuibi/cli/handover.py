"""tsuibi handover"""

import argparse
import shutil
import sys
from pathlib import Path

from tsuibi.archive.selection import Selection
from tsuibi.archive.stored import Lacking, Stored
from tsuibi.archive.table import Table
from tsuibi.base.errors import InputError
from tsuibi.base.stamps import SECOND
from tsuibi.cli import export, finish, recorded, report
from tsuibi.cli.staging import staged
from tsuibi.handover.originals import copy_all, originals, plug_ins
from tsuibi.handover.papers import CONFIG, EXPORTS, FINAL, HISTORY, REPORT, config_history, readme
from tsuibi.live.loading import load_pipeline
from tsuibi.pipeline.pipeline import Pipeline
from tsuibi.store.checksums import SUMS, checksum, differing, listing
from tsuibi.store.layout import CACHE, CORRECTED, RAW

_MINUTE = 60 * SECOND

add_arguments = finish.add_arguments


def run(arguments: argparse.Namespace) -> int:
    export.require_netcdf()
    report.require_extra()
    pipeline, out = load_pipeline(arguments.config), arguments.out
    config = pipeline.config
    with recorded.opened(config, arguments.files) as recordings:
        finish.require_files(recordings)
        parts = [own.source for own in recordings.files]
    files = originals(parts, arguments.files) | plug_ins(config)
    missing = config.metadata.missing(config.devices)
    if (out / SUMS).is_file():
        _require_same(out, files, config.text)
        lines = [f"{out} was made from these same files already."]
    else:
        with staged(out) as folder:
            size = sum(own.stat().st_size for own in files)
            with recorded.progress_bar("copying", size) as show:
                digests = copy_all(files, folder, show)
            # From the copies, since the daemon may still be adding to the originals.
            copies = ((own, folder / files[Path(own.path).resolve()]) for own in parts)
            words = [f"{own.device}={path}" if own.device else str(path) for own, path in copies]
            lines = _fill(pipeline, list(dict.fromkeys(words)), folder, arguments.jobs, missing)
            (folder / SUMS).write_bytes(b"".join(listing(folder, digests)))
            _check(folder, out)
    lines += ["This metadata is missing from the config:"] * bool(missing)
    lines += [f"  {own}" for own in missing]
    count = len((out / SUMS).read_bytes().splitlines())
    print("\n".join([*lines, f"Checked all {count} files in {out}."]), file=sys.stderr)
    return 0


def _fill(
    pipeline: Pipeline, words: list[str], folder: Path, jobs: int, missing: list[str]
) -> list[str]:
    """Returns what to tell the user."""
    final, text = folder / FINAL, pipeline.config.text
    lines = finish.write_final(pipeline, words, final, folder.parent, jobs)
    shutil.rmtree(final / RAW, ignore_errors=True)  # they are beside it
    if not (final / CORRECTED).exists():
        raise InputError("no line gave a reading; check each device's driver, and the files")
    found = Stored([final], Selection(), [])
    left_out = _export(found, folder / EXPORTS)
    report.write_report(found, folder / REPORT)
    shutil.rmtree(final / CACHE, ignore_errors=True)
    (folder / CONFIG).write_text(text, "utf-8")
    (folder / HISTORY).write_text(config_history(folder, text), "utf-8")
    (folder / "README.txt").write_text(readme(folder, found, left_out, missing), "utf-8")
    return lines + [f"Left out {own}" for own in left_out]


def _export(found: Stored, folder: Path) -> list[str]:
    """Returns the formats that these logs cannot fill, and why."""
    folder.mkdir()
    stem, archive, left_out = found.cruise.stem, found.archive, []
    for suffix in "csv", "nc":
        export.write_table(
            found, Table(archive, _MINUTE, has_stats=True), folder / f"{stem}.{suffix}"
        )
    if archive.source_with("latitude", "longitude"):
        export.write_table(found, Table(archive, _MINUTE, found.position()), folder / f"{stem}.gpx")
    for kind in export.ARCHIVES:
        try:
            export.write_archive(found, kind, folder / kind, _MINUTE)
        except Lacking as error:
            left_out.append(f"{kind}: {error}.")
    return left_out


def _check(folder: Path, out: Path) -> None:
    if names := differing(folder):
        raise InputError(f"{out}: these do not match {SUMS}: {', '.join(names[:10])}")


def _require_same(out: Path, files: dict[Path, Path], config_text: str) -> None:
    """A hand-over may have been signed, so it is never written over."""
    _check(out, out)
    is_same = (out / CONFIG).read_bytes() == config_text.encode() and all(
        (out / place).is_file() and checksum(source) == checksum(out / place)
        for source, place in files.items()
    )
    if not is_same:
        raise InputError(
            f"{out} was made from other logs or another config; give --out a new folder"
        )
