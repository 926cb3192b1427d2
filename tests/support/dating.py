"""Samples through the dating stage and a tracker, as a device puts them."""

from itertools import groupby
from types import SimpleNamespace

import numpy as np

from support.lines import START
from tsuibi import make_tracker
from tsuibi.dating.dater import Dater
from tsuibi.dating.stated_clock import Silences
from tsuibi_drivers import Clock, Report


def dated(arrivals, values=None, kind="auto", stated=None, **keys):
    """Samples with one arrival are one read. All times are seconds from START."""
    silences, rows = Silences(), []
    dater, tracker = Dater(silences), make_tracker("none" if values is None else kind, **keys)
    for arrival, read in groupby(range(len(arrivals)), lambda index: arrivals[index]):
        reports = [
            Report(
                [("x", 0.0 if values is None else float(values[index]))],
                clock=None if stated is None else Clock(None, (START + stated[index]) % 86_400),
            )
            for index in read
        ]
        dater.expect(reports)
        for index, report in enumerate(reports):
            stamp = START * 10**6 + round(arrival * 1e6) + index
            silences.note("d", stamp)
            time = (dater.date(stamp, report) - START * 10**6) / 1e6
            value, rate, _, _ = tracker.feed(dater.timing.time, report.values[0][1], dater.timing)
            rows.append((time, dater.late, value, rate))
    time, late, value, rate = np.array(rows, float).T
    return SimpleNamespace(time=time, late=late, value=value, rate=rate)
