"""`valid_when`."""

from random import Random

import pytest

from support.lines import Bench, devices
from support.trust import all_doubted, doubted
from tsuibi.base.errors import InputError

DEVICES = devices("tsg", driver="sbe45") + devices("flow", driver="regex")
RULE = '{channel = "flow.value", low = 0.5, high = 9, settle = 30}'


def config(rule=RULE):
    return f'{DEVICES}[channels."tsg.salinity"]\nvalid_when = {rule}\n'


def pump(flow, seconds=200):
    bench, rng = Bench(config() + '[channels."flow.value"]\ntracker = "none"'), Random(1)
    for second in range(seconds):
        if (litres := flow(second)) is not None:
            bench.feed("flow", second, b"%.2f" % rng.gauss(litres, 0.02))
        if second % 5 == 0:
            line = b"9.3978, 3.41084, %.4f, 1483.348" % rng.gauss(31.5, 0.01)
            bench.feed("tsg", second + 0.5, line)
    return bench


@pytest.mark.parametrize(
    ("wrong", "spell", "said"),
    [
        (0.1, (50, 105), "below 0.5"),
        (12, (50, 105), "above 9"),
        (None, (55, 105), "flow.value is stale"),
    ],
)
def test_it_is_suspect_while_the_other_is_out_and_until_it_has_settled(wrong, spell, said):
    def flow(second):
        return wrong if 50 <= second < 80 else 2

    bench = pump(flow)
    assert doubted(bench, "tsg.salinity") == [spell]
    assert all_doubted(bench) == {"tsg.salinity"}
    kind, message = pump(flow, 70).complaint("tsg")
    assert (kind, said in message) == ("suspect", True)


def test_a_stop_between_two_of_its_own_samples_counts():
    assert doubted(pump(lambda second: 0 if second == 52 else 2), "tsg.salinity") == [(55, 80)]


@pytest.mark.parametrize(("first", "spells"), [(0, []), (1, [(0, 0)]), (20, [(0, 45)])])
def test_at_the_start_it_settles_only_if_the_other_was_missed(first, spells):
    assert doubted(pump(lambda second: 2 if second >= first else None), "tsg.salinity") == spells


@pytest.mark.parametrize(
    ("rule", "said"),
    [
        ('{channel = "flow.valve", low = 1}', "valid_when.channel: there is no channel"),
        ('{channel = "flow.value"}', "valid_when.high: there is no limit"),
        ('{channel = "flow.value", low = 2, high = 1}', "swap them"),
        ('{channel = "flow.value", low = 1, setle = 3}', "did you mean"),
        ("{low = 1}", "valid_when.channel: missing"),
        ('"flow.value"', "expected a table"),
    ],
)
def test_bad_rules(rule, said):
    with pytest.raises(InputError, match=said):
        Bench(config(rule))
