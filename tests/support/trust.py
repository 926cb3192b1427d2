"""Sailing a set of instruments through the pipeline, to see which are believed."""

from itertools import groupby

from support.lines import START, Bench, devices
from tsuibi.base.flags import DOUBTED
from tsuibi.base.stamps import parse_stamp


def best(name, *sources, keys=""):
    return f'[derived.{name}]\nkind = "best"\nsources = {list(sources)}\n{keys}\n'


def sail(moments, speakers, more="", bench=None):
    """Each speaker gives a moment's line, a list of lines, or None."""
    bench = bench or Bench(devices(*speakers) + more)
    for moment in moments:
        for index, (name, speak) in enumerate(speakers.items()):
            said = speak(moment) or []
            for line in said if isinstance(said, list) else [said]:
                bench.feed(name, moment.second + index / 20, line)
    return bench


def doubted(bench, channel):
    """The first and last second of each spell in which it was stuck or suspect."""
    spells = []
    for is_doubted, own in groupby(bench.readings[channel], lambda r: r.flag in DOUBTED):
        seconds = [int(parse_stamp(reading.time) / 1e6 - START + 0.01) for reading in own]
        spells += [(seconds[0], seconds[-1])] * is_doubted
    return spells


def all_doubted(bench):
    return {channel for channel in bench.readings if doubted(bench, channel)}
