from contextlib import suppress

from structlog import DropEvent

from tsuibi.base.diagnostics import RateLimit


def test_repeated_diagnostics_are_limited_and_counted():
    now, passed = [0.0], []
    limit = RateLimit(lambda: now[0])
    for now[0], source in [*[(1, "a")] * 100, (2, "b"), (62, "a")]:
        with suppress(DropEvent):
            passed.append(limit(None, "info", {"event": "x", "source": source}))
    assert [event["source"] for event in passed] == [*"aaaaa", "b", "a"]
    assert passed[-1]["suppressed"] == 95
