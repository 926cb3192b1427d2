from itertools import groupby, pairwise
from math import sin

import pytest

from support.lines import START, Bench, devices, hdt, nmea
from support.voyage import Moment, turn_at, voyage
from tsuibi.base.errors import InputError
from tsuibi.base.geodesy import moved
from tsuibi.base.stamps import parse_stamp

NO_FIX = nmea("GPRMC,,V,,,,,,,,,,N")


def config(*sources, keys=""):
    return devices(*sources) + f'[derived.best]\nkind = "best"\nsources = {list(sources)}\n{keys}\n'


def run(seconds, speakers, keys="", **sailing):
    """Each speaker gives a moment's line, or None. The last listed speaks first."""
    bench = Bench(config(*speakers, keys=keys))
    for moment in voyage(seconds, **sailing):
        for index, (name, speak) in enumerate(reversed(speakers.items())):
            if line := speak(moment):
                bench.feed(name, moment.second + index / 10, line)
    return bench


def seconds(bench, channel):
    return [parse_stamp(reading.time) / 1e6 - START for reading in bench.readings[channel]]


def spells(bench):
    """Each source in turn, with the second at which it took over."""
    pairs = zip(bench.values("best.source"), seconds(bench, "best.source"), strict=True)
    return [(source, int(next(own)[1])) for source, own in groupby(pairs, lambda pair: pair[0])]


def aft(moment):
    return moment._replace(place=moved(moment.place, -20 - 20j)).rmc()


@pytest.mark.parametrize("fault", ["silent", "invalid", "frozen"])
def test_it_changes_over_within_three_seconds_and_returns(fault):
    held = []

    def first(moment):
        if not 60 < moment.second < 100:
            held[:] = [moment.place]
            return moment.rmc()
        return {"silent": None, "invalid": NO_FIX, "frozen": moment._replace(place=held[0]).rmc()}[
            fault
        ]

    bench = run(140, {"a": first, "b": aft})
    (_, _), (second, left), (again, back) = spells(bench)
    assert (second, again) == (2, 1)
    assert 60 < left <= 63
    assert 110 <= back <= 115
    times = seconds(bench, "best.latitude")
    assert all(0 < later - earlier <= 3 for earlier, later in pairwise(times))
    theirs = {
        pair
        for own in "ab"
        for pair in zip(
            bench.values(f"{own}.latitude"), bench.values(f"{own}.longitude"), strict=True
        )
    }
    assert (
        set(zip(bench.values("best.latitude"), bench.values("best.longitude"), strict=True))
        <= theirs
    )


def test_a_source_that_comes_and_goes_is_not_followed_back_and_forth():
    bench = run(600, {"a": lambda m: m.rmc() if m.second % 20 < 15 else None, "b": aft})
    assert len(spells(bench)) <= 4


def test_a_hold_up_or_a_lost_line_changes_nothing():
    bench = Bench(config("a", "b"))
    waiting = {"b": [], "a": []}
    for moment in voyage(100):
        for index, (name, lines) in enumerate(waiting.items()):
            lines += [moment.rmc()] * ((name, moment.second) != ("a", 70))
            if lines and not 40 <= moment.second < 45:
                bench.feed(name, moment.second + index / 2, *lines)
                lines.clear()
    assert spells(bench) == [(1, 0)]


def test_of_three_one_that_disagrees_is_outvoted():
    def gyro(error):
        return lambda m: hdt(m.heading + error(m.second))

    speakers = {
        "a": gyro(lambda s: min(max(s - 50, 0) / 5, 8)),
        "b": gyro(lambda _: 0.3),
        "c": gyro(lambda _: -0.2),
    }
    bench = run(200, speakers, course=turn_at(100))
    [_, (source, when)] = spells(bench)
    assert (source, 58 <= when <= 66) == (2, True)
    bench.problem("best", 199.3)
    assert bench.pipeline.derived["best"].notice == "heading from b, as a is suspect"
    del speakers["c"]
    bench = run(200, speakers)
    assert (spells(bench), bench.last("best.heading").flag) == ([(1, 0)], "suspect")


@pytest.mark.parametrize("quantity", ["altitude", "pitch", "speed", "signal", "sog"])
def test_it_changes_over_for_a_lesser_quantity_that_comes_alone(quantity):
    sources = "".join(f'{devices(n, driver="regex")}quantity = "{quantity}"\n' for n in "ab")
    bench = Bench(sources + '[derived.best]\nkind = "best"\nsources = ["a", "b"]')
    for second in range(60):
        if not 20 < second < 30:
            bench.feed("a", second, b"5.0")
        bench.feed("b", second + 0.5, b"5.0")
    assert spells(bench) == [(1, 0), (2, 22), (1, 40)]


def test_it_changes_over_when_only_the_pitch_is_stuck():
    def mru(freezes_at):
        def speak(moment):
            roll, pitch = sin(moment.second), sin(min(moment.second, freezes_at) * 1.3)
            return nmea(f"PSXN,23,{roll:.2f},{pitch:.2f},,")

        return speak

    bench = Bench(config("a", "b") + devices("gps"))
    for moment in voyage(140):
        for name, speak in ("gps", Moment.rmc), ("a", mru(100)), ("b", mru(200)):
            bench.feed(name, moment.second, speak(moment))
    [_, (source, when)] = spells(bench)
    assert (source, 100 < when <= 112) == (2, True)


def test_a_quantity_that_one_source_lacks_comes_from_another():
    bench = run(20, {"a": Moment.rmc, "b": Moment.hdt})
    assert bench.pipeline.derived["best"].in_use() == {"latitude": "a", "heading": "b", "sog": "a"}
    assert (
        "best.heading"
        not in run(20, {"a": Moment.rmc, "b": Moment.hdt}, 'quantities = ["sog"]').readings
    )


def test_with_no_source_left_it_stops_and_says_why():
    bench = run(
        20,
        {
            "a": lambda m: m.rmc() if m.second < 10 else NO_FIX,
            "b": lambda m: aft(m) if m.second < 5 else None,
        },
    )
    assert bench.problem("best", 20) == "a is invalid, b is silent"


@pytest.mark.parametrize("sentence", [Moment.rmc, Moment.gga])
def test_the_current_takes_each_antennas_own_offset(sentence):
    text = config("a", "b").replace("[derived", "offset = [-60, 0]\n[derived") + devices(
        "gyro", "log"
    )
    bench = Bench(
        text + '[derived.c]\nkind = "current"\nground = "best"\nheading = "gyro"\nwater = "log"'
    )
    for moment in voyage(500, turn_at(350), sea=0.1):
        bench.feed("gyro", moment.second, moment.hdt())
        bench.feed("log", moment.second, moment.vbw())
        if moment.second < 300:
            bench.feed("a", moment.second, sentence(moment))
        bench.feed("b", moment.second, sentence(moment.at(-60)))
    assert len(bench.readings["c.speed"]) > 490
    assert max(bench.values("c.speed")[200:]) < 0.1


@pytest.mark.parametrize(
    "keys", ['["a", "a"]', '["a", "x"]', '["a", "best"]', "[]", '["a"]\nquantities = ["x"]']
)
def test_bad_sources(keys):
    with pytest.raises(InputError, match=r"derived\.best"):
        Bench(devices("a") + f'[derived.best]\nkind = "best"\nsources = {keys}')


def test_a_source_whose_times_trail_still_takes_over_from_one_that_talks_on():
    bench = Bench(config("a", "b", "c").replace("[devices.c]", "delay = 0.3\n[devices.c]"))
    for tick in range(600):
        second, heading = tick / 5, 30 + sin(tick / 8)
        bench.feed("a", second, hdt(heading + 9 * (second > 60)))
        if tick % 5 == 0:
            bench.feed("b", second + 0.05, hdt(heading))
            bench.feed("c", second + 0.1, hdt(heading))
    assert [source for source, _ in spells(bench)] == [1, 2]
    assert all(earlier < later for earlier, later in pairwise(seconds(bench, "best.heading")))
