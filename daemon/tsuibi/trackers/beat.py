"""When each sample was taken.

Arrival is only the latest that it can have been: a busy computer or a serial server delivers
several samples at once. But most instruments keep a beat. So the beat is fitted to the earliest
arrivals, each sample gets at least one beat of its own, and a silence that the samples after it
cannot fill was a loss. Samples that keep no beat are taken at their word.
"""

from math import floor
from typing import Final

from mypy_extensions import mypyc_attr

from tsuibi.trackers.pace import Pace

UNKNOWN: Final = -1  # samples still to come in the same read

_TOGETHER: Final = 0.1  # intervals within which samples count as one read
_ONE_LINE: Final = 0.05  # seconds, likewise at most
_FASTEST: Final = 5e-4  # seconds; at the start, anything closer is taken for a backlog
_LONGEST_BACKLOG: Final = 2000  # samples, beyond which it is a pace after all
_ON_TIME: Final = 0.25  # intervals
_EARLY: Final = 0.15  # intervals by which a sample may come before its beat
_IN_STEP: Final = 0.1  # intervals
_TRICKLES: Final = 2
_SLIP: Final = 3.0  # lines in a row that a batch may lack unseen
_REFIT: Final = 128  # reads, while all are on time


@mypyc_attr(serializable=True)
class Beat:
    """After `place`, its fields tell of that sample."""

    def __init__(self) -> None:
        self.taken = 0.0  # seconds; never later than the arrival
        self.interval = 0.0  # seconds in a step; 0 until it is known
        self.steps = 0.0  # since the sample before
        self.fewest = self.most = 0.0  # the steps that it may have been instead
        self.is_sure = True  # of the interval
        self.is_steady = False
        self.is_spare = False  # whether it may be the sample before, come again
        self.stated = 0.0  # the steps by arrival alone
        self.stretch = 1.0  # the new step over the old, when the pace has just changed
        self._pace = Pace()
        self._usual_late = 0.0  # intervals, of the last sample in a read
        self._trickles = 0  # positive while the lines of a batch come in reads of their own
        self._arrival = self._read_at = self._fitted = self._late = self._owed = 0.0
        self._count = self._announced = self._until_fit = 0  # the first two are of this read

    def place(self, arrival: float, later: int) -> None:
        """`later` is the number of samples that follow this one in the same read."""
        gap, self._arrival = arrival - self._arrival, arrival
        self.stretch = self.steps = self.fewest = self.most = self.stated = 1.0
        self.is_spare = False
        if not self._count or gap < 0.0:  # when the clock steps back, the instrument goes on
            self._read_at = self._fitted = self.taken = arrival
            self._count, self._announced = 1, max(later, 0)
            return
        is_first = self._begins_read(arrival, gap)
        if is_first:
            self._note_read(arrival, later)
        else:
            self._join_read(later)
        interval = self.interval
        if not interval:
            self._fitted = self.taken = arrival
            return
        self.stated = gap / interval
        if self.is_steady:
            self._keep_beat(arrival, later, is_first)
        else:
            self._take_at_its_word(arrival, later, is_first)

    def _begins_read(self, arrival: float, gap: float) -> bool:
        if self._announced:
            return False
        if not self.interval:
            return gap > _FASTEST or (self._count > _LONGEST_BACKLOG and arrival > self._read_at)
        if self._owed >= 1.0 and gap < 0.5 * self.interval:
            return False  # a backlog, at the speed of the wire
        is_flood = arrival - self._read_at > self._pace.batch * self.interval
        return gap > min(_TOGETHER * self.interval, _ONE_LINE) or is_flood

    def _join_read(self, later: int) -> None:
        self._count += 1
        self._owed -= 1.0
        reads = self._pace.reads
        if reads and not self._announced:
            self._trickles = _TRICKLES
            reads[-1] = reads[-1][0], reads[-1][1] + 1 + max(later, 0)
        self._announced = max(later, 0)

    def _note_read(self, arrival: float, later: int) -> None:
        pace, gap, before = self._pace, arrival - self._read_at, self._count
        self._read_at, self._count, self._announced = arrival, 1, max(later, 0)
        reads, interval = pace.reads, self.interval
        pace.note(gap, 1 + self._announced)
        self._owed, self._trickles = 0.0, self._trickles - 1
        is_usual = abs(gap - pace.batch * interval) < 0.5 * gap and before < pace.batch + 2.0
        self._until_fit -= 1 if is_usual else _REFIT // 8
        # A first burst may be a batch or a backlog, and only more reads can tell.
        self.is_sure = len(reads) > 4 or (self.is_sure and before == 1 and later <= 0)
        if self._until_fit > 0:
            return
        was_steady = self.is_steady
        pace.fit((reads[:-1] or [(gap, before)]) if later == UNKNOWN else reads)
        self._until_fit = _REFIT if len(reads) > 24 else len(reads) // 4
        self.interval, self.is_steady = pace.interval, pace.is_steady
        if interval and not 0.75 < pace.interval / interval < 1.33:
            self.stretch = pace.interval / interval
        if self.stretch != 1.0 or not (interval and was_steady):
            self._fitted = arrival - gap

    def _keep_beat(self, arrival: float, later: int, is_first: bool) -> None:
        interval, batch = self.interval, self._pace.batch
        if batch > 1.0 and self._trickles > 0:
            later = UNKNOWN
        # With no count of what is still to come, a batch is taken to be of the usual size.
        to_come = max(batch - self._count, 0.0) if later == UNKNOWN else float(later)
        latest = arrival - to_come * interval
        late = (latest - self._fitted) / interval - 1.0
        is_burst = later > 0 or not is_first or batch > 1.0
        lost = 0.0
        if is_first:
            # A batch may not all be here. Its last line may be almost a beat old, unless the
            # batches keep step with the beat.
            is_loose = later > 0 if batch == 1.0 else self._usual_late > _IN_STEP
            allowed = 1.2 * _EARLY if is_loose else 0.0
            if later == UNKNOWN and batch > 1.0:
                allowed = batch
            lost = float(floor(max(late + _EARLY - allowed, 0.0)))
            self._owed = max(late + _EARLY, 0.0) + (to_come if later == UNKNOWN else 0.0)
            self.steps += lost
            late -= lost
        self.most = max(self.steps, float(floor(self._owed)) + 1.0) + (_SLIP if is_burst else 0.0)
        self.fewest = self.stated if 0.2 < self.stated < 0.8 and not is_burst else 1.0
        self.is_spare = is_burst or late < -0.5

        self._fitted += self.steps * interval
        if late <= 0.0 or (lost and not is_burst):
            self._fitted, late = latest, 0.0
        elif not to_come:
            # Lateness that lasts is the beat itself drifting.
            self._fitted += min(late, self._late) * interval * (0.05 if batch > 1.0 else 0.25)
        if not to_come:
            self._late = late
            self._usual_late += (late - self._usual_late) / 8.0
        if late < _ON_TIME and not is_burst:
            self.taken = arrival
        else:
            squeezed = self.taken + (arrival - self.taken) / (to_come + 1.0)
            self.taken = self._fitted if self._fitted > self.taken + 0.1 * interval else squeezed

    def _take_at_its_word(self, arrival: float, later: int, is_first: bool) -> None:
        """But samples known to have come together share the time before them."""
        self._fitted = arrival - max(later, 0) * min(
            self.interval, (arrival - self.taken) / (max(later, 0) + 1)
        )
        self.steps = max(self._fitted - self.taken, 0.0) / self.interval
        self.taken = self._fitted
        self.fewest, self.most = min(self.steps, 1.0), self.steps
        if not is_first:
            self.steps = self.steps if self.steps > _TOGETHER else 1.0
            self.most, self.is_spare = max(self.steps, _SLIP), True
