"""Nothing is taken for normal, or for right, because it was once believed."""

from math import sin

import pytest

from support.lines import Bench, devices, hdt, nmea, rmc
from support.trust import all_doubted, best, doubted, sail
from support.voyage import Moment, turn_at, voyage
from tsuibi.base.geodesy import moved

CURRENT = '[derived.c]\nkind = "current"\nground = "gps"\nheading = "gyro"\nwater = "log"\n'


def gyro(error):
    return lambda moment: hdt(moment.heading + error(moment.second))


def receiver(error):
    return lambda moment: moment._replace(place=moved(moment.place, error(moment.second))).rmc()


def test_a_step_through_the_twin_is_seen():
    speakers = {"a": gyro(lambda second: 2.8 - 6 * (second >= 100)), "b": Moment.hdt}
    [(start, end)] = doubted(sail(voyage(200), speakers, best("h", "a", "b")), "a.heading")
    assert (start <= 104, end) == (True, 199)


@pytest.mark.parametrize("speed", [0.7, 1.2, 2])
def test_a_lone_receivers_runaway_is_not_learnt_as_noise(speed):
    bench = sail(voyage(900), {"a": receiver(lambda second: speed * max(second - 100, 0))})
    [(start, end)] = doubted(bench, "a.latitude")
    assert ((start - 100) * speed < 60, end) == (True, 899)


@pytest.mark.parametrize(
    ("make", "size", "channel"), [(gyro, 9, "heading"), (receiver, 400, "latitude")]
)
def test_the_source_that_is_left_may_jump_too_and_its_twin_recover(make, size, channel):
    speakers = {
        "a": make(lambda second: size * (100 <= second < 200)),
        "b": make(lambda second: -3 * size * (second >= 150)),
    }
    bench = sail(voyage(300), speakers, best("p", "a", "b"))
    [(start, end)], [(second_start, second_end)] = (doubted(bench, f"{n}.{channel}") for n in "ab")
    assert (start <= 104, 200 <= end <= 216) == (True, True)
    assert (150 <= second_start <= 154, second_end) == (True, 299)


def test_a_twin_that_jumps_does_not_clear_one_that_had_drifted():
    speakers = {
        "a": gyro(lambda second: max(second - 60, 0) / 10),
        "b": gyro(lambda second: 90 * (second >= 150)),
    }
    assert doubted(sail(voyage(250), speakers, best("h", "a", "b")), "a.heading")[-1][1] == 249


def test_started_during_a_jump_it_sends_no_wrong_position():
    speakers = {"a": receiver(lambda second: 2200 * (second < 25)), "b": Moment.rmc}
    bench = sail(voyage(20), speakers, best("p", "a", "b"))
    assert {own.flag for own in bench.readings["p.latitude"]} == {"suspect"}
    assert "nothing shows which is right" in bench.complaint("b")[1]
    sail(list(voyage(60))[20:], speakers, bench=bench)
    assert bench.last("a.latitude").flag == bench.last("b.latitude").flag == "ok"


def test_a_backlog_of_old_fixes_is_late():
    bench = Bench(devices("gps"))
    for moment in voyage(200):
        bench.feed("gps", moment.second + max(moment.second - 100, 0) / 5, moment.rmc())
    [(start, end)] = doubted(bench, "gps.latitude")
    assert (115 <= start <= 125, end) == (True, 199)
    assert "20 s late" in bench.complaint("gps")[1]


@pytest.mark.parametrize(("keys", "flag"), [("", "suspect"), ("max_speed = 25", "ok")])
def test_a_current_that_no_sea_has_names_the_gyro(keys, flag):
    speakers = {"gps": Moment.rmc, "gyro": gyro(lambda _: 180), "log": Moment.vbw}
    bench = sail(voyage(120), speakers, CURRENT + keys)
    assert bench.last("c.speed").flag == bench.last("c.north").flag == flag
    assert ("check gyro's heading" in bench.complaint("c")[1]) == (flag == "suspect")


def test_a_jet_may_turn_with_a_damped_velocity():
    moments = list(voyage(400, turn_at(150, 180, 95), lambda _: 440))

    def damped(moment):
        recent = [own.ground for own in moments[max(moment.second - 4, 0) : moment.second + 1]]
        return moment._replace(ground=sum(recent) / len(recent)).rmc()

    assert not all_doubted(sail(moments, {"a": damped, "b": Moment.rmc}, best("p", "a", "b")))


@pytest.mark.parametrize(
    ("turn", "every"), [(turn_at(150, 90, 140), 10), (turn_at(150, 170, 22), 1)]
)
def test_coarse_and_slow_gyros_and_quick_turns_are_sound(turn, every):
    speakers = {
        "whole": lambda m: [nmea(f"HEHDT,{m.heading % 360:.0f},T"), m.rot()],
        "slow": lambda m: m.hdt() if m.second % every == 3 % every else None,
        "gps": Moment.rmc,
    }
    assert not all_doubted(sail(voyage(400, turn), speakers, best("h", "whole", "slow")))


def test_a_sounder_may_lag_over_a_slope():
    def sounder(lag):
        return lambda m: nmea(f"SDDPT,{200 + 150 * sin(max(m.second - lag - 60, 0) / 40):.1f},0.0")

    assert not all_doubted(
        sail(voyage(400), {"a": sounder(0), "b": sounder(8)}, best("d", "a", "b"))
    )


def test_a_placeholder_speed_is_stuck_and_leaves_the_position_alone():
    bench = Bench(devices("gps"))
    for second in range(120):
        found = bench.feed("gps", second, rmc(second, latitude=31.7 + second * 4e-5))
    assert (found["gps.sog"].flag, found["gps.latitude"].flag) == ("stuck", "ok")
