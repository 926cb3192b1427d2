"""What dating tells a tracker of one line."""

from math import nan


class Timing:
    """Times are in seconds. One object serves for each line of a kind in turn."""

    def __init__(self) -> None:
        self.time = self.previous = nan  # of this line, and of the one of its kind before
        self.elapsed = 0.0  # between those two, by the best clock that there is
        self.period = 0.0  # of a regular instrument that is dated by its arrivals; else 0
        self.is_sure = True  # of that period
        self.fewest = self.most = 0.0  # periods that may have elapsed instead
        self.is_spare = False  # whether it may be the line before, come again
