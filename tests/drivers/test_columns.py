import pytest

from support.lines import Bench, devices, nmea
from tsuibi.base.errors import InputError
from tsuibi_drivers import DRIVERS, Rejected


def parse(line, prefix=""):
    return DRIVERS["columns"](names=["", "flow"], prefix=prefix).parse(line)


@pytest.mark.parametrize(
    ("prefix", "line"),
    [
        *(("", line) for line in (b"1,2.5", b" 1 , +2.5 ,x,", b"  1   2.5 9", b"\t2.5", b",25e-1")),
        *(("", line) for line in (b"1 May 2024\t2.5", b"1,\t2.5", b'"a","2.5"', b"1,2.5\t")),
        *(("MET", line) for line in (b"MET,1,2.5", b"MET 1 2.5", b"MET\t\t2.5", b"MET: 1, 2.5")),
        ("MET", b"\x02MET,,2.5\x03"),
        ("MET,", b"MET,1,2.5"),
        ("T=", b"T=1 2.5"),
        ("$PSFLO", nmea("PSFLO,1,2.5")),
        ("PSFLO", nmea("PSFLO,1,2.5")),
    ],
)
def test_a_row(prefix, line):
    assert parse(line, prefix).values == [("flow", 2.5)]


@pytest.mark.parametrize("line", [b"SUS,\x02A,1,2\x03", b"MET2,1,2", b"METAR 1 2", b"1,2"])
def test_other_kinds_of_line_are_no_fault(line):
    assert parse(line, "MET").ignored == "other prefix"


@pytest.mark.parametrize("line", [b"1,,3", b"1\t\t3", b"1 NaN"])
def test_an_empty_column_is_invalid(line):
    report = parse(line)
    assert (report.values, report.invalid) == ([], ["flow"])


@pytest.mark.parametrize(
    "line", [b"1", b"time,flow", b"1,inf", b"1,5\t2,5", b"$A,2.5*00", b"1,\xff"]
)
def test_a_bad_row(line):
    with pytest.raises(Rejected):
        parse(line)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("", "names: missing"),
        ('names = [""]', "at least one"),
        ('names = ["a", "a"]', "twice"),
        ('names = ["a b"]', "not a name"),
    ],
)
def test_bad_names(keys, words):
    with pytest.raises(InputError, match=words):
        Bench(devices("d", driver="columns") + keys)


def test_a_known_name_has_its_unit():
    bench = Bench(devices("d", driver="columns") + 'names = ["", "temperature"]')
    assert bench.feed("d", 0, b"7 18.4")["d.temperature"].unit == "degC"
