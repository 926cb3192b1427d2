"""The corrected log's row format."""

import msgspec

from tsuibi.base.readings import FORECAST_SUFFIX, Reading

CSV_HEADER = b"time,channel,value,raw,rate,sigma,unit,flag\n"

_json = msgspec.json.Encoder()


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
