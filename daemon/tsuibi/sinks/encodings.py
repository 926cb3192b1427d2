"""Readings as JSON lines and InfluxDB line protocol."""

import re

import msgspec

from tsuibi.base.readings import Batch

_json = msgspec.json.Encoder()


def encode_json(batch: Batch) -> bytes:
    return _json.encode_lines(batch.readings)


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
