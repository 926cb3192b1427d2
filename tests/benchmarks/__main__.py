import sys
import tempfile
from pathlib import Path

from benchmarks import archive, files, latency, load

BENCHMARKS = {
    "race": latency.race,
    "ports": load.many_ports,
    "flood": load.flood,
    "replug": load.replug,
    "month": load.month,
    "replay": files.replay,
    "archive": archive.archive,
}

for name in sys.argv[1:] or BENCHMARKS:
    print(f"== {name}", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        BENCHMARKS[name](Path(folder))
