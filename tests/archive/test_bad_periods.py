"""Bad periods, from `mark` to the exports."""

import json
import re

import netCDF4
import numpy as np
import pytest

import tsuibi as library
from support.lines import at
from support.live import tsuibi
from support.logs import exported, ran, write_log
from tsuibi.store.journal import Event, add_event, read_events


def steady(root, *channels, value=1):
    for channel in channels:
        write_log(root, channel, [(second, value) for second in range(600)])


def spoil(root, pattern, start, end):
    add_event(root, Event(at(start), "spoilt", bad=(pattern,), end=at(end)))


def empty_minutes(root):
    frame = library.read(root)
    return {name: np.flatnonzero(frame[name].isna()).tolist() for name in frame}


@pytest.mark.parametrize("interval", ["60", "7"])
def test_exactly_the_period_is_left_out_and_the_logs_stay(tmp_path, interval):
    rows = [(second, 0 if 125 <= second < 311 else 35) for second in range(600)]
    log = write_log(tmp_path, "tsg.salinity", rows)
    steady(tmp_path, "gyro.pitch")
    before = log.read_bytes()
    tsuibi("mark", "flush", tmp_path, "--bad", "tsg.*", "--start", at(125), "--end", at(311))
    columns, _ = exported(tmp_path, "--interval", interval)
    assert set(columns["tsg.salinity"]) == {"35", ""}
    assert set(columns["gyro.pitch"]) == {"1"}
    assert log.read_bytes() == before
    readings = library.read(tmp_path, "tsg", interval=None)["tsg.salinity"]
    assert np.flatnonzero(readings.isna()).tolist() == list(range(125, 311))


def test_netcdf_flags_it_as_failed_and_says_why(tmp_path):
    steady(tmp_path, "tsg.salinity")
    spoil(tmp_path, "tsg", 120, 250)
    tsuibi("export", tmp_path, "-o", tmp_path / "a.nc")
    with netCDF4.Dataset(tmp_path / "a.nc") as data:
        assert data["tsg_salinity_qc"][:].tolist() == [1, 1, 4, 4, 1, 1, 1, 1, 1, 1]
        assert json.loads(data["tsg_salinity"].bad_periods) == [
            {"start": at(120), "end": at(250), "text": "spoilt"}
        ]
    tsuibi("plot", tmp_path, "-o", tmp_path / "a.svg")
    assert "#f7cdcd" in (tmp_path / "a.svg").read_text()


def test_an_open_period_lasts_until_it_is_closed_and_can_be_withdrawn(tmp_path):
    steady(tmp_path, "tsg.salinity")
    said = tsuibi("mark", "flush", tmp_path, "--bad", "tsg", "--start", at(420)).stdout
    key = re.search(r"--close (\w+)", said)[1]
    assert empty_minutes(tmp_path) == {"tsg.salinity": [7, 8, 9]}
    assert (
        f"{key}  {at(420)[:19]}Z  flush  (bad: tsg; still open)"
        in tsuibi("mark", "--list", tmp_path).stdout
    )
    tsuibi("mark", "--close", key, tmp_path, "--end", at(480))
    events = tmp_path / "events.jsonl"
    events.write_text(events.read_text().replace("flush", "rinse", 1))
    assert empty_minutes(tmp_path) == {"tsg.salinity": [7]}
    tsuibi("mark", "--withdraw", key, tmp_path)
    assert empty_minutes(tmp_path) == {"tsg.salinity": []}
    assert not read_events(tmp_path)


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["x", ".", "--bad", "tsg.salinty"], "did you mean 'tsg.salinity'"),
        (["x", ".", "--bad", "tgs"], "matches no channel"),
        (["x", ".", "--end", "now"], "--bad"),
        (["x", ".", "--bad", "tsg", "--start", "now", "--end", "yesterday"], "after the start"),
        ([".", "--withdraw", "abc"], "no mark has that ID"),
    ],
)
def test_refusals(tmp_path, words, said):
    steady(tmp_path, "tsg.salinity")
    assert said in tsuibi("mark", *words, status=2, cwd=tmp_path).stderr
    assert not read_events(tmp_path)


def test_what_is_derived_is_bad_too_while_the_config_made_it_so(tmp_path):
    blocks = '[derived.d]\nkind = "difference"\na = "%s"\nb = "sea.temperature"\n'
    blocks += '[derived.e]\nkind = "difference"\na = "d.difference"\nb = "sea.temperature"\n'
    ran(tmp_path, blocks % "tsg.temperature")
    ran(tmp_path, blocks % "air.temperature", 300)
    steady(tmp_path, "tsg.temperature", "tsg.salinity", "d.difference", "e.difference")
    spoil(tmp_path, "tsg.temperature", 180, 420)
    spoil(tmp_path, "tsg.salinity", 0, 60)
    found = empty_minutes(tmp_path)
    assert found["d.difference"] == found["e.difference"] == [3, 4]


def test_gravity_is_bad_for_all_of_its_window(tmp_path):
    ran(tmp_path, '[derived.g]\nkind = "gravity"\nmeter = "m"\nposition = "gps"\n')
    steady(tmp_path, "g.anomaly")
    spoil(tmp_path, "m", 240, 300)
    assert empty_minutes(tmp_path) == {"g.anomaly": [2, 3, 4, 5, 6]}


def test_best_is_bad_only_while_it_used_the_bad_source(tmp_path):
    ran(tmp_path, '[derived.p]\nkind = "best"\nsources = ["one", "two"]\n')
    steady(tmp_path, "one.sog", "two.sog", "two.pitch", "p.sog", "p.pitch")
    write_log(
        tmp_path, "p.source", [(second, 1 + (180 <= second < 240)) for second in range(600)], ""
    )
    spoil(tmp_path, "two", 60, 300)
    found = library.read(tmp_path, ["p.sog", "p.pitch"])
    assert np.flatnonzero(found["p.sog"].isna()).tolist() == [3]
    assert np.flatnonzero(found["p.pitch"].isna()).tolist() == [1, 2, 3, 4]
