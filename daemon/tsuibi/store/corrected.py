"""The corrected log's row format."""

from typing import Final

import msgspec

from tsuibi.base.readings import FORECAST_SUFFIX, Reading

CSV_HEADER = b"time,channel,value,raw,rate,sigma,unit,flag\n"

_json: Final = msgspec.json.Encoder()
_astuple: Final = msgspec.structs.astuple


def encode_csv(readings: list[Reading]) -> bytes:
    """Nothing needs quoting: the config admits no name or unit that would."""
    rows: list[tuple[object, ...]] = []
    for reading in readings:
        row: tuple[object, ...] = _astuple(reading)
        if row[8] is None:
            rows.append(row)
        else:
            channel, forecast = f"{row[1]}{FORECAST_SUFFIX}", str(row[8])
            rows.append((*row[:8], None))
            rows.append((row[0], channel, forecast, None, None, None, row[6], row[7], None))
    # The JSON encoder prints floats several times faster than `repr`, and its rows are nearly CSV.
    printed: bytes = _json.encode(rows)
    lines = printed[2:-1].replace(b",null],[", b"\n").removesuffix(b",null]")
    return lines.replace(b",null", b",").translate(None, b'"') + b"\n" if rows else b""
