import pytest

from support.lines import START, Bench, devices, hdt, rmc
from tsuibi.store.rawlog import CUT_MARK

NUMBER = devices("d", driver="regex")


def test_a_bad_line_never_reaches_a_tracker():
    clean, dirty = Bench(NUMBER), Bench(NUMBER)
    for second in range(30):
        line = b"%d.5" % (second % 3)
        clean.feed("d", second, line)
        dirty.feed("d", second, line)
        dirty.feed("d", second + 0.5, [b"nan", b"12" + CUT_MARK][second % 2])
    assert dirty.readings == clean.readings
    assert dirty.pipeline.devices["d"].rejected == {"bad number": 15, "cut short": 15}


def test_scale_bias_limits_and_delay():
    bench = Bench(
        NUMBER + 'delay = 0.6\n[channels."d.value"]\nscale = 2\nbias = 1\nmax = 10\nunit = "m/s"'
    )
    reading = bench.feed("d", 1, b"4")["d.value"]
    assert (reading.time, reading.raw, reading.unit) == ("2024-05-17T22:30:00.400000Z", 9, "m/s")
    assert bench.feed("d", 2, b"5") == {}
    assert bench.pipeline.devices["d"].rejected == {"outside min and max": 1}


def test_the_date_line_and_a_forecast_across_it():
    bench = Bench(devices("gps") + '[channels."gps.longitude"]\nforecast = 10')
    for second in range(60):
        longitude = (179.96 + second / 1000 + 180) % 360 - 180
        reading = bench.feed("gps", second, rmc(second, longitude=longitude))["gps.longitude"]
        assert -180 <= reading.value < 180
        assert (reading.value - longitude + 180) % 360 - 180 == pytest.approx(0, abs=1e-6)
        if second == 35:
            assert reading.forecast == pytest.approx(-179.995, abs=1e-6)


def test_a_frozen_instrument_is_flagged_and_so_is_what_derives_from_it():
    bench = Bench(
        devices("a", "b") + '[derived.d]\nkind = "difference"\na = "a.heading"\nb = "b.heading"'
    )
    for second in range(1000):
        bench.feed("a", second, hdt(10.03))
        bench.feed("b", second, hdt(second % 2))
    assert [bench.readings["a.heading"][at].flag for at in (899, 902)] == ["ok", "stuck"]
    assert (bench.last("b.heading").flag, bench.last("d.difference").flag) == ("ok", "stuck")
    assert bench.feed("a", 1000, hdt(10.1))["a.heading"].flag != "stuck"


def test_an_instrument_that_is_steady_by_nature_is_not_stuck():
    bench = Bench(NUMBER)
    for second in range(0, 4000, 10):
        bench.feed("d", second, b"20.1" if second < 600 else b"20.2")
        bench.pipeline.configure(bench.pipeline.config)
    assert "stuck" not in {reading.flag for reading in bench.readings["d.value"]}


@pytest.mark.parametrize(
    ("shift", "offset"),
    [
        (0, 0.25),
        (1024 * 7 * 86_400, 0.25),
        (-START, 0.25 - START),
        *((ahead, ahead + 0.25) for ahead in (6e7, 4e8, 8e8)),
    ],
)
def test_clock_offset_allows_for_the_week_rollover(shift, offset):
    bench = Bench(devices("gps"), START + shift)
    bench.feed("gps", 0.25, rmc(0))
    assert bench.pipeline.devices["gps"].clock_offset == pytest.approx(offset, abs=1e-3)
