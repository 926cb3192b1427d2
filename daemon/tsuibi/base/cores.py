"""How many cores a piece of work may keep busy."""

import os


def usable_cores() -> int:
    """Background work leaves one free: it gives way to the daemon, but spoils that core's cache."""
    is_background = os.sched_getscheduler(0) in (os.SCHED_IDLE, os.SCHED_BATCH)
    return max(len(os.sched_getaffinity(0)) - is_background, 1)
