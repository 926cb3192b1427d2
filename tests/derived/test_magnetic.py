from cmath import rect
from datetime import UTC, datetime
from math import radians
from random import Random

import numpy as np
import ppigrf
import pytest
from pygeomag import GeoMag

from support.lines import START, Bench, devices, rmc
from tsuibi.base.errors import InputError
from tsuibi.base.geodesy import metres_between, moved
from tsuibi.derived.earth import MagneticModel
from tsuibi.derived.wake import Wake
from tsuibi.sinks.nmea import NmeaEncoder
from tsuibi.store.manifest import Manifest
from tsuibi_drivers.quantities import QUANTITIES

MAGNETIC = devices("gps") + "".join(
    f'[devices.{n}]\ndriver = "regex"\nquantity = "field"\n' for n in ("fish", "base")
)
MAGNETIC += '[derived.m]\nkind = "magnetic_anomaly"\nmagnetometer = "fish"\nposition = "gps"\n'


@pytest.mark.parametrize(("start", "year"), [(START, 2024.376), (1_406_851_200, 2014.581)])
def test_magnetic_anomaly_uses_the_model_of_its_date(start, year, record_figure):
    bench = Bench(MAGNETIC, start)
    bench.feed("gps", 0, rmc(0, latitude=-22.007, longitude=-17.933))
    model = GeoMag(base_year=year).calculate(-22.007, -17.933, 0, year).f
    error = abs(bench.feed("fish", 0.1, b"%.2f" % (model + 150))["m.anomaly"].value - 150)
    record_figure("wmm against pygeomag: nT", error)
    assert error < 0.3


def test_the_base_station_takes_out_the_daily_variation():
    bench = Bench(MAGNETIC + 'base = "base"\nbase_level = 50000')
    for second in range(200):
        bench.feed("gps", second, rmc(second))
        bench.feed("base", second, b"%.2f" % (50_000 + second / 10))
        bench.feed("fish", second, b"%.2f" % (46_000 + second / 10))
    expected = 46_000 - bench.last("m.reference").value
    assert bench.values("m.anomaly") == pytest.approx([expected] * 200, abs=0.05)


def test_outside_the_models_years():
    bench = Bench(MAGNETIC, start=558_000_000)
    bench.feed("gps", 0, rmc(0))
    assert "m.anomaly" not in bench.feed("fish", 0.1, b"46000")
    assert "not 1987" in bench.problem("m", 0.1)


IGRF = MAGNETIC + 'model = "igrf"\n'
TOWED = IGRF + "layback = 300\n"


@pytest.mark.parametrize(("day", "total"), [((2024, 12, 26), 45_003.8), ((1987, 9, 7), 44_244.1)])
def test_igrf_in_onos_waters(day, total):
    bench = Bench(IGRF, datetime(*day, tzinfo=UTC).timestamp())
    bench.feed("gps", 0, rmc(0))
    found = bench.feed("fish", 0.1, b"45000")
    assert found["m.reference"].value == pytest.approx(total, abs=0.15)
    assert found["m.anomaly"].value == pytest.approx(45_000 - total, abs=0.15)
    assert "m.fish_latitude" not in found


@pytest.mark.parametrize("year", [1900, 1918, 1944, 1969, 1987, 1994, 1997, 2004, 2024, 2029])
def test_igrf_agrees_with_ppigrf_over_the_globe(year, record_figure):
    rng, model = np.random.default_rng(year), MagneticModel("igrf")
    when = datetime(year, 1 + year % 12, 15, 7, tzinfo=UTC)
    latitudes = [*np.degrees(np.arcsin(rng.uniform(-1, 1, 95))), 89.9999, -89.9999, 89.991, 9, 9]
    longitudes, heights = [*rng.uniform(-180, 180, 98), 180, -179.995], rng.uniform(-1, 12, 100)
    aloft, (east, north, _) = (
        np.squeeze(ppigrf.igrf(longitudes, latitudes, km, when.replace(tzinfo=None)))
        for km in (heights, 0)
    )
    places = list(zip(latitudes, longitudes, heights * 1000, strict=True))
    totals = [model.total(*place, when.timestamp()) for place in places]
    variations = [model.variation(*place[:2], when.timestamp()) for place in places]
    misses = abs(totals - np.linalg.norm(aloft, axis=0))
    turns = abs((variations - np.degrees(np.arctan2(east, north)) + 180) % 360 - 180)
    turns = turns[np.hypot(east, north) > 2000]  # where a compass is of use
    record_figure("igrf against ppigrf, by date: nT at worst", misses.max())
    record_figure("igrf against ppigrf, by date: degrees of variation at worst", turns.max())
    assert misses.max() < 0.5
    assert turns.max() < 0.2


@pytest.mark.parametrize(("start", "words"), [(5000, "set the clock"), (1.93e9, "not 2031")])
def test_igrf_refuses_an_unset_clock_and_years_to_come(start, words):
    bench = Bench(IGRF, start)
    bench.feed("gps", 0, rmc(0))
    assert "m.anomaly" not in bench.feed("fish", 0.1, b"46000")
    assert words in bench.problem("m", 0.1)


def test_an_aircraft_seldom_evaluates_the_model():
    model = MagneticModel("igrf")
    for tenth in range(6000):  # 120 kn, climbing
        model.total(31 + tenth * 4e-5, 138 + tenth * 4e-5, 300 + tenth / 20, START + tenth / 10)
    assert model._corner.cache_info().misses < 120


@pytest.mark.parametrize(
    ("keys", "words"),
    [('model = "IGRF14"', "did you mean 'igrf'"), ("layback = -5", "layback: expected a number")],
)
def test_bad_keys(keys, words):
    with pytest.raises(InputError, match=words):
        Bench(MAGNETIC + keys)


def track(seconds, speed=lambda _: 4.0, start=(-31.7, 179.9901)):
    """Each second's place and metres run: east over the date line, then about on a 115 m radius."""
    places, runs = [start], [0.0]
    for second in range(seconds):
        heading = 90 + min(max(runs[-1] - 1000, 0) / 2, 180)
        places.append(moved(places[-1], rect(speed(second), radians(heading))))
        runs.append(runs[-1] + speed(second))
    return places, runs


def miss(fish, places, runs, second):
    """Metres from the point 300 m back along the true track."""
    metres = [metres_between(fish, place) for place in places]
    return abs(np.interp(runs[second] - 300, runs, metres))


def tow(places, runs, jitter=0.5, spoil=lambda second, fix: fix, config=TOWED):
    """The flag at each second, and the worst miss among those not settling."""
    bench, rng, flags, misses = Bench(config), Random(1), {}, [0.0]
    for second, place in enumerate(places):
        if fix := spoil(second, moved(place, complex(rng.gauss(0, jitter), rng.gauss(0, jitter)))):
            bench.feed("gps", second, rmc(second, latitude=fix[0], longitude=fix[1]))
        found = bench.feed("fish", second + 0.001, b"%.2f" % rng.gauss(46_000, 0.1))
        if "m.anomaly" in found:
            flags[second] = found["m.fish_latitude"].flag
            fish = found["m.fish_latitude"].value, found["m.fish_longitude"].value
            if flags[second] == "settling":
                assert found["m.anomaly"].flag == found["m.reference"].flag == "settling"
            elif flags[second] != "stuck" and second % 3 == 0:
                misses.append(miss(fish, places, runs, second))
    return flags, max(misses), bench


def test_the_fish_follows_the_track_through_a_turn(record_figure):
    flags, worst, bench = tow(*track(500))
    record_figure("layback through a half turn: m at worst", worst)
    assert {flags[second] for second in range(74)} == {"settling"}
    assert {flags[second] for second in range(80, 500)} == {"ok"}
    assert worst < 4
    fish = bench.last("m.fish_latitude").value, bench.last("m.fish_longitude").value
    wanted = MagneticModel("igrf").total(*fish, 0, START + 500)
    assert bench.last("m.reference").value == pytest.approx(wanted, abs=0.001)


UNTRACKED = "".join(f'[channels."gps.{q}"]\ntracker = "none"\n' for q in ("latitude", "longitude"))


def test_an_hours_jitter_at_rest_is_no_distance(record_figure):
    wake, rng = Wake(300), Random(1)
    places, runs = track(3900, speed=lambda second: 0.0 if 150 < second < 3750 else 4.0)
    misses = []
    for second, place in enumerate(places):
        wake.add(second, moved(place, complex(rng.gauss(0, 2), rng.gauss(0, 2))), 0.0)
        if second > 100 and second % 50 == 0:
            fish, flag = wake.fish(second)
            assert flag == "ok"
            misses.append(miss(fish, places, runs, second))
    record_figure("layback after an hour at rest: m at worst", max(misses))
    assert max(misses) < 10


def test_a_ship_that_never_moved_has_no_track():
    flags, _, _ = tow(*track(300, speed=lambda _: 0.0), jitter=2)
    assert set(flags.values()) == {"settling"}


@pytest.mark.parametrize("config", [TOWED, TOWED + UNTRACKED], ids=["tracked", "untracked"])
@pytest.mark.parametrize("metres", [40j, 500, 50_000])
def test_wild_fixes_are_no_part_of_the_track(config, metres, record_figure):
    def spoil(second, fix):
        return moved(fix, metres) if second in (150, 280, 281, 282) else fix

    flags, worst, _ = tow(*track(450), spoil=spoil, config=config)
    record_figure("layback with wild fixes: m at worst", worst)
    assert flags[450] == "ok"
    assert worst < 10


@pytest.mark.parametrize("wild", [range(1), range(1, 2), range(200)])
def test_after_a_false_start_the_track_begins_again(wild):
    wake, (places, runs) = Wake(300), track(400)
    for second, place in enumerate(places):
        wake.add(second, moved(place, 2000) if second in wild else place, 0.0)
        fish, flag = wake.fish(second)
        if flag == "ok" and second not in wild:
            assert miss(fish, places, runs, second) < 4
    assert flag == "ok"


def test_a_gap_is_settling_until_the_fish_has_passed_it(record_figure):
    flags, worst, _ = tow(
        *track(500), spoil=lambda second, fix: None if 250 < second < 330 else fix
    )
    record_figure("layback with a gap of 80 s: m at worst", worst)
    assert 300 not in flags
    assert {flags[second] for second in range(330, 400)} == {"settling"}
    assert flags[430] == "ok"
    assert worst < 4


def test_the_track_is_kept_while_the_magnetometer_is_silent_and_serves_a_late_sample():
    bench = Bench(TOWED.replace('quantity = "field"', 'quantity = "field"\ndelay = 20', 1))
    places, runs = track(360)
    for second, (latitude, longitude) in enumerate(places):
        bench.feed("gps", second, rmc(second, latitude=latitude, longitude=longitude))
    found = bench.feed("fish", 360, b"46000")
    fish = found["m.fish_latitude"].value, found["m.fish_longitude"].value
    assert miss(fish, places, runs, 340) < 5


def test_the_track_is_of_bounded_length():
    wake = Wake(300)
    for second, place in enumerate(track(3000)[0]):
        wake.add(second, place, 0.0)
    assert len(wake._crumbs) < 100


@pytest.mark.parametrize("keys", ["", "layback = 20"])
@pytest.mark.parametrize("stuck", ["gps", "base", "fish"])
def test_a_stuck_input_flags_the_result(keys, stuck):
    bench = Bench(f'{IGRF}base = "base"\n{keys}')
    for second, (latitude, longitude) in enumerate(track(20)[0]):
        flags = {stuck: "stuck"} if second == 20 else {}
        bench.give(
            "m", second, "gps", flags.get("gps", "ok"), latitude=latitude, longitude=longitude
        )
        bench.give("m", second, "base", flags.get("base", "ok"), field=50_000.0)
        found = bench.give("m", second, "fish", flags.get("fish", "ok"), field=46_000.0)
    assert {reading.flag for reading in found.readings} == {"stuck"}


def test_nmea_does_not_send_the_fish_as_the_ship():
    bench = Bench(TOWED)
    bench.give("m", 0, "gps", latitude=31.7, longitude=138.3)
    sent = NmeaEncoder(bench.pipeline.manifest)(bench.give("m", 0, "fish", field=46_000.0))
    assert {line[:6] for line in sent.splitlines()} == {b"$YXXDR"}
    assert b"A,31.7,D,m.fish_latitude" in sent


@pytest.mark.parametrize("name", ["latitude", "longitude"])
def test_exports_keep_the_sign_of_the_fishs_position(name):
    assert Manifest().quantity(f"m.fish_{name}", "deg") == QUANTITIES[f"fish_{name}"]
