"""Reads a corrected log quickly: in blocks of whole lines, each parsed by DuckDB."""

import functools
import os
import platform
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import numpy as np
import structlog

from tsuibi.base.flags import FLAGS
from tsuibi.base.stamps import SECOND
from tsuibi.store.corrected import CSV_HEADER
from tsuibi.store.reading import Samples

log = structlog.get_logger()

BLOCK = 4 << 20  # bytes

_NAMES = re.compile(
    rb"^[-\d]{10}T[:.\d]+Z,([^,\n]+),(?:[^,\n]*,){4}([^,\n]*),[a-z]+$", re.MULTILINE
)
_WHOLE_ROW = tuple(f",{flag}".encode() for flag in FLAGS)
_MOST_CHANNELS = 1000
_CPU_INFO = Path("/proc/cpuinfo")
_TRIAL = "import duckdb; duckdb.sql('select sum(range / 2) from range(5000)').fetchnumpy()"
_ROWS = """
read_csv($path, header = false, auto_detect = false, delim = ',', quote = '', escape = '',
    new_line = '\\n', ignore_errors = true, parallel = false,
    buffer_size = 4194304, max_line_size = 1048576,
    columns = {'time': 'TIMESTAMP', 'channel': 'VARCHAR', 'value': 'DOUBLE', 'raw': 'DOUBLE',
        'rate': 'VARCHAR', 'sigma': 'VARCHAR', 'unit': 'VARCHAR', 'flag': 'VARCHAR'})
"""
_IS_READING = f"time > '1900-01-01' and isfinite(value) and channel is not null and flag in {FLAGS}"
_EVERY_NAME = (
    f"select distinct channel, coalesce(unit, '') from {_ROWS} where {_IS_READING} order by all"
)


def is_as_written(head: bytes) -> bool:
    """Whether a file that begins so is in tsuibi's own form, and not as some program saved it."""
    text = head.lstrip(b"\0")
    return b"\r" not in text and (not text or text == CSV_HEADER or bool(_NAMES.search(text)))


def blocks_of(read: Callable[[int], bytes]) -> Iterator[bytes]:
    """Less a last line that is still being written."""
    rest = b""
    while data := read(BLOCK):
        end = data.rfind(b"\n") + 1 or len(data)
        yield b"".join((rest, memoryview(data)[:end]))
        rest = data[end:]
    if rest.endswith(_WHOLE_ROW):
        yield rest


@functools.cache
def database() -> Any:
    """None where DuckDB is not to be had."""
    return connect() if _can_run_duckdb() else None


def connect(spill: str = "") -> Any:
    """`spill` is a folder for what does not fit in memory."""
    import duckdb

    settings: dict[str, Any] = {
        "threads": 1,  # files are read side by side instead
        "memory_limit": "200MB",
        "temp_directory": spill,
        "autoinstall_known_extensions": False,
    }
    connection = duckdb.connect(config=settings)
    connection.execute("set enable_progress_bar = false")
    return connection


def _can_run_duckdb() -> bool:
    """Some builds die on a processor without AVX. There it is tried in a process of its own."""
    with suppress(OSError):
        if platform.machine() == "x86_64" and "avx2" not in _CPU_INFO.read_text().split():
            trial = subprocess.run([sys.executable, "-P", "-c", _TRIAL], capture_output=True)
            if trial.returncode < 0:
                message = "this processor cannot run it, so logs are read more slowly"
                log.warning("DuckDB left out", message=message)
                return False
    try:
        import duckdb  # noqa: F401
    except ImportError:
        return False
    return True


def parse_block(block: bytes) -> tuple[list[Samples], int] | None:
    """Each channel's samples in the file's order, and the count of unreadable rows.

    None if the block needs the slow reader, which can say what is wrong with it.
    """
    if (connection := database()) is None:
        return None
    import duckdb

    block = block.replace(b"\0", b"") if 0 in block else block
    names = sorted(
        {
            (name.decode(errors="replace"), unit.decode(errors="replace"))
            for name, unit in _NAMES.findall(block[:30_000])
        }
    )
    try:
        with _as_file(block) as path, connection.cursor() as cursor:
            columns = _columns(cursor, path, names)
            if not columns["code"].all():
                names = cursor.execute(_EVERY_NAME, {"path": path}).fetchall()
                if len(names) > _MOST_CHANNELS:
                    return None
                columns = _columns(cursor, path, names)
    except duckdb.Error:
        return None
    lines = int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
    unread = lines + (not block.endswith(b"\n")) - len(columns["code"])
    if unread > block.startswith(CSV_HEADER):
        unread -= block.count(CSV_HEADER) + block.count(b"\n\n") + block.startswith(b"\n")
    else:
        unread = 0
    return None if unread > 3 + lines // 100 else (_by_channel(columns, names), max(unread, 0))


def _columns(cursor: Any, path: str, names: list[tuple[str, str]]) -> Any:
    """`code` is the place of a row's channel and unit among `names`, from 1; or else 0."""
    cases = "".join(
        f"when channel = {quoted(name)} and coalesce(unit, '') = {quoted(unit)} then {code} "
        for code, (name, unit) in enumerate(names, 1)
    )
    flags = "".join(f"when flag = '{flag}' then {code} " for code, flag in enumerate(FLAGS))
    query = (
        f"select epoch_us(time) as stamp, "
        f"(case when false then 0 {cases}else 0 end)::usmallint as code, "
        f"value, coalesce(raw, 'nan'::double) as raw, (case {flags}end)::tinyint as flag "
        f"from {_ROWS} with ordinality where {_IS_READING} order by ordinality"
    )
    return cursor.execute(query, {"path": path}).fetchnumpy()


def _by_channel(columns: Any, names: list[tuple[str, str]]) -> list[Samples]:
    order = np.argsort(columns["code"], kind="stable")
    ends = np.cumsum(np.bincount(columns["code"], minlength=len(names) + 1))
    return [
        Samples(
            name,
            unit,
            True,
            columns["stamp"][own] / SECOND,
            *(columns[key][own] for key in ("value", "raw", "flag")),
        )
        for (name, unit), start, end in zip(names, ends, ends[1:], strict=False)
        if len(own := order[start:end])
    ]


def quoted(text: str) -> str:
    """As SQL has it."""
    return "'" + text.replace("\0", "").replace("'", "''") + "'"


@contextmanager
def _as_file(block: bytes) -> Iterator[str]:
    """In memory, to spare a small computer's card."""
    file: IO[bytes]
    try:
        file = os.fdopen(os.memfd_create("block"), "w+b")
    except (OSError, AttributeError):  # some builds of Python lack it
        file = tempfile.TemporaryFile()  # noqa: SIM115 (closed just below)
    with file:
        file.write(block)
        file.flush()
        yield f"/proc/self/fd/{file.fileno()}"
