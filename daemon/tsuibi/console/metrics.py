"""The status in Prometheus' text format."""

from collections.abc import Iterator
from typing import Any

from tsuibi.base.flags import OK

Status = dict[str, Any]  # the body of /api/status
Samples = list[tuple[dict[str, str], float | None]]


def metrics_of(status: Status) -> str:
    lines = []
    for name, meaning, samples in _families(status):
        kind = "counter" if name.endswith("_total") else "gauge"
        lines += [f"# HELP tsuibi_{name} {meaning}", f"# TYPE tsuibi_{name} {kind}"]
        lines += [
            f"tsuibi_{name}{_labels(own)} {float(n)!r}" for own, n in samples if n is not None
        ]
    return "\n".join(lines) + "\n"


def _labels(labels: dict[str, str]) -> str:
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n"})
    pairs = ",".join(f'{key}="{text.translate(escapes)}"' for key, text in labels.items())
    return pairs and f"{{{pairs}}}"


def _families(status: Status) -> Iterator[tuple[str, str, Samples]]:
    devices, channels = status["devices"].items(), status["channels"].items()
    yield "ok", "1 when no serious alarm is active.", [({}, status["ok"])]
    yield "alarms", "Active alarms.", [({}, len(status["alarms"]))]
    active: Samples = [
        ({"source": s, "kind": k}, 1)
        for s, k in {(a["source"], a["kind"]) for a in status["alarms"]}
    ]
    yield "alarm_active", "1 for each active alarm.", active
    yield "clock_offset_seconds", "Host clock less GNSS time.", [({}, status["clock_offset"])]
    states: Samples = [
        ({"device": n}, d["state"] == OK) for n, d in [*devices, *status["derived"].items()]
    ]
    yield "device_up", "1 when a device or derived block gives readings.", states

    lines: Samples = []
    for name, device in devices:
        lines.append(({"device": name, "outcome": "used", "reason": ""}, device["used"]))
        for outcome in "ignored", "rejected":
            for reason, count in device[outcome].items():
                lines.append(({"device": name, "outcome": outcome, "reason": reason}, count))
    yield "lines_total", "Lines received.", lines
    dropped: Samples = [({"device": name}, device["lost_datagrams"]) for name, device in devices]
    yield "lost_datagrams_total", "Datagrams that overflowed a UDP input's buffer.", dropped

    fresh = [(name, c) for name, c in channels if c["verdict"] == OK]
    for key in "value", "sigma":
        values: Samples = [({"channel": name}, channel[key]) for name, channel in fresh]
        yield f"channel_{key}", f"The latest {key}; absent unless its verdict is ok.", values
    ages: Samples = [({"channel": name}, channel["age"]) for name, channel in channels]
    yield "channel_age_seconds", "Time since the latest reading.", ages

    doubts: Samples = [({"channel": name}, n) for name, n in status["doubts"].items()]
    yield "doubts_total", "Spells for which a channel was stuck or suspect.", doubts
    outside: Samples = [({"channel": name}, n) for name, n in status["dropped_samples"].items()]
    yield "dropped_samples_total", "Samples outside a channel's min and max.", outside
    restarts: Samples = [({"channel": name}, n) for name, n in status["tracker_restarts"].items()]
    yield "tracker_restarts_total", "Restarts of a tracker that strayed from raw.", restarts

    datagrams: Samples = [
        ({"output": str(number), "udp": output["udp"] or "", "outcome": outcome}, output[outcome])
        for number, output in enumerate(status["outputs"], 1)
        for outcome in ("sent", "failed")
    ]
    yield "datagrams_total", "Datagrams, or messages of a TCP or serial output.", datagrams
    if disk := status["disk"]:
        yield "disk_free_bytes", "Free space for the logs.", [({}, disk["free_bytes"])]
        yield "disk_days_left", "Days until the disk is full.", [({}, disk["days_left"])]
        yield "disk_waiting_bytes", "Lines not yet written.", [({}, disk["waiting_bytes"])]
        lost: Samples = [({"log": kind}, count) for kind, count in disk["lost_lines"].items()]
        yield "lost_lines_total", "Lines that the buffer could not hold.", lost
