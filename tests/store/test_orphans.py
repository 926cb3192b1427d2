"""The daemon's processes end with it."""

import os
import select
import signal
import subprocess
import sys
from contextlib import suppress

from support.live import wait_for

PARENT = """
import asyncio, sys
from tsuibi.base import processes
processes._demote = lambda pid, _: print(pid, flush=True)  # at its full speed, for a busy machine
asyncio.run(processes.in_process(*sys.argv[1:], seconds=600, most_bytes=100))
"""


def test_the_compressor_ends_with_a_killed_parent(tmp_path):
    (folder := tmp_path / "raw/a").mkdir(parents=True)
    (plain := folder / "a-2024-05-17.log").touch()
    os.truncate(plain, 1 << 30)
    command = [sys.executable, "-c", PARENT, "tsuibi.store.compressing", tmp_path, "2024-05-18"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as parent:
        child = os.pidfd_open(int(parent.stdout.readline()))
        try:
            wait_for(lambda: list(folder.glob(".*.partial")))
            parent.kill()
            wait_for(lambda: select.select([child], [], [], 0)[0])
        finally:
            parent.kill()
            with suppress(ProcessLookupError):
                signal.pidfd_send_signal(child, signal.SIGKILL)
            os.close(child)
    assert [path for path in folder.iterdir() if path.suffix != ".partial"] == [plain]
    plain.unlink()
