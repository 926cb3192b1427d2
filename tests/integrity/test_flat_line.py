"""Frozen instruments, and steady ones that are not."""

from random import Random

import pytest

from support.lines import START, Bench, devices, hdt, nmea
from support.shared import palmer, sikuliaq
from support.trust import all_doubted
from support.voyage import Moment, turn_at, voyage
from tsuibi.base.alarms import Alarms
from tsuibi.base.stamps import parse_stamp
from tsuibi.live.health import Health

SHIP = devices("gps", "gyro", "log") + (
    '[derived.current]\nkind = "current"\nground = "gps"\nheading = "gyro"\nwater = "log"\n'
)
NUMBER = devices("d", driver="regex")
USUAL = {"gyro": [Moment.hdt], "log": [Moment.vbw], "gps": [Moment.rmc]}


def sail(moments, frozen=(), at=0, config=SHIP, **sentences):
    """From second `at`, the `frozen` fields keep their values."""
    bench, held = Bench(config), {}
    for moment in moments:
        if moment.second == at:
            held = {field: getattr(moment, field) for field in frozen}
        for device, makers in (USUAL | sentences).items():
            for make in makers:
                bench.feed(device, moment.second, make(moment._replace(**held)))
    return bench


def stuck_from(bench):
    """The second at which each channel was first flagged."""
    found = {}
    for channel, readings in bench.readings.items():
        if times := [r.time for r in readings if r.flag == "stuck"]:
            found[channel] = round(parse_stamp(times[0]) / 1e6 - START)
    return found


def test_a_lively_gyro_that_freezes_is_flagged_though_its_rot_goes_on():
    bench = sail(voyage(300), ["heading"], 200, gyro=[Moment.hdt, Moment.rot])
    stuck = stuck_from(bench)
    assert 200 < stuck["gyro.heading"] <= 215
    assert stuck["current.north"] == stuck["gyro.heading"]
    assert "gyro.rate_of_turn" not in stuck
    assert bench.last("current.north").flag == "stuck"


@pytest.mark.parametrize(
    ("gyro", "within", "reference"),
    [([Moment.hdt, Moment.rot], 10, "rate of turn"), ([Moment.hdt], 26, "course")],
)
def test_a_gyro_frozen_from_the_start_is_caught_by_the_first_turn(gyro, within, reference):
    bench = sail(voyage(400, turn_at(200), sea=0), ["heading"], gyro=gyro)
    assert 200 < stuck_from(bench)["gyro.heading"] <= 200 + within
    assert bench.last("gyro.heading").flag == "stuck"
    assert reference in bench.complaint("gyro")[1]


def test_a_stalled_gyro_that_still_shakes_is_caught():
    rng = Random(1)
    bench = sail(voyage(300, turn_at(200)), gyro=[lambda _: hdt(30.4 + rng.choice([0, 0.1]))])
    assert {r.flag for r in bench.readings["gyro.heading"][225:]} == {"stuck"}


def test_the_current_starts_afresh_when_the_gyro_comes_back():
    def gyro(moment):
        return hdt(30.4) if 150 < moment.second < 300 else moment.hdt()

    bench = sail(voyage(400, turn_at(200)), gyro=[gyro])
    assert [bench.readings["current.speed"][at].flag for at in (299, 305)] == ["stuck", "settling"]
    assert (bench.last("current.speed").flag, bench.last("gyro.heading").flag) == ("ok", "ok")
    assert bench.last("current.speed").value < 0.1


@pytest.mark.parametrize(
    ("frozen", "gps", "flagged"),
    [
        (["place"], Moment.rmc, {"latitude", "longitude"}),
        (["place"], Moment.gga, {"latitude", "longitude", "fix_quality", "satellites", "hdop"}),
        (["place", "ground"], Moment.rmc, {"latitude", "longitude", "sog", "cog"}),
    ],
)
def test_a_position_that_stands_still_under_way(frozen, gps, flagged):
    stuck = stuck_from(sail(voyage(200), frozen, 100, gps=[gps]))
    own = {name[4:]: second for name, second in stuck.items() if name.startswith("gps.")}
    assert set(own) == flagged
    assert 100 < min(own.values()) <= max(own.values()) <= 106
    assert ("current.north" in stuck) == (gps is Moment.gga or "ground" in frozen)


@pytest.mark.parametrize(
    ("frozen", "channel"),
    [
        ("ground", "gps.sog"),
        ("ground", "gps.cog"),
        ("water", "log.water_speed"),
        ("turning", "gyro.rate_of_turn"),
    ],
)
def test_other_quantities_that_miss_a_manoeuvre(frozen, channel):
    moments = voyage(300, turn_at(200), lambda second: 5 + min(max(second - 200, 0) / 5, 7), sea=0)
    stuck = stuck_from(sail(moments, [frozen], gyro=[Moment.hdt, Moment.rot]))
    assert 200 < stuck[channel] < 250
    assert not {"gyro.heading", "gps.latitude"} & set(stuck)


def test_time_differences_that_stand_still_under_way():
    def loran(moment):
        run = min(moment.second, 100) / 30
        return nmea(f"LCGTD,{18366 + run:.1f},{38326 - run:.1f},,,")

    bench = sail(voyage(200), config=SHIP + devices("loran"), loran=[loran])
    assert 100 < stuck_from(bench)["loran.td1"] < 125


@pytest.mark.parametrize("sea", [0, 1])
def test_sound_instruments_are_never_flagged(sea):
    moments = voyage(900, turn_at(300, 180), lambda second: min(second / 20, 12), sea=sea)
    assert stuck_from(sail(moments, gyro=[Moment.hdt, Moment.rot])) == {}


@pytest.mark.parametrize("gps", [Moment.rmc, Moment.gga])
def test_a_ship_that_comes_to_the_quay_is_not_stuck(gps):
    arriving = list(voyage(300, speed=lambda second: max(10 - second / 25, 0)))
    berth = arriving[-1]._replace(ground=0j, water=0j, turning=0.0)
    moored = (berth._replace(second=second) for second in range(300, 25_000, 10))
    assert stuck_from(sail([*arriving, *moored], gyro=[Moment.hdt, Moment.rot], gps=[gps])) == {}


def flags_of(values, keys="", every=1):
    bench = Bench(NUMBER + keys)
    for index, value in enumerate(values):
        bench.feed("d", index * every, b"%.3f" % value)
    return [reading.flag for reading in bench.readings["d.value"]]


def noisy(count=200):
    rng = Random(2)
    return [round(rng.gauss(18, 0.05), 2) for _ in range(count)]


def test_a_noisy_sensor_that_goes_quiet_is_stuck_until_it_moves():
    flags = flags_of([*noisy(), *[18.03] * 60, 18.4])
    assert 210 <= flags.index("stuck") <= 225
    assert flags[-2] == "stuck" != flags[-1]


@pytest.mark.parametrize(
    "values",
    [
        [*[20.1, 20.2] * 100, *[20.2] * 1500],
        [20.1] * 1500,
        [*noisy(), *(18 - index / 10 for index in range(180)), *[0] * 80],
        [*(index**1.1 for index in range(200)), *[338] * 80],
    ],
    ids=["flicker", "steady", "calm", "winch"],
)
def test_coarse_and_steady_sensors_are_not_stuck(values):
    assert "stuck" not in flags_of(values, every=10)


@pytest.mark.parametrize(("seconds", "first"), [(0, None), (100, 301), (2, 203)])
def test_stuck_after_overrules(seconds, first):
    flags = flags_of([*noisy(), *[18.93] * 200], f"stuck_after = {seconds}")
    assert (flags.index("stuck") if "stuck" in flags else None) == first


@pytest.mark.parametrize(
    ("ship", "gyro", "within"), [(palmer, "gyr1", 15), (sikuliaq, "gyro_1", 30)]
)
def test_a_real_gyro_is_flagged_only_once_frozen(ship, gyro, within):
    bench, held = Bench(devices("gyro"), start=0), None
    rows = [line.split(b" ", 1) for line in ship(gyro).read_bytes().splitlines()]
    for index, (stamp, line) in enumerate(rows):
        second = parse_stamp(stamp.decode()) / 1e6
        if b"HDT" in line and index > 4000:
            held = held or (second, line)
            line = held[1]
        bench.feed("gyro", second, line)
    assert 0 < stuck_from(bench)["gyro.heading"] + START - held[0] <= within


@pytest.mark.parametrize("lost", [[nmea("GPGGA,,,,,,0,00,,,M,,M,,")], []], ids=["marked", "absent"])
def test_losing_the_fix_is_an_alarm_while_the_heading_goes_on(lost):
    bench, alarms = Bench(devices("ins")), Alarms()
    health, states = Health(bench.pipeline, alarms), []
    for moment in voyage(90):
        lines = lost if 30 <= moment.second < 60 else [moment.gga()]
        bench.feed("ins", moment.second, moment.hdt(), *lines)
        states.append(health.judge_device("ins", moment.second, moment.second + 1, None).state)
        if moment.second == 50:
            assert [alarm.message for alarm in alarms.active()] == ["it talks, but has no fix"]
    assert states == ["ok"] * 35 + ["invalid"] * 25 + ["ok"] * 30


def test_a_fix_that_is_seldom_sent_is_not_lost():
    bench = Bench(devices("ins"))
    for moment in voyage(200):
        bench.feed("ins", moment.second, moment.hdt(), *[moment.gga()] * (moment.second % 30 == 0))
        assert bench.complaint("ins") == ("", "")


def test_hold_ups_do_not_contradict_a_steady_speed():
    bench, held = Bench(devices("gps")), []
    for moment in voyage(600, sea=0):
        held.append(moment.rmc())
        if moment.second % 37 < 31:
            bench.feed("gps", moment.second, *held)
            held = []
    assert stuck_from(bench) == {}


def test_a_flat_seabed_is_not_stuck_by_any_of_its_depths():
    bench, rng = Bench(devices("d")), Random(1)
    for second in range(1500):
        depth = 50 + rng.gauss(0, 0.3) * (second < 300)
        bench.feed(
            "d", second, nmea(f"SDDPT,{depth:.2f},5.0"), nmea(f"SDDBS,,f,{depth + 5:.2f},M,,F")
        )
    assert len(bench.readings["d.depth_surface"]) == 1500
    assert not all_doubted(bench)
