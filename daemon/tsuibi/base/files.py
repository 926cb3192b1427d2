"""Open files whose names may come to mean something else."""

import os
from pathlib import Path


def is_same_file(descriptor: int, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(descriptor), path.stat())
    except OSError:
        return False
