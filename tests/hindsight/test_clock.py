"""The repair of the logger's clock."""

from pathlib import Path
from random import Random

import pytest

from support.lines import START, devices, hdt, rmc
from tsuibi.config.load import parse_config
from tsuibi.hindsight.clock import Survey
from tsuibi.hindsight.decisions import Decisions
from tsuibi.replay.reads import Read


def repaired(logged, stated=lambda second: second, is_on=lambda _: True, finish=""):
    """The worst error of the gyro's times afterward, and the decisions."""
    config, rng = parse_config(devices("gps", "gyro") + finish, Path()), Random(1)
    lines = [
        entry
        for second in filter(is_on, range(1200))
        for entry in (
            (second + rng.uniform(0.02, 0.3), "gps", rmc(stated(second))),
            (second + 0.5, "gyro", hdt(10)),
        )
    ]
    reads = [Read(name, [round((START + logged(at)) * 1e6)], [line]) for at, name, line in lines]
    survey, decisions = Survey(config), Decisions(config.finish)
    for read in reads:
        survey.take(read)
    mended = survey.repair(decisions).reads(iter(reads))
    errors = [
        own.stamps[0] / 1e6 - START - line[0] for own, line in zip(mended, lines, strict=True)
    ]
    return max(map(abs, errors)), decisions.listed()


CLOCKS = {
    "slow, then set": lambda t: t - 40 * (t < 600.4),
    "fast, then set": lambda t: t + 40 * (t < 600.4),
    "set wrong, and right again": lambda t: t + 3600 * (300.7 < t < 800.4),
    "set by two seconds": lambda t: t - 2 * (t < 600.4),
    "begun in 1970": lambda t: t - (START - 30) * (t < 200.4),
    "never set": lambda t: t + 86_400 * 3 + 7,
    "drifting": lambda t: t + 5 + t / 2000,
}


@pytest.mark.parametrize("name", CLOCKS)
def test_a_wrong_clock_is_repaired(name):
    worst, changes = repaired(CLOCKS[name])
    assert worst < 0.1
    assert {own.status for own in changes} == {"applied"}


def test_a_clock_that_was_set_while_the_logger_was_off_is_repaired():
    worst, _ = repaired(lambda t: t + 20 * (t < 500), is_on=lambda t: not 450 < t < 600)
    assert worst < 0.1


def test_a_sound_clock_is_left_alone():
    assert repaired(lambda t: t) == (pytest.approx(0, abs=1e-5), [])


def test_a_hold_up_is_no_step():
    assert repaired(lambda t: 640 if 600 < t < 640 else t)[1] == []


@pytest.mark.parametrize("jump", [-18, 2, 3600])
def test_a_receiver_whose_time_jumps_moves_nothing(jump):
    assert repaired(lambda t: t, stated=lambda t: t + jump * (t > 900))[1] == []


def test_a_repair_can_be_overruled():
    worst, changes = repaired(CLOCKS["slow, then set"], finish='[finish]\noverrule = ["clock:*"]')
    assert worst == pytest.approx(40)
    assert [own.status for own in changes] == ["overruled"]
