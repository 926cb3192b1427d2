"""Finds an instrument's sample period from how its recent samples arrived."""

from typing import Final

from tsuibi.dating.jitter import READS_TO_TELL, jitter_in

Read = tuple[float, int]  # seconds since the read before, and the samples that came in it

FEWEST: Final = 5  # reads from which a steady period can be told

_WINDOW: Final = 96  # reads; the period is then known to about a thousandth
_LOSS: Final = 1.7  # times the period; between one with jitter, and two
_JITTER: Final = 1.2  # times the usual gap between reads
_NEW_PERIOD: Final = 6  # reads in a row that agree with each other, and not with the old period
_ALIKE: Final = 1.5  # the ratio within which they agree
# Reads are even if few are short, and most are a whole number of gaps. Random ones pass neither.
_SHORT: Final = 0.6  # gaps
_MOST_SHORT: Final = 0.2
_WHOLE: Final = 0.26  # gaps from a whole number; half of random ones are so near
_LEAST_WHOLE: Final = 0.65
_PUNCTUAL: Final = 0.05  # gaps from a whole number, likewise, that need no other proof
# The share of reads with several samples, at which that is batching and not hold-ups.
_EVEN_BURSTS: Final = 0.1
_UNEVEN_BURSTS: Final = 0.6
_LACKING: Final = 0.3  # the share of its time that a batch may leave unfilled
_WIRE_TIME: Final = 0.02  # seconds between lines that may still be of one batch
_WIRE_SHARE: Final = 0.05  # of the silence between batches, likewise


class SamplePeriod:
    def __init__(self) -> None:
        self.interval = 0.0  # seconds from one sample to the next; 0 until time has moved
        self.is_steady = False
        self.batch = 1.0  # samples in the usual read
        self.jitter = 0.0  # periods by which its lines have been shown to come late
        self.reads: list[Read] = []

    def note(self, seconds: float, count: int) -> None:
        self.reads.append((seconds, count))
        if len(self.reads) > _WINDOW:
            del self.reads[0]

    def fit(self, reads: list[Read]) -> None:
        if self._has_changed(reads):
            reads = reads[-_NEW_PERIOD:]
            del self.reads[:-_NEW_PERIOD]
        reads = _joined(reads)
        gap = sorted([seconds for seconds, _ in reads])[(len(reads) - 1) // 2]
        each = sorted([seconds / count for seconds, count in reads])[(len(reads) - 1) // 2]
        bursts = len([count for _, count in reads if count > 1])
        short = len([seconds for seconds, _ in reads if seconds < _SHORT * gap])
        misses = [abs(seconds / gap - max(round(seconds / gap), 1)) for seconds, _ in reads]
        whole = len([miss for miss in misses if miss < _WHOLE])
        is_even = short <= _MOST_SHORT * len(reads) and whole >= _LEAST_WHOLE * len(reads)
        punctual = len([miss for miss in misses if miss < _PUNCTUAL])

        total, samples, usual = 0.0, 0, 0
        for seconds, count in reads:
            # A read that follows lost lines would make the period seem longer than it is.
            if seconds < _LOSS * each * count or seconds < _JITTER * gap:
                total, samples, usual = total + seconds, samples + count, usual + 1
        interval = total / samples
        least_bursts = (_EVEN_BURSTS if is_even else _UNEVEN_BURSTS) * len(reads)
        has_bursts = (bursts >= least_bursts and bursts > 1) or bursts == len(reads)
        filled = len([n for s, n in reads if abs(s / interval - n) < 1.0 + _LACKING * n])
        is_batched = has_bursts and filled >= _LEAST_WHOLE * len(reads)
        self.batch = samples / usual if is_batched else 1.0
        self.jitter = jitter_in(reads, interval, _LOSS) if is_even else 0.0
        is_punctual = punctual >= _LEAST_WHOLE * len(reads)
        is_presumed = self.is_steady and len(reads) < READS_TO_TELL
        is_regular = self.jitter > 0.0 or (is_even and (is_punctual or is_presumed))
        self.is_steady = is_batched or (is_regular and len(reads) >= FEWEST)
        # Uneven samples need only a rough unit, and it is best kept as it is.
        if self.is_steady or len(reads) < FEWEST or not 0.5 < self.interval / interval < 2.0:
            self.interval = interval

    def _has_changed(self, reads: list[Read]) -> bool:
        if len(reads) <= _NEW_PERIOD or not self.is_steady:
            return False
        latest = [seconds / count for seconds, count in reads[-_NEW_PERIOD:]]
        low, high, old = min(latest), max(latest), self.interval
        return high < _ALIKE * low and (low > _LOSS * old or _LOSS * high < old)


def _joined(reads: list[Read]) -> list[Read]:
    """Lines that come close together between recurring silences are one batch."""
    if len(reads) <= 2:
        return reads
    close = min(_WIRE_SHARE * sorted([seconds for seconds, _ in reads])[-2], _WIRE_TIME)
    joined: list[Read] = []
    for seconds, count in reads:
        if seconds >= close:
            joined.append((seconds, count))
        elif joined:
            joined[-1] = joined[-1][0] + seconds, joined[-1][1] + count
    return joined
