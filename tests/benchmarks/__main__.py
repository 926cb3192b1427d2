import sys
import tempfile
from pathlib import Path

from benchmarks import aircraft, archive, files, finishing, latency, load, stall

BENCHMARKS = {
    "race": latency.race,
    "stall": stall.stall,
    "ports": load.many_ports,
    "aircraft": aircraft.at_100_hz,
    "flood": load.flood,
    "replug": load.replug,
    "durability": load.durability,
    "month": load.month,
    "replay": files.replay,
    "finish": finishing.finish,
    "archive": archive.archive,
    "export": archive.export_of_a_month,
}

for name in sys.argv[1:] or BENCHMARKS:
    print(f"== {name}", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        BENCHMARKS[name](Path(folder))
