"""Tables with several channels, stamped logs, and time zones."""

import argparse
import csv
import io

import pytest
from structlog.testing import capture_logs

from support.shared import CASES
from tsuibi.base.errors import InputError
from tsuibi.cli import filter as command


@pytest.fixture
def filtered(tmp_path, capfd):
    def run(text, column, *options, encoding="utf-8"):
        (tmp_path / "table").write_bytes(text.encode(encoding))
        parser = argparse.ArgumentParser()
        command.add_arguments(parser)
        with capture_logs():
            command.run(parser.parse_args([str(tmp_path / "table"), "--column", column, *options]))
        return list(csv.DictReader(io.StringIO(capfd.readouterr().out)))

    return run


def test_each_channel_is_tracked_as_if_alone(filtered):
    header, *lines = (CASES / "two-channels.csv").read_text().splitlines(keepends=True)
    rows = filtered("".join([header, *lines]), "value")
    for name in "log.water_speed", "gyro.heading":
        alone = filtered(header + "".join(line for line in lines if name in line), "value")
        assert "channel" not in alone[0]
        assert [row for row in rows if row["channel"] == name] == [
            row | {"channel": name} for row in alone
        ]


def test_a_channels_name_tells_whether_it_wraps(filtered):
    table = "time,channel,value\n" + "".join(
        f"{n},gyro.heading,{(355 + n) % 360}\n{n},gyro.roll,{200 * n}\n" for n in range(20)
    )
    heading, roll = filtered(table, "value")[-2:]
    assert (float(heading["rate"]), float(roll["rate"])) == pytest.approx((1, 200), rel=0.05)


@pytest.mark.parametrize(
    ("header", "first", "second", "lag", "channels"),
    [
        ("Parameter", "air", "sea", 0.5, ["air", "sea"]),
        ("name", "air", "sea", 0.5, ["air", "sea"]),
        ("Messgröße", "air", "sea", 0, ["air", "sea"]),
        ("sensor_id", "1", "2", 0, ["1", "2"]),
        ("device,quantity", "a,x", "b,x", 0, ["a.x", "b.x"]),
        ("station,variable", "a,x", "b,x", 0, ["a.x", "b.x"]),
        ("flag", "good", "bad", 0.5, [None, None]),
        ("weather", "sun", "rain", 0.5, [None, None]),
    ],
)
def test_long_tables(filtered, header, first, second, lag, channels):
    rows = "".join(f"{n},{first},1\n{n + lag},{second},50\n" for n in range(4))
    found = filtered(f"time,{header},x\n{rows}", "x")
    assert [row.get("channel") for row in found] == channels * 4


def test_stations_along_a_track_are_one_series_unless_told(filtered):
    table = "time,station,x\n" + "".join(f"{n},S{n // 3},1\n" for n in range(9))
    assert "channel" not in filtered(table, "x")[0]
    assert filtered(table, "x", "--by", "station")[-1]["channel"] == "S2"
    assert "channel" not in filtered("channel,x\na,1\nb,2\n", "x", "--by", "none")[0]


def test_channels_in_an_unknown_code_page_stay_apart(filtered):
    rows = filtered("time,channel,x\n0,水温,1\n0,気温,50\n", "x", encoding="cp932")
    assert len({row["channel"] for row in rows}) == 2


STAMPS = {
    "2024-05-17T22:30:0{}.100000Z {}": 1,
    "2024-05-17 22:30:0{}.100 {}": 2,
    "rtmp 2024-05-17T22:30:0{}.100000Z {}": 2,
    "05/17/2024,22:30:0{}.100,{}": 2,
    "rtmp\t2024:138:22:30:0{}.1000\t{}": 2,
    "24+138:22:30:0{}.100 {}": 1,
    "SST 2024/05/17 22:30:0{}.100 SBE38 {}": 4,
    'DATA, 2024-05-17T22:30:0{}.100Z, "{}"': 2,
    "171598500{}100;N;{}": 2,
    "[2024-05-17 22:30:0{}.100] {}": 2,
    '"5/17/2024 10:30:0{}.1 PM",{}': 1,
    "171598500{}.100 {}": 1,
}


@pytest.mark.parametrize(("form", "before"), STAMPS.items())
def test_a_stamped_log(filtered, form, before):
    def read(line, column):
        text = "# a note\n" + "".join(form.format(n, line.format(n)) + "\n" for n in range(6))
        return [(row["time"], row["raw"]) for row in filtered(text, str(column))]

    right = [(f"2024-05-17T22:30:0{n}.100000Z", f"2{n}.5") for n in range(6)]
    for column in "value", 2, before + 1:
        assert read("2{}.5", column) == right
    assert read("9.25, 2{}.5, 1483.3", before + 2) == right


@pytest.mark.parametrize("line", ["1.5, 2.5", "04:025000 00"])
def test_a_stamped_log_says_where_its_numbers_are(filtered, line):
    with pytest.raises(InputError, match="from 2 to 3"):
        filtered(f"2024-05-17T22:30:00Z {line}\n", "value")


def test_an_unstamped_line_has_its_own_row(filtered):
    rows = filtered("24+138:22:30:00.100 1.5\nS>\n24+138:22:30:01.100 2\n", "2")
    assert [row["raw"] for row in rows] == ["1.5", "", "2"]
    rows = filtered("$PYRTM,2024,137.9375,0\n1.5\n", "1")
    assert [(row["time"], row["raw"]) for row in rows] == [("2024-05-17T22:30:00.000000Z", "1.5")]


@pytest.mark.parametrize("column", ["nT", "2"])
def test_a_dumps_zone(filtered, column):
    rows = filtered((CASES / "gem-dump-zone.txt").read_text(), column)
    assert (len(rows), rows[0]["time"], rows[0]["raw"]) == (8, "00:00:56.000000", "51230")


def test_a_dump_through_midnight_in_utc(filtered):
    rows = filtered("/UTC+09\n/time nT\n085959.0 1\n090000.0 2\n", "nT", "--tracker", "none")
    assert [row["time"] for row in rows] == ["23:59:59.000000", "00:00:00.000000"]


@pytest.mark.parametrize(
    ("above", "time", "hour"),
    [
        ("Time zone: UTC+09:00\ntime,x", "2024-05-17 12:00:00", "03:00"),
        ("# timezone = -0330\ntime,x", "2024-05-17 12:00:00", "15:30"),
        ("UTC offset,+5.5\ntime,x", "2024-05-17 12:00:00", "06:30"),
        ("All times are JST\ntime,x", "20240517120000", "03:00"),
        ("time (JST),x", "2024-05-17 12:00:00", "03:00"),
        ("time,x\nGMT-4,m", "2024-05-17 12:00:00", "16:00"),
        ("UTC+9\ndate,x", "45429.5", "03:00"),
        ("UTC+9\ntime,x", "2024-05-17T12:00:00Z", "12:00"),
        ("Ship's time is UTC+9\ntime (UTC),x", "2024-05-17 12:00:00", "12:00"),
        ("Times are UTC; local time is UTC+9\ntime,x", "2024-05-17 12:00:00", "12:00"),
        ("Saved 2024-05-20 10:00 GMT+2\ntime,x", "2024-05-17 12:00:00", "12:00"),
        ("Means in UTC - 10 minutes each\ntime,x", "2024-05-17 12:00:00", "12:00"),
    ],
)
def test_a_stated_zone(filtered, above, time, hour):
    assert filtered(f"{above}\n{time},1\n", "x")[0]["time"] == f"2024-05-17T{hour}:00.000000Z"


def test_two_zones_need_a_choice(filtered):
    table = "UTC+9 at first, then UTC+10\ntime,x\n12:00:00,1\n"
    with pytest.raises(InputError, match="--zone"):
        filtered(table, "x")
    assert filtered(table, "x", "--zone", "UTC+10")[0]["time"] == "02:00:00.000000"


@pytest.mark.parametrize("first", ["a,", "a,NaN", '"a\nb",'])
def test_a_first_row_with_no_value_is_kept(filtered, first):
    rows = filtered(f"date,note,x\n2024-05-17,{first}\n2024-05-18,c,1\n", "x")
    assert [row["flag"] for row in rows] == ["missing", "settling"]
