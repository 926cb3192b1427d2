from tsuibi.recorder.backlog import Backlog
from tsuibi.store.layout import CORRECTED, RAW, LogName

QUIET, LOUD, DERIVED = (
    LogName(RAW, "quiet", "d"),
    LogName(RAW, "loud", "d"),
    LogName(CORRECTED, "loud", "d"),
)
LINE = b"123456789\n"


def test_corrected_lines_go_first_then_the_loudest_talkers():
    backlog = Backlog(10_000)
    for _ in range(900):
        backlog.add(LOUD, LINE)
        backlog.add(DERIVED, LINE)
    assert backlog.lost[RAW] == 0 < backlog.lost[CORRECTED]
    for index in range(2000):
        backlog.add(LOUD if index % 20 else QUIET, LINE)
        assert backlog.size <= 10_000
    assert backlog.lost[CORRECTED] == 900
    assert backlog.take(QUIET) == LINE * 100
    assert backlog.take(LOUD) == LINE * (900 + 1900 - backlog.lost[RAW])
