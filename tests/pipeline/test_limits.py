"""Alarms on values."""

from itertools import groupby
from random import Random

import pytest

from support.lines import START, Bench, devices
from tsuibi.base.alarms import Alarms
from tsuibi.base.errors import InputError
from tsuibi.live.value_alarms import ValueAlarms

SOUNDER = devices("d", driver="regex") + 'quantity = "depth"\n'
SHALLOW = SOUNDER + '[alarms.shallow]\nchannel = "d.depth"\nlow = 20\nhold = 10\n'


def spells(depths, config=SHALLOW):
    """The kind of alarm at each change, with its second; and the last message."""
    bench, alarms = Bench(config), Alarms()
    judge, kinds, message = ValueAlarms(bench.pipeline, alarms), [], ""
    for second, depth in enumerate(depths):
        if depth is not None:
            bench.feed("d", second, b"%.2f" % depth)
        judge.judge(second, (START + second) * 10**6)
        kinds.append(next((alarm.kind for alarm in alarms.active()), ""))
        message = next((alarm.message for alarm in alarms.active()), message)
    return [(kind, next(own)[0]) for kind, own in groupby(enumerate(kinds), lambda pair: pair[1])][
        1:
    ], message


def test_a_limit_must_hold_and_so_must_its_end():
    depths = [25 - 0.5 * min(second, 60 - second) for second in range(61)] + [25] * 20
    [(kind, raised), (_, cleared)], message = spells(depths)
    assert (kind, raised) == ("value", 21)
    assert 60 <= cleared <= 63
    assert "below 20" in message


def test_a_short_shoal_is_no_alarm():
    assert spells([30] * 20 + [10] * 8 + [30] * 20)[0] == []


@pytest.mark.parametrize("hold", ["0", "3"])
def test_noise_about_the_limit_does_not_chatter(hold):
    rng = Random(1)
    depths = [25] + [20 + rng.gauss(0, 0.5) for _ in range(2000)]
    assert len(spells(depths, SHALLOW.replace("= 10", f"= {hold}"))[0]) == 1


def test_a_stale_channel_is_said_to_be_so_and_clears_nothing():
    found, message = spells([25] + [10] * 30 + [None] * 20)
    assert [kind for kind, _ in found] == ["value", "stale"]
    assert message == "cannot tell: d.depth is stale; it was last 10 m, beyond its limit"
    assert spells([None] * 20) == ([("stale", 16)], "cannot tell: nothing has come from d.depth")


def test_samples_outside_min_and_max_are_a_notice():
    found, message = spells(
        [30, 30, 9999, 9999] + [30] * 70, SOUNDER + '[channels."d.depth"]\nmax = 500'
    )
    assert found == [("range", 2), ("", 63)]
    assert "2 dropped so far, the latest 9999" in message


@pytest.mark.parametrize(
    ("keys", "said"),
    [('channel = "d.dept"\nlow = 1', "did you mean"), ('channel = "d.depth"', "no limit")],
)
def test_bad_alarms(keys, said):
    with pytest.raises(InputError, match=said):
        Bench(SOUNDER + "[alarms.x]\n" + keys)
