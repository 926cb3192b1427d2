"""`tsuibi.read`."""

from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pandas as pd
import pytest

import tsuibi
from support.lines import START
from support.logs import exported, write_log


@pytest.fixture
def logs(tmp_path):
    write_log(tmp_path, "gyro.heading", [(n / 2, (350 + n / 10) % 360) for n in range(400)], "deg")
    rows = [
        (n, 35 + n / 100, 35, "suspect" if n == 5 else "ok")
        for n in range(200)
        if not 60 <= n < 120
    ]
    write_log(tmp_path, "tsg.salinity", rows, "PSU")
    return tmp_path


@pytest.mark.parametrize("interval", ["1min", 60, timedelta(minutes=1), pd.Timedelta("60s")])
def test_it_gives_what_export_would(logs, interval):
    frame, (columns, _) = tsuibi.read(logs, interval=interval), exported(logs)
    assert list(frame.index) == [pd.Timestamp(text) for text in columns.pop("time")]
    assert str(frame.index.tz) == "UTC"
    assert frame.attrs["units"] == {"gyro.heading": "deg", "tsg.salinity": "PSU"}
    for name, cells in columns.items():
        assert list(frame[name]) == pytest.approx(
            [float(own or "nan") for own in cells], nan_ok=True
        )


def test_with_no_interval_it_gives_the_readings(logs):
    start = datetime.fromtimestamp(START + 4, timezone(timedelta(hours=9)))
    frame = tsuibi.read(str(logs), start=start, end="2024-05-17T22:30:06.5", interval=None)
    assert frame.index[0] == start.astimezone(UTC)
    assert list(frame["gyro.heading"]) == [350.8, 350.9, 351.0, 351.1, 351.2]
    assert list(frame["tsg.salinity"]) == pytest.approx(
        [35.04, np.nan, np.nan, np.nan, 35.06], nan_ok=True
    )


def test_a_mistake_is_a_value_error_that_names_it(logs):
    with pytest.raises(ValueError, match=r"tgs\.\*"):
        tsuibi.read(logs, ["tgs.*"])
    with pytest.raises(ValueError, match="fortnight"):
        tsuibi.read(logs, interval="fortnight")


@pytest.mark.parametrize("ending", ["\n", "\r\n"], ids=["as written", "by the slow reader"])
def test_a_channel_in_two_units_has_a_column_for_each(tmp_path, capsys, ending):
    write_log(tmp_path, "tsg.temperature", [(n, 68) for n in range(90)], "degF")
    log = write_log(tmp_path, "tsg.temperature", [(n, 20) for n in range(90, 180)], "degC")
    log.write_text(log.read_text(), newline=ending)
    columns, said = exported(tmp_path)
    assert columns["tsg.temperature [degF]"] == ["68", "68", ""]
    assert columns["tsg.temperature [degC]"] == ["", "20", "20"]
    assert "the unit changed" in said
    with pytest.warns(UserWarning, match="the unit changed"):
        assert list(tsuibi.read(tmp_path).attrs["units"].values()) == ["degF", "degC"]
    assert not capsys.readouterr().out
