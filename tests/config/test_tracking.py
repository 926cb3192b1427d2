import pytest

from support.lines import Bench, devices, nmea
from tsuibi.config.tracking import settings_in_force
from tsuibi_drivers.quantities import describe


@pytest.mark.parametrize(("keys", "kind"), [({}, "none"), ({"max_pulse": 5}, "auto")])
def test_the_tracker_on_record_is_the_one_that_ran(keys, kind):
    table = "".join(f"{key} = {value}\n" for key, value in keys.items())
    bench = Bench(devices("gps") + f'[channels."gps.hdop"]\n{table}')
    line = nmea("GPGGA,090000,5012.0000,N,00430.0000,W,1,09,0.9,52,M,50.1,M,,")
    assert bench.feed("gps", 0, line)["gps.hdop"].flag == {"none": "ok", "auto": "settling"}[kind]
    assert settings_in_force(keys, describe("hdop"))["tracker"] == kind
