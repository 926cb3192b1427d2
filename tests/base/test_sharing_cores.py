import os
import subprocess
import sys

import pytest


@pytest.mark.parametrize(("policy", "spared"), [("OTHER", 0), ("IDLE", 1), ("BATCH", 1)])
def test_background_work_leaves_a_core_free(policy, spared):
    program = (
        "import os; from tsuibi.base.cores import usable_cores\n"
        f"os.sched_setscheduler(0, os.SCHED_{policy}, os.sched_param(0))\n"
        "print(usable_cores())\n"
        "os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})\n"
        "print(usable_cores())"
    )
    said = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True).stdout
    assert list(map(int, said.split())) == [max(len(os.sched_getaffinity(0)) - spared, 1), 1]
