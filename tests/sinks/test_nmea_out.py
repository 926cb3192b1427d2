"""Lines in and sentences out, as pynmeagps reads them."""

from datetime import date, time

import pynmea2
import pytest
from pynmeagps import VALCKSUM, VALMSGID, NMEAReader

from support.lines import START, Bench, devices, nmea, rmc
from support.shared import CASES
from tsuibi.config.load import parse_config
from tsuibi.config.schema import OutputConfig
from tsuibi.live.loading import checked_pipeline
from tsuibi.sinks.messages import Messages
from tsuibi.sinks.nmea import NmeaEncoder

WHERE = "3143.2000,N,13818.6000,E"
GPS = devices("gps")
LORAN = devices("gps", "loran") + (
    '[derived.fix]\nkind = "loran"\nreceiver = "loran"\nchain = 9970\n'
    'secondaries = ["W", "X", "Y"]\nnear = [32, 138]\n'
)
GLC = nmea("LCGLC,9970,,,18366.4,A,38326.8,A,60520.4,A,,,,")
YEAR = 365 * 86_400


def sent(*lines, config=GPS, start=START, step=0.1, channels=None):
    """The last sentence of each address. A line is bytes from `gps`, or a device and bytes."""
    pipeline, found = checked_pipeline(parse_config(config, None)), {}
    messages = Messages(OutputConfig(udp="127.0.0.1:10110", format="nmea", channels=channels))
    messages.follow(pipeline.manifest)
    for index, line in enumerate(lines):
        device, line = line if isinstance(line, tuple) else ("gps", line)
        [report] = pipeline.devices[device].parse([line])
        stamp = start * 10**6 + round(index * step * 1e6)
        batches = pipeline.process(device, stamp, line, report)
        for sentence in messages.whole((device, stamp, line, batches)).splitlines(keepends=True):
            assert len(sentence) <= 82
            address = sentence[1:6].decode()
            if address == "WIMDA":  # too old for pynmeagps
                found[address] = pynmea2.parse(sentence.decode(), check=True)
            elif address != "LCGLC":  # and for pynmea2
                found[address] = NMEAReader.parse(sentence, validate=VALCKSUM | VALMSGID)
    return found


def gga(quality, talker="GP", clock="223000.00"):
    return nmea(f"{talker}GGA,{clock},{WHERE},{quality},09,0.9,12.5,M,38.0,M,,")


@pytest.mark.parametrize(("quality", "mode"), [(1, "A"), (2, "D"), (4, "R"), (5, "F")])
def test_the_talker_and_the_mode_of_a_gga(quality, mode):
    out = sent(gga(quality, "GN"))
    assert (out["GNGGA"].quality, out["GNRMC"].posMode) == (quality, mode)


@pytest.mark.parametrize(("mode", "quality"), [("A", 1), ("D", 2), ("R", 4)])
def test_the_mode_of_an_rmc(mode, quality):
    out = sent(nmea(f"GPRMC,223000.00,A,{WHERE},10.5,94.0,170524,,,{mode}"))
    assert (out["GPGGA"].quality, out["GPRMC"].posMode, out["GPVTG"].posMode) == (
        quality,
        mode,
        mode,
    )


def test_a_fix_that_has_lost_its_corrections_is_not_sent_as_rtk():
    assert sent(gga(4), rmc(1))["GPGGA"].quality == 1


@pytest.mark.parametrize("start", [START, 1000, START - 3 * 86_400 + 77, START + 15 * YEAR])
def test_the_receivers_time_goes_out_whatever_the_host_says(start):
    for lines in [rmc(0)], [gga(1, clock="222959"), nmea("GPZDA,222959,17,05,2024,,"), gga(1)]:
        out = sent(*lines, start=start)["GPRMC"]
        assert (out.date, out.time) == (date(2024, 5, 17), time(22, 30))


def test_a_date_that_no_receiver_vouches_for_is_left_out():
    out = sent(gga(1), start=START + 40_000)["GPRMC"]
    assert (out.date, out.time) == ("", time(22, 30))
    assert sent(gga(1))["GPRMC"].date == date(2024, 5, 17)


def test_a_loran_fix_says_so_and_borrows_the_date():
    out = sent(("loran", GLC), config=LORAN)
    assert {address[:2] for address in out} == {"LC", "YX"}
    assert (out["LCGLL"].lat, out["LCRMC"].date) == (pytest.approx(31.72, abs=0.02), "")
    assert sent(rmc(0), ("loran", GLC), config=LORAN, start=1000)["LCRMC"].date == date(2024, 5, 17)


def test_depth_and_magnetic_heading():
    out = sent(nmea("SDDBT,,f,113.7,M,,F"), nmea("HCHDM,12.5,M"), nmea("HCHDG,12.6,,,3.5,W"))
    assert set(out) == {"SDDPT", "SDDBT", "HCHDM", "HCHDG"}
    assert (out["SDDPT"].depth, out["HCHDM"].headingM, out["HCHDG"].variation) == (113.7, 12.5, 3.5)


def columns(device, *quantities):
    """A device whose lines are these numbers, with commas between. Any may be empty."""
    pattern = ",".join(f"(?P<{quantity}>[-0-9.]+)?" for quantity in quantities)
    untracked = "".join(f'[channels."{device}.{own}"]\ntracker = "none"\n' for own in quantities)
    return devices(device, driver="regex") + f"pattern = '^{pattern}$'\n{untracked}"


SOUNDER = columns("gps", "depth", "depth_offset")


@pytest.mark.parametrize("channels", [None, ["gps.depth"]])
@pytest.mark.parametrize("offset", [5.5, -1.25, 0, ""])
def test_dpt_keeps_its_offset_and_dbt_is_below_the_transducer(offset, channels):
    out = sent(f"18.29,{offset}".encode(), config=SOUNDER, channels=channels)
    assert set(out) == {"SDDPT", "SDDBT"}
    assert (out["SDDPT"].depth, out["SDDPT"].offset) == (18.29, offset)
    assert (out["SDDBT"].depthf, out["SDDBT"].depthm, out["SDDBT"].depthfath) == (60.01, 18.29, 10)


def test_a_recorded_sounders_offset_is_sent_on():
    lines = [row.split()[1] for row in (CASES / "dpt-offset.log").read_bytes().splitlines()]
    assert [sent(*lines[:count], step=1)["SDDPT"].offset for count in range(1, 6)] == [5.5] * 5


@pytest.mark.parametrize("offset", [-2, ""])
def test_the_offset_is_that_of_the_sounder_in_use(offset):
    config = "".join(columns(name, "depth", "depth_offset") for name in "ab")
    config += '[derived.sea]\nkind = "best"\nsources = ["a", "b"]\n'
    first, second = ("a", b"20,5.5"), ("b", f"20.1,{offset}".encode())

    def dpt(*lines):
        found = sent(*lines, config=config, step=0.25, channels=["sea.*"])["SDDPT"]
        return found.depth, found.offset

    assert dpt(*[first, second] * 8) == (20, 5.5)
    after = {dpt(*[first, second] * 8, *[second] * count) for count in range(12)}
    assert after == {(20, 5.5), (20.1, offset)}


@pytest.mark.parametrize("quantity", ["depth_surface", "depth_keel"])
def test_other_depths_are_not_sent_as_below_the_transducer(quantity):
    out = sent(b"50", config=columns("gps", quantity))
    assert [own.payload[1::2] for own in out.values()] == [["50", f"gps.{quantity}"]]


WEATHER = columns("gps", "pressure", "temperature_air", "humidity")


def test_weather_goes_out_as_mda_too():
    out = sent(b"1013.25,,", b",-21.55,100", config=WEATHER)
    assert set(out) == {"WIMDA", "YXXDR"}
    mda = out["WIMDA"]
    assert len(mda.data) == 20
    found = mda.b_pressure_inch, mda.b_pressure_bar, mda.air_temp, mda.rel_humidity
    assert [*map(float, found)] == [29.9212, 1.01325, -21.55, 100]
    assert sent(b"1013.25,,", b",20,", config=WEATHER, step=5)["WIMDA"].data[2] == ""


def test_a_pressure_in_another_unit_is_not_the_airs():
    assert set(sent(b"512", config=columns("gps", "pressure") + 'unit = "dbar"')) == {"YXXDR"}


def test_attitude_has_the_names_that_plotters_know():
    out = sent(nmea("PSXN,23,-3.25,1.50,218.5,0.1"))
    assert out["IIXDR"].payload == ["A", "1.50", "D", "PTCH", "A", "-3.25", "D", "ROLL"]
    assert "YXXDR" in sent(nmea("PSXN,23,-3.25,1.50,218.5,0.1"), channels=["gps.roll"])


@pytest.mark.parametrize(
    ("lines", "fields"),
    [
        ([b"0,12"], ["0.00", "R", "12.00", "N", "A"]),
        ([b",12"], ["", "R", "12.00", "N", "V"]),
        ([b"45,11", b",12"], ["", "R", "12.00", "N", "V"]),
    ],
)
def test_a_wind_is_valid_only_with_its_angle(lines, fields):
    config = columns("gps", "wind_angle", "wind_speed")
    assert sent(*lines, config=config, step=5)["WIMWV"].payload == fields


def test_a_towfishs_depth_is_not_the_seas():
    line = b"*24.138/22:30:01.0 F:047812.204 S:141 D:+012.5m L0 0965ms Q:99"
    assert set(sent(line, config=devices("gps", driver="seaspy"))) == {"YXXDR"}


def test_long_names_and_numbers_keep_within_82_characters():
    config = devices("gps", driver="regex") + f'quantity = "{"é" * 40}"'
    assert "YXXDR" in sent(b"-123456789.123456", config=config)


@pytest.mark.parametrize("source", ["gps", "position"])
def test_a_fix_keeps_its_geoid_and_has_one_mode(source):
    bench = Bench(devices("gps") + '[derived.position]\nkind = "best"\nsources = ["gps"]\n')
    encode, device, sent = NmeaEncoder(bench.pipeline.manifest), bench.pipeline.devices["gps"], []
    for second in range(6):
        place = f"22300{second}.00,{{}}3142.00000,N,13818.00000,E"
        for part, body in enumerate(
            [
                f"GPRMC,{place.format('A,')},,,170524,,,D",
                f"GPGGA,{place.format('')},4,12,0.8,12.5,M,-38.2,M,,",
                f"GPVTG,90.0,T,,M,0.{second},N,,K,A",
            ]
        ):
            line, stamp = nmea(body), round((START + second + part / 9) * 1e6)
            for batch in bench.pipeline.process("gps", stamp, line, device.parse([line])[0]):
                sent += encode(batch).decode().split() * (batch.source == source and second > 3)
    assert {own[-4] for own in sent if own[3:6] in ("RMC", "VTG")} == {"R"}
    assert {own[-28:-3] for own in sent if own[3:6] == "GGA"} == {"4,12,0.8,12.5,M,-38.2,M,,"}
