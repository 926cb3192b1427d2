"""Lets a listener on this core take its datagram before the daemon goes on to its chores."""

import os
from time import monotonic
from typing import Final

_TOO_LONG: Final = 0.001  # seconds; a listener gives the core back sooner
_PAUSE: Final = 500  # turns, so that few lines pay for finding out


class Courtesy:
    """A busy program on the same core would take a whole time slice, so then it is left off."""

    def __init__(self) -> None:
        self._paused_for = 0

    def give_way(self) -> None:
        if self._paused_for:
            self._paused_for -= 1
            return
        began = monotonic()
        os.sched_yield()
        if monotonic() - began > _TOO_LONG:
            self._paused_for = _PAUSE
