"""The files that go ashore as they are."""

import hashlib
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from pathlib import Path

from tsuibi.base.errors import InputError
from tsuibi.base.unpacking import DAMAGE, members, unpacked
from tsuibi.config.schema import Config
from tsuibi.replay.recorded_file import LogPart
from tsuibi.store.layout import ALARMS, EVENTS, RAW, RUNS, STEPS_LOG

_PIECE = 1 << 20  # bytes


def originals(parts: Iterable[LogPart], words: list[str]) -> dict[Path, Path]:
    """Each with its new place. A log directory goes whole, whatever the config names."""
    parts = list(parts)
    named = (Path(word) for word in words if (Path(word) / RAW).is_dir())
    roots = {own.resolve() for own in (*named, *filter(None, (part.root for part in parts)))}
    if len(roots) > 1:
        raise InputError("these are several log directories; join them with `replay --out` first")
    found = {
        file.resolve(): file.relative_to(root)
        for root in roots
        for name in (RAW, RUNS, ALARMS, EVENTS, STEPS_LOG.path(Path()))
        for file in (root / name, *sorted((root / name).rglob("*")))
        if file.is_file() and not file.name.startswith(".")
    }
    for part in parts:
        if (path := Path(part.path).resolve()) not in found:
            folder = "" if part.member else part.device or ""
            if (place := Path(RAW, folder, Path(part.path).name)) in found.values():
                raise InputError(f"{part.path}: another file has the same name; rename one")
            found[path] = place
    return found


def plug_ins(config: Config) -> dict[Path, Path]:
    """Without its drivers, nobody could run the config again. Those beside it keep their places."""
    names = (Path(own.driver.rpartition(":")[0] or own.driver) for own in config.devices.values())
    inside = (own for own in names if not own.is_absolute() and ".." not in own.parts)
    return {config.folder / own: own for own in inside if own.suffix == ".py"}


def copy_all(files: dict[Path, Path], folder: Path, show: Callable[[int], None]) -> dict[Path, str]:
    """Returns the checksum of each copy, as its source was read. `show` is told of the bytes."""
    digests, done = {}, 0
    for source, place in files.items():
        (folder / place).parent.mkdir(parents=True, exist_ok=True)
        digest = hashlib.sha256()
        with (folder / place).open("wb") as copy:
            for piece in _pieces(source):
                digest.update(piece)
                copy.write(piece)
                show(done := done + len(piece))
        digests[folder / place] = digest.hexdigest()
        _require_whole(folder / place, source)
    return digests


def _pieces(source: Path) -> Iterable[bytes]:
    try:
        with source.open("rb") as file:
            yield from iter(lambda: file.read(_PIECE), b"")
    except OSError as error:
        raise InputError(f"{source}: cannot read it: {error.strerror}") from None


def _require_whole(copy: Path, source: Path) -> None:
    """Only a compressed file can show that it is not."""
    with ExitStack() as stack:
        try:
            inside: list[str | None] = [*(members(str(copy)) or ())]
            for member in inside or [None]:
                file = stack.enter_context(copy.open("rb"))
                stream = unpacked(file, str(source), member, stack)
                while stream is not file and stream.read(_PIECE):
                    pass
        except (*DAMAGE, OSError) as error:
            raise InputError(
                f"{source}: the compressed file is damaged ({error}); "
                "put the second copy in its place, or what `zcat` still gets out of it"
            ) from None
