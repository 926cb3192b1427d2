"""Heavy work, in processes that give way to the daemon, and end with it."""

import asyncio
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

from tsuibi.base.background import in_thread

_POLITE = 5  # a niceness that still gets a share of a busy core


async def in_process(module: str, *arguments: str, seconds: float, most_bytes: int) -> bytes:
    """What one of tsuibi's own modules prints. Raises OSError if it fails or goes too far."""
    command = [sys.executable, "-P", "-m", "tsuibi.base.tethered", module, *arguments]
    settings = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    started: list[subprocess.Popen[bytes]] = []
    is_wanted = True

    def run() -> bytes:
        # In a thread, since starting a program waits for the disk.
        is_busy = _is_every_core_busy()
        with subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=settings
        ) as child:
            started.append(child)
            _demote(child.pid, is_busy)
            output = child.stdout.read(most_bytes + 1) if child.stdout and is_wanted else b""
            if len(output) > most_bytes or not is_wanted:
                child.kill()
        if child.returncode < 0:
            raise OSError(f"{module} was ended by a signal: {signal.strsignal(-child.returncode)}")
        if child.returncode:
            raise OSError(f"{module} failed; see the diagnostics")
        return output

    try:
        return await asyncio.wait_for(in_thread(run), seconds)
    except TimeoutError:
        raise OSError(f"it took over {seconds:.0f} s") from None
    finally:
        is_wanted = False
        for child in started:
            child.kill()


def _is_every_core_busy() -> bool:
    running = []
    with suppress(OSError):
        for _ in range(5):
            running.append(int(Path("/proc/loadavg").read_text().split()[3].partition("/")[0]))
            time.sleep(0.003)
    return min(running, default=0) > len(os.sched_getaffinity(0))  # this thread is one


def _demote(pid: int, is_busy: bool) -> None:
    """It is the first to be killed, and runs on idle cores alone unless it would then never run."""
    with suppress(OSError):
        niceness = max(os.getpriority(os.PRIO_PROCESS, 0), 0) + _POLITE
        os.setpriority(os.PRIO_PROCESS, pid, niceness)
        os.sched_setscheduler(pid, os.SCHED_BATCH if is_busy else os.SCHED_IDLE, os.sched_param(0))
    with suppress(OSError):
        Path(f"/proc/{pid}/oom_score_adj").write_text("900")
