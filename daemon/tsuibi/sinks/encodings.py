"""Readings as JSON lines, CSV rows and InfluxDB line protocol."""

import re

import msgspec

from tsuibi.base.readings import FORECAST_SUFFIX, Batch, Reading

CSV_HEADER = b"time,channel,value,raw,rate,sigma,unit,flag\n"

_json = msgspec.json.Encoder()


def encode_json(batch: Batch) -> bytes:
    return _json.encode_lines(batch.readings)


def encode_csv(readings: list[Reading]) -> bytes:
    """Nothing needs quoting: the config admits no name or unit that would."""
    # The JSON encoder prints floats several times faster than `repr`.
    printed = _json.encode([(r.value, r.raw, r.rate, r.sigma) for r in readings]).decode()
    rows = ""
    for r, numbers in zip(readings, printed[2:-2].replace("null", "").split("],["), strict=False):
        rows += f"{r.time},{r.channel},{numbers},{r.unit or ''},{r.flag}\n"
        if r.forecast is not None:
            rows += (
                f"{r.time},{r.channel}{FORECAST_SUFFIX},{r.forecast},,,,{r.unit or ''},{r.flag}\n"
            )
    return rows.encode()


def encode_influx(batch: Batch) -> bytes:
    lines = []
    for r in batch.readings:
        unit = ",unit=" + re.sub(r"[ ,=]", r"\\\g<0>", r.unit) if r.unit else ""
        numbers = {
            "value": r.value,
            "raw": r.raw,
            "rate": r.rate,
            "sigma": r.sigma,
            "forecast": r.forecast,
        }
        fields = ",".join(
            f"{key}={number!r}" for key, number in numbers.items() if number is not None
        )
        lines.append(
            f'{r.quantity},device={batch.source}{unit} {fields},flag="{r.flag}" {batch.stamp}000\n'
        )
    return "".join(lines).encode()
