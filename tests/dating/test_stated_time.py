"""Lines that carry their own time."""

import numpy as np
import pytest

from support.dating import dated
from support.lines import START, Bench, devices, hdt, nmea, rmc
from tsuibi.base.stamps import parse_stamp

TIMES = np.arange(900.0)


def tagged(second, line, scale=1):
    return b"\\%s\\%s" % (nmea(f"s:m,c:{round((START + second) * scale)}")[1:], line)


def pashr(second):
    return nmea(f"PASHR,22{30 + second // 60:.0f}{second % 60:06.3f},150.0,T,0.4,0.3,0.1,1,1,1,2,1")


LINES = {
    "latitude": lambda second: rmc(second, 10, 0, 31.7 + second / 21_600),
    "roll": pashr,
    "heading": lambda second: tagged(second, hdt(second)),
    "depth": lambda second: tagged(second + 0.25, nmea("SDDPT,50.0,0.0"), 1000),
}


@pytest.mark.parametrize("quantity", LINES)
@pytest.mark.parametrize("host_ahead", [0, 4321.5, -90_000])
def test_lines_that_arrive_unevenly_are_dated_by_their_own_time(quantity, host_ahead):
    bench, rng = Bench(devices("d")), np.random.default_rng(1)
    for second in range(300):
        bench.feed("d", host_ahead + second + rng.uniform(0.1, 0.9), LINES[quantity](second))
    times = np.array([parse_stamp(own.time) / 1e6 for own in bench.readings[f"d.{quantity}"]])
    assert (times - START - host_ahead)[60:] == pytest.approx(np.arange(60, 300) + 0.1, abs=0.03)


def test_uneven_fixes_put_no_error_into_the_speed():
    bench, rng = Bench(devices("gps")), np.random.default_rng(2)
    for second in range(200):
        bench.feed("gps", second + rng.uniform(0, 0.9), LINES["latitude"](second))
    knots = [own.rate * 60 * 3600 for own in bench.readings["gps.latitude"][20:]]
    assert knots == pytest.approx([10] * 180, abs=0.05)


def test_a_tag_block_with_a_bad_checksum_costs_only_its_time():
    bench = Bench(devices("d"))
    bench.feed("d", 0, tagged(0, hdt(1)))
    found = bench.feed("d", 1.5, tagged(1, hdt(2)).replace(b"s:m", b"s:n"))
    assert parse_stamp(found["d.heading"].time) / 1e6 == START + 1.5


@pytest.mark.parametrize("drift", [-3e-4, 3e-4])
def test_a_drifting_host_is_followed(drift):
    arrivals = np.arange(5000) * (1 + drift)
    assert dated(arrivals, stated=np.arange(5000)).time == pytest.approx(arrivals, abs=0.08)


def test_midnight_is_no_step():
    times = 5300 + TIMES
    found = dated(times + 0.3 * (TIMES % 2), 5 * times, stated=times)
    assert found.time == pytest.approx(times, abs=1e-5)
    assert found.rate[20:] == pytest.approx(5)


def test_a_clock_that_is_coarser_than_its_samples_gives_way_to_their_arrivals():
    found = dated(TIMES / 5, TIMES, stated=TIMES // 5)
    assert found.time == pytest.approx(TIMES / 5, abs=1e-5)
    assert found.rate[20:] == pytest.approx(5)


def test_a_backlog_in_the_first_read_is_dated_back():
    found = dated(np.maximum(TIMES, 20), stated=TIMES)
    assert found.time == pytest.approx(TIMES, abs=1e-3)
    assert found.late.max() < 1e-3


def test_a_growing_backlog_is_never_taken_for_the_offset():
    late = 0.1 * np.maximum(TIMES - 100, 0)
    found = dated(TIMES + late, stated=TIMES)
    assert found.time == pytest.approx(TIMES, abs=1.5)
    assert found.late == pytest.approx(late, abs=1.5)


@pytest.mark.parametrize("how", ["after a gap", "sent again"])
def test_fixes_that_stay_a_minute_old_are_late(how):
    old = 60 * (TIMES >= 100)
    found = (
        dated(TIMES + old, stated=TIMES)
        if how == "after a gap"
        else dated(TIMES, stated=TIMES - old)
    )
    assert (found.late[100:600] > 58).all()
    assert (np.diff(found.time) > 0).all()


@pytest.mark.parametrize(
    ("ahead", "step"), [(-40, 40), (40, -40), (0, -40), (0, 3600), (-9e5, 9e5)]
)
def test_a_step_of_the_hosts_clock_is_followed(ahead, step):
    arrivals = TIMES + ahead + step * (TIMES >= 100)
    found = dated(arrivals, stated=TIMES)
    assert found.time[103:] == pytest.approx(arrivals[103:], abs=1e-5)
    assert not found.late[103:].any()


@pytest.mark.parametrize("host_ahead", [0, 100])
@pytest.mark.parametrize("error", [-30, 30])
def test_a_few_wrong_times_spoil_no_later_line(host_ahead, error):
    found = dated(TIMES + host_ahead, stated=TIMES + error * (abs(TIMES - 100) < 2))
    assert found.time == pytest.approx(TIMES + host_ahead, abs=1e-5)
    assert not found.late[102:].any()
