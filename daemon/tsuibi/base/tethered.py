"""Runs a module until its parent is gone, however that ended. Standard input is the tether."""

import os
import runpy
import signal
import sys
import threading
import time

_GRACE = 1.0  # seconds in which to remove half-written files


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)  # nothing is ever written, so this waits for the pipe to close
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(_GRACE)
    os._exit(1)


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    threading.Thread(target=_end_with_parent, daemon=True).start()
    del sys.argv[0]
    runpy.run_module(sys.argv[0], run_name="__main__")
