"""Sentences, and putting them through a pipeline."""

from functools import reduce
from operator import xor
from pathlib import Path

from tsuibi.base.flags import DOUBTED
from tsuibi.base.readings import Batch, Reading
from tsuibi.base.stamps import format_stamp
from tsuibi.config.load import parse_config
from tsuibi.integrity.verdict import Verdict
from tsuibi.live.loading import checked_pipeline

START = 1_715_985_000  # 2024-05-17T22:30:00Z


def at(second):
    """As it is logged."""
    return format_stamp(round((START + second) * 1e6))


def nmea(body):
    return f"${body}*{reduce(xor, body.encode(), 0):02X}".encode()


def gill(body):
    return b"\x02%s\x03%02X" % (body.encode(), reduce(xor, body.encode(), 0))


def hdt(heading):
    return nmea(f"HEHDT,{heading % 360:.2f},T")


def _angle(degrees, width, letters):
    whole, minutes = divmod(round(abs(degrees) * 60, 5), 60)
    return f"{whole:0{width}.0f}{minutes:08.5f},{letters[degrees < 0]}"


def rmc(second, sog=0.0, cog=0.0, latitude=31.7, longitude=138.3, variation=","):
    minutes, seconds = divmod((81_000 + second) % 86_400, 60)
    time = f"{minutes // 60:02.0f}{minutes % 60:02.0f}{seconds:05.2f}"
    north, east = _angle(latitude, 2, "NS"), _angle(longitude, 3, "EW")
    return nmea(f"GPRMC,{time},A,{north},{east},{sog:.3f},{cog % 360:.2f},170524,{variation},A")


def devices(*names, driver="nmea"):
    return "".join(f'[devices.{name}]\ndriver = "{driver}"\n' for name in names)


class Bench:
    """A pipeline that keeps its readings by channel."""

    def __init__(self, config, start=START):
        self.pipeline = checked_pipeline(parse_config(config, Path()))
        self.start = start
        self.readings = {}

    def feed(self, device, second, *lines):
        """One read. Returns the last reading of each channel."""
        stamp, found = round((self.start + second) * 1e6), {}
        reports = self.pipeline.devices[device].parse(list(lines))
        for index, (line, report) in enumerate(zip(lines, reports, strict=True)):
            for batch in self.pipeline.process(device, stamp + index, line, report):
                for reading in batch.readings:
                    found[reading.channel] = reading
                    self.readings.setdefault(reading.channel, []).append(reading)
        return found

    def give(self, block, second, source, flag="ok", **values):
        """Hand a block ready-made readings, which no check has judged."""
        stamp, now = (self.start + second) * 10**6, self.start + second
        readings = [Reading("", f"{source}.{q}", v, v, 0, 0, "", flag) for q, v in values.items()]
        for reading in readings:
            standing = self.pipeline.monitor.standing(reading.channel)
            standing.note(now)
            standing.note_doubt(now, Verdict(flag) if flag in DOUBTED else None)
        return self.pipeline.derived[block].take(source, stamp, Batch(source, stamp, readings), ())

    def complaint(self, source):
        """The kind and message of its alarm."""
        return self.pipeline.monitor.watches[source].complaint(None)

    def last(self, channel):
        return self.readings[channel][-1]

    def values(self, channel):
        return [reading.value for reading in self.readings[channel]]

    def problem(self, block, second):
        return self.pipeline.derived[block].problem(round((self.start + second) * 1e6))


def columns(device, *names):
    return f'[devices.{device}]\ndriver = "columns"\nnames = {list(names)}\n'
