"""Lines in and sentences out, as pynmeagps reads them."""

from datetime import date, time

import pytest
from pynmeagps import VALCKSUM, VALMSGID, NMEAReader

from support.lines import START, devices, nmea, rmc
from tsuibi.config.load import parse_config
from tsuibi.live.loading import checked_pipeline
from tsuibi.sinks.nmea import NmeaEncoder

WHERE = "3143.2000,N,13818.6000,E"
GPS = devices("gps")
LORAN = devices("gps", "loran") + (
    '[derived.fix]\nkind = "loran"\nreceiver = "loran"\nchain = 9970\n'
    'secondaries = ["W", "X", "Y"]\nnear = [32, 138]\n'
)
GLC = nmea("LCGLC,9970,,,18366.4,A,38326.8,A,60520.4,A,,,,")
YEAR = 365 * 86_400


def sent(*lines, config=GPS, start=START):
    """The last sentence of each address. A line is bytes from `gps`, or a device and bytes."""
    pipeline, encode, found = checked_pipeline(parse_config(config, None)), NmeaEncoder(), {}
    for index, line in enumerate(lines):
        device, line = line if isinstance(line, tuple) else ("gps", line)
        [report] = pipeline.devices[device].parse([line])
        for batch in pipeline.process(device, start * 10**6 + index * 100_000, line, report):
            for sentence in encode(batch).splitlines(keepends=True):
                assert len(sentence) <= 82
                if sentence.startswith(b"$LCGLC"):  # too old for pynmeagps
                    continue
                parsed = NMEAReader.parse(sentence, validate=VALCKSUM | VALMSGID)
                found[parsed.talker + parsed.msgID] = parsed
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
    assert set(out) == {"SDDPT", "HCHDM", "HCHDG"}
    assert (out["SDDPT"].depth, out["HCHDM"].headingM, out["HCHDG"].variation) == (113.7, 12.5, 3.5)


def test_a_towfishs_depth_is_not_the_seas():
    line = b"*24.138/22:30:01.0 F:047812.204 S:141 D:+012.5m L0 0965ms Q:99"
    assert set(sent(line, config=devices("gps", driver="seaspy"))) == {"YXXDR"}


def test_long_names_and_numbers_keep_within_82_characters():
    config = devices("gps", driver="regex") + f'quantity = "{"é" * 40}"'
    assert "YXXDR" in sent(b"-123456789.123456", config=config)
