import pytest

from support.lines import Bench, devices, nmea
from tsuibi.archive.provenance import settings_of
from tsuibi.config.tracking import settings_in_force
from tsuibi.store.runs import Run
from tsuibi_drivers.quantities import describe


@pytest.mark.parametrize(("keys", "kind"), [({}, "none"), ({"max_pulse": 5}, "auto")])
def test_the_tracker_on_record_is_the_one_that_ran(keys, kind):
    table = "".join(f"{key} = {value}\n" for key, value in keys.items())
    bench = Bench(devices("gps") + f'[channels."gps.hdop"]\n{table}')
    line = nmea("GPGGA,090000,5012.0000,N,00430.0000,W,1,09,0.9,52,M,50.1,M,,")
    assert bench.feed("gps", 0, line)["gps.hdop"].flag == {"none": "ok", "auto": "settling"}[kind]
    assert settings_in_force(keys, describe("hdop"))["tracker"] == kind


BLOCK = '[derived.g]\nkind = "gravity"\nmeter = "meter.g_raw"\nposition = "gps"\n'


@pytest.mark.parametrize(
    ("quantity", "more", "kind"),
    [
        ("gravity", "", "none"),
        ("gravity", '[channels."meter.gravity"]\nbias = 5\n', "none"),
        ("gravity", '[channels.meter.gravity]\ntracker = "auto"\n', "auto"),
        ("gravity", '[channels."meter.gravity"]\nmax_pulse = 5\n', "auto"),
        ("g_raw", "", "auto"),
        ("g_raw", BLOCK, "none"),
        ("g_raw", BLOCK + '[channels."meter.g_raw"]\ntracker = "auto"\n', "auto"),
    ],
)
def test_a_gravimeter_gets_no_tracker_unless_it_asks(quantity, more, kind):
    meter = f'[devices.meter]\ndriver = "regex"\nquantity = "{quantity}"\n'
    bench, channel = Bench(devices("gps") + meter + more), f"meter.{quantity}"
    flag = bench.feed("meter", 0, b"979000")[channel].flag
    assert flag == {"none": "ok", "auto": "settling"}[kind]
    assert bench.pipeline.monitor.watches["meter"].sensors[quantity].is_tracked  # so it is checked
    run = Run("2024-05-17T22:30:00Z", bench.pipeline.config.table, is_replay=False)
    assert settings_of(channel, describe(quantity), [run])[0]["tracker"] == kind
