"""Sound instruments are left alone."""

from cmath import rect
from math import cos, pi, radians, sin
from random import Random

import pytest
from numpy.random import default_rng

from benchmarks.accuracy import dropouts, integrity
from benchmarks.accuracy.figures import missed
from support.lines import Bench, devices, nmea
from support.shared import ROOT, palmer, sikuliaq
from support.trust import all_doubted, best, doubted, sail
from support.voyage import Moment, turn_at, voyage
from tsuibi.base.geodesy import KNOT, moved
from tsuibi.base.stamps import parse_stamp


def ramp(second):
    return (1 - cos(pi * min(max((second - 200) / 60, 0), 1))) / 2


WORK = {  # through the water and the current, both ahead + 1j * starboard
    "thrusters": lambda second: (rect(1.8, pi * ramp(second)), 0),
    "astern": lambda second: (4 - 7 * ramp(second), 0.4),
    "cross-stream": lambda second: (8, 4.4j * ramp(second)),
    "slowing in a stream": lambda second: (8 - 6 * ramp(second), 3j),
    "ice": lambda second: (1 + 5 * sin(second / 22), 0),
}


@pytest.mark.parametrize("work", WORK)
@pytest.mark.parametrize("has_rot", [False, True])
def test_a_heading_may_stand_still_while_the_course_changes(work, has_rot):
    def moments():
        place, bow, rng = (31.7, 138.3), rect(1, radians(77.3)), Random(1)
        for second in range(400):
            water, current = WORK[work](second)
            place = moved(place, (water + current) * bow * KNOT)
            logged = water + complex(rng.gauss(0, 0.05), rng.gauss(0, 0.05))
            yield Moment(second, 77.3, rng.gauss(0, 0.3), logged, (water + current) * bow, place)

    gyro = [Moment.hdt, Moment.rot][: 1 + has_rot]
    speakers = {"gps": Moment.rmc, "gyro": lambda m: [own(m) for own in gyro], "log": Moment.vbw}
    assert not all_doubted(sail(moments(), speakers))


@pytest.mark.parametrize("seed", [152, 172, 215])  # in which it scatters worst
def test_a_course_may_scatter_as_the_ship_stops(seed):
    rng, bench = default_rng(seed), Bench(devices("gps"), start=0)
    ground = integrity.motions(rng)["ramming ice"].ground
    for time, line in integrity.receiver(rng, ground, integrity.track(ground)):
        bench.feed("gps", time, line.encode())
    assert not all_doubted(bench)


def test_a_noisy_log_is_not_taken_to_drop_out():
    rng = Random(1)
    moments = [
        own._replace(water=own.water + rng.gauss(0, 0.5)) for own in voyage(600, lambda _: 30)
    ]
    bench = sail(moments, {"gps": Moment.rmc, "gyro": Moment.hdt, "log": Moment.vbw})
    assert sum(own.flag == "suspect" for own in bench.readings["log.water_speed"]) < 12


@pytest.mark.parametrize("has_gyro", [False, True])
def test_antennas_far_apart_and_a_receiver_that_lags(has_gyro):
    moments = list(voyage(500, turn_at(200, 180, 90), sea=0.3))
    speakers = {
        "bow": lambda m: m.at(45).rmc(),
        "stern": lambda m: m.at(-45).rmc(),
        "slow": lambda m: moments[m.second - 1].rmc() if m.second else None,
    } | ({"gyro": Moment.hdt} if has_gyro else {})
    bench = sail(moments, speakers, best("p", "bow", "stern", "slow"))
    assert not all_doubted(bench)
    assert set(bench.values("p.source")) == {1}


@pytest.mark.parametrize(
    ("sentence", "level", "rest"),
    [
        ("WIMWV,{1:.0f},R,{0:.1f},N,A", 12, 0.4),
        ("SDDPT,{0:.2f},0.0", 40, 38.27),
    ],
    ids=["calm", "flat seabed"],
)
def test_some_things_stand_still_by_nature_even_under_way(sentence, level, rest):
    rng = Random(1)

    def speak(moment):
        noisy = rng.gauss(level, 1), rng.gauss(90, 9)
        return nmea(sentence.format(*(noisy if moment.second < 200 else (rest, 93))))

    assert not all_doubted(sail(voyage(1500), {"gps": Moment.rmc, "d": speak}))


def test_an_anemometer_that_freezes_in_a_blow_is_stuck():
    rng = Random(1)

    def speak(moment):
        speed, angle = (rng.gauss(20, 1), rng.gauss(90, 9)) if moment.second < 200 else (20, 90)
        return nmea(f"WIMWV,{angle:.0f},R,{speed:.1f},N,A")

    bench = sail(voyage(250), {"gps": Moment.rmc, "d": speak})
    assert all_doubted(bench) == {"d.wind_speed", "d.wind_angle"}


@pytest.mark.parametrize("quantity", ["altitude", "roll", "pressure", "airspeed", "heading"])
def test_a_parked_aircraft(quantity):
    bench = Bench(devices("gps") + devices("d", driver="regex") + f'quantity = "{quantity}"')
    rng = Random(1)
    for moment in voyage(1500, speed=lambda second: max(min(120, 3 * (200 - second)), 0), sea=0):
        bench.feed("gps", moment.second, moment.rmc())
        bench.feed("d", moment.second, b"%.2f" % (81.37 + rng.gauss(0, 0.3) * bool(moment.ground)))
    assert not all_doubted(bench)


def replayed(config, logs):
    rows = [
        (parse_stamp(stamp.decode()) / 1e6, name, line)
        for name, path in logs.items()
        for stamp, line in (row.split(b" ", 1) for row in path.read_bytes().splitlines())
    ]
    bench, start = Bench(config, start=0), min(rows)[0]
    for second, name, line in sorted(rows, key=lambda row: row[0]):
        if second < start + 620:  # some recordings then end
            bench.feed(name, second, line)
    return bench


def test_the_palmer_has_no_doubt_but_its_logs_dropouts():
    names = "s330", "gp02", "PCOD", "gyr1", "adcp"
    config = devices(*names) + best("p", *names[:3]) + best("h", "gyr1", "s330")
    bench = replayed(config, {name: palmer(name) for name in names})
    assert all_doubted(bench) == {"adcp.water_north", "adcp.water_east"}
    assert set(bench.values("p.source")[3:]) == set(bench.values("h.source")[3:]) == {1}


def test_the_sikuliaq_has_no_doubt_but_its_logs_dropouts():
    config = (ROOT / "config" / "sikuliaq.toml").read_text()
    bench = replayed(config, {name: sikuliaq(name) for name in Bench(config).pipeline.devices})
    assert {name.partition(".")[0] for name in all_doubted(bench)} == {"adcp_speedlog", "current"}
    assert all(end - start < 10 for start, end in doubted(bench, "adcp_speedlog.water_speed"))
    winds = bench.readings["wind_port.speed"]  # its vane moves in whole degrees
    assert sum(own.flag in ("pulse", "step") for own in winds) < 0.02 * len(winds)
    assert set(bench.values("position.source")) == set(bench.values("heading.source")) == {1}


def test_simulated_work_and_faults():
    rng = default_rng(77)
    assert not missed([*integrity.sound(rng), *integrity.faulty(rng)])


@pytest.mark.parametrize(
    "scorer", [dropouts.on_the_palmer, dropouts.on_the_sikuliaq, dropouts.on_a_yacht]
)
def test_real_dropouts(scorer):
    assert not missed(scorer())
