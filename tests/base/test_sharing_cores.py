import os
import subprocess
import sys

import pytest

from tsuibi.base import courtesy


@pytest.mark.parametrize(("kept_for", "yields"), [(0.000_05, 1200), (0.003, 3)])
def test_giving_way_is_left_off_beside_a_program_that_keeps_the_core(monkeypatch, kept_for, yields):
    turns = []
    monkeypatch.setattr(os, "sched_yield", lambda: turns.append(kept_for))
    monkeypatch.setattr(courtesy, "monotonic", lambda: len(turns) * kept_for)
    polite = courtesy.Courtesy()
    for _ in range(1200):
        polite.give_way()
    assert len(turns) == yields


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
