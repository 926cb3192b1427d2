import pytest
from pygeomag import GeoMag

from support.lines import START, Bench, devices, rmc

MAGNETIC = devices("gps") + "".join(
    f'[devices.{n}]\ndriver = "regex"\nquantity = "field"\n' for n in ("fish", "base")
)
MAGNETIC += '[derived.m]\nkind = "magnetic_anomaly"\nmagnetometer = "fish"\nposition = "gps"\n'


@pytest.mark.parametrize(("start", "year"), [(START, 2024.376), (1_406_851_200, 2014.581)])
def test_magnetic_anomaly_uses_the_model_of_its_date(start, year):
    bench = Bench(MAGNETIC, start)
    bench.feed("gps", 0, rmc(0, latitude=-22.007, longitude=-17.933))
    model = GeoMag(base_year=year).calculate(-22.007, -17.933, 0, year).f
    assert bench.feed("fish", 0.1, b"%.2f" % (model + 150))["m.anomaly"].value == pytest.approx(
        150, abs=0.3
    )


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
