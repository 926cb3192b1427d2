import json
from contextlib import suppress

import pynmea2
import pytest

from support.lines import START
from tsuibi.base.readings import Batch, Reading
from tsuibi.sinks.encodings import encode_influx, encode_json
from tsuibi.sinks.nmea import NmeaEncoder
from tsuibi.store.corrected import encode_csv
from tsuibi.store.manifest import Manifest

TIME = "2024-05-17T22:30:00.000000Z"


def batch(source="d", second=0, flag="ok", unit=None, **values):
    readings = [
        Reading(TIME, f"{source}.{key}", value, 1.5, None, 0.03, unit, flag)
        for key, value in values.items()
    ]
    return Batch(source, (START + second) * 10**6, readings)


def bodies(data):
    for line in data.decode().splitlines():
        with suppress(pynmea2.SentenceTypeError):  # it lacks GLC, but checks the sum first
            pynmea2.parse(line, check=True)
        assert len(line) <= 80
    return [line[1:-3] for line in data.decode().split("\r\n")[:-1]]


def test_json_csv_and_influx():
    one = batch("gyro", unit="deg", heading=218.51)
    assert encode_json(one) == (
        b'{"time":"2024-05-17T22:30:00.000000Z","channel":"gyro.heading","value":218.51,'
        b'"raw":1.5,"rate":null,"sigma":0.03,"unit":"deg","flag":"ok"}\n'
    )
    assert encode_csv(one.readings) == f"{TIME},gyro.heading,218.51,1.5,,0.03,deg,ok\n".encode()
    assert encode_influx(one) == (
        b'heading,device=gyro,unit=deg value=218.51,raw=1.5,sigma=0.03,flag="ok" 1715985000000000000\n'
    )
    assert rb"unit=m\ s " in encode_influx(batch(unit="m s", x=1.0))


def test_forecast():
    one = batch(x=1.0)
    one.readings[0].forecast = 2.5
    assert json.loads(encode_json(one))["forecast"] == 2.5
    assert encode_csv(one.readings).endswith(b",d.x_forecast,2.5,,,,,ok\n")


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (
            {"latitude": -22.9999999999, "longitude": -7.5, "sog": 10.0, "cog": 94.0},
            [
                "GPGGA,223000.00,2300.00000,S,00730.00000,W,1,,,,M,,M,,",
                "GPRMC,223000.00,A,2300.00000,S,00730.00000,W,10.00,94.00,170524,,,A",
                "GPVTG,94.00,T,,M,10.00,N,18.52,K,A",
            ],
        ),
        ({"heading": 359.999, "rate_of_turn": -3.0}, ["HEHDT,0.00,T", "HEROT,-3.0,A"]),
        (
            {"water_speed": 10.0, "water_speed_across": -0.2},
            ["VDVBW,10.00,-0.20,A,,,V", "VDVHW,,T,,M,10.00,N,18.52,K"],
        ),
        (
            {"td1": 18366.4, "td3": 60520.4, "gri": 9970.0},
            ["LCGLC,9970,,,18366.40,A,,,60520.40,A,,,,"],
        ),
        ({"temperature": 18.4}, ["YXMTW,18.40,C"]),
        ({"current_speed": 1.2, "current_set": 60.0}, ["IIVDR,60.00,T,,M,1.20,N"]),
        (
            {"field": 47812.204, "né": 100.0},
            ["YXXDR,G,47812.204,,d.field", "YXXDR,G,100,,d.n^C3^A9"],
        ),
    ],
)
def test_nmea(values, expected):
    assert bodies(NmeaEncoder(Manifest())(batch(**values))) == expected


def test_nmea_sends_nothing_stale_or_doubted():
    encode = NmeaEncoder(Manifest())
    encode(batch(sog=10.0, cog=94.0))
    assert ",10.00,94.00," in bodies(encode(batch(second=1, latitude=1.0, longitude=1.0)))[1]
    assert ",E,,,170524" in bodies(encode(batch(second=9, latitude=1.0, longitude=1.0)))[1]
    assert encode(batch(flag="stuck", heading=1.0)) == b""
    encode(batch(second=10, sog=10.0, cog=94.0))
    assert encode(batch(second=11, flag="suspect", sog=14.0, cog=94.0)) == b""
    assert ",E,,,170524" in bodies(encode(batch(second=11, latitude=1.0, longitude=1.0)))[1]
