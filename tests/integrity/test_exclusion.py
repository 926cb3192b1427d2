"""Instruments that lie while they talk on."""

from cmath import rect
from math import radians, sin
from pathlib import Path
from random import Random

import pytest

from support.lines import START, Bench, devices, hdt, nmea
from support.trust import all_doubted, best, doubted, sail
from support.voyage import Moment, turn_at, voyage
from tsuibi.base.geodesy import KNOT, metres_between, moved
from tsuibi.config.load import parse_config

CURRENT = '[derived.c]\nkind = "current"\nground = "p"\nheading = "gyro"\nwater = "log"\n'
SHIP = {"gyro": Moment.hdt, "log": Moment.vbw}


def astray(metres, start=100, end=1e9, sentence=Moment.rmc):
    def speak(moment):
        return sentence(
            moment._replace(place=moved(moment.place, metres * (start <= moment.second < end)))
        )

    return speak


def until(second, speak=Moment.rmc):
    return lambda moment: speak(moment) if moment.second < second else None


def led_off(moment, start=100):
    """Its positions and its velocity agree with each other."""
    error = (rect(10, radians(55)) - rect(10, radians(30))) * (moment.second >= start)
    place = moved(moment.place, error * KNOT * (moment.second - start + 0.5))
    return moment._replace(place=place, ground=moment.ground + error).rmc()


def worst_miss(bench, moments):
    """Metres, of the positions that a plotter would be sent."""
    pairs = zip(bench.readings["p.latitude"], bench.readings["p.longitude"], strict=True)
    truth = {f"{30 + m.second // 60}:{m.second % 60:02}": m.place for m in moments}
    return max(
        abs(metres_between((north.value, east.value), truth[north.time[14:19]]))
        for north, east in pairs
        if north.flag not in ("stuck", "suspect")
    )


@pytest.mark.parametrize("sentence", [Moment.rmc, Moment.gga])
@pytest.mark.parametrize("metres", [150, 5000j])
@pytest.mark.parametrize("liar", ["a", "b"])
def test_of_two_receivers_the_one_that_jumps_is_excluded_until_it_agrees(sentence, metres, liar):
    speakers = {"a": sentence, "b": sentence} | {liar: astray(metres, 100, 200, sentence)}
    bench = sail(voyage(160), speakers, best("p", "a", "b"))
    kind, message = bench.complaint(liar)
    size = "5.0 km" if metres == 5000j else " m "
    assert (kind, f"{liar}'s position is" in message, size in message) == ("suspect", True, True)
    assert f"from {'ab'.replace(liar, '')}'s" in message
    sail(list(voyage(300))[160:], speakers, bench=bench)
    [(start, end)] = doubted(bench, f"{liar}.latitude")
    assert (100 <= start <= 104, 209 <= end <= 250) == (True, True)
    assert {name[0] for name in all_doubted(bench)} <= {liar, "p"}
    assert worst_miss(bench, voyage(300)) < 30
    assert bench.complaint(liar) == ("", "")


def test_an_outvoted_receiver_stays_out_when_the_others_fall_silent():
    speakers = {"a": led_off, "b": until(250), "c3": until(200)} | SHIP
    bench = sail(voyage(300), speakers, best("p", "a", "b", "c3") + CURRENT)
    for quantity in "latitude", "sog", "cog":
        [(start, end)] = doubted(bench, f"a.{quantity}")
        assert (start <= 106, end) == (True, 299)
    assert worst_miss(bench, voyage(300)) < 30
    assert bench.last("p.latitude").flag == bench.last("c.speed").flag == "suspect"
    verdict = bench.pipeline.monitor.verdict("c.speed", START + 299)
    assert (verdict.state, verdict.reason[:3]) == ("suspect", "a's")
    assert 100 <= verdict.since - START <= 106


def test_dead_reckoning_shows_which_of_two_receivers_missed_a_turn():
    straight = list(voyage(200))
    speakers = {"a": lambda m: straight[m.second].rmc(), "b": Moment.rmc} | SHIP
    bench = sail(voyage(200, turn_at(100)), speakers)
    assert {name.partition(".")[0] for name in all_doubted(bench)} == {"a"}
    assert doubted(bench, "a.latitude")[0][0] < 135


def drifting(moment):
    return hdt(moment.heading + min(max(moment.second - 100, 0) / 10, 8))


def test_two_gyros_that_drift_apart_are_both_suspect_until_a_third_decides():
    third = {"c": lambda m: m.hdt() if m.second > 220 else None}
    bench = sail(voyage(200), {"a": drifting, "b": Moment.hdt} | third)
    assert "nothing shows which is right" in bench.complaint("b")[1]
    sail(list(voyage(300))[200:], {"a": drifting, "b": Moment.hdt} | third, bench=bench)
    [(start, end)] = doubted(bench, "b.heading")
    assert (130 < start < 150, end < 260) == (True, True)
    assert (bench.last("a.heading").flag, bench.last("c.heading").flag) == ("suspect", "ok")


def test_a_gyro_that_drifts_from_its_own_rate_of_turn_is_the_one_at_fault():
    def faulty(moment):
        return [hdt(moment.heading + min(max(moment.second - 100, 0) / 3, 20)), moment.rot()]

    bench = sail(voyage(300), {"a": faulty, "b": lambda m: [m.hdt(), m.rot()]})
    assert all_doubted(bench) == {"a.heading"}
    [(start, end)] = doubted(bench, "a.heading")
    assert (start <= 112, end) == (True, 299)


def test_a_gyro_that_is_switched_on_and_must_settle_does_not_shake_the_one_in_use():
    def settling(moment):
        return hdt(moment.heading + 30 - moment.second / 20) if moment.second > 100 else None

    bench = sail(voyage(300), {"a": Moment.hdt, "b": settling}, best("h", "a", "b"))
    assert all_doubted(bench) == {"b.heading"}


@pytest.mark.parametrize("sentence", [Moment.rmc, Moment.gga])
def test_a_lone_receiver_that_jumps_is_believed_again(sentence):
    bench = sail(voyage(200), {"a": astray(5000, sentence=sentence)})
    [(start, end)] = doubted(bench, "a.latitude")
    assert (100 <= start <= 104, 8 <= end - start <= 15) == (True, True)
    assert bench.pipeline.monitor.doubts()["a.latitude"] == 1


@pytest.mark.parametrize("speed", [0, 10])
def test_a_lone_gyro_that_falls_to_zero(speed):
    speakers = {"gps": Moment.rmc, "gyro": lambda m: m.hdt() if m.second < 100 else hdt(0)}
    bench = sail(voyage(300, lambda _: 140, lambda _: speed), speakers)
    used = [r.value for r in bench.readings["gyro.heading"] if r.flag not in ("stuck", "suspect")]
    assert used == pytest.approx([140] * len(used), abs=3)
    assert bench.complaint("gyro")[0] == "stuck"


def test_a_dropout_of_the_log_is_suspect_and_counted_but_no_alarm():
    def log(moment):
        return moment._replace(water=moment.water - 1.2 * (100 <= moment.second < 118)).vbw()

    bench, speakers = None, {"gps": Moment.rmc, "gyro": Moment.hdt, "log": log}
    for moment in voyage(200):
        bench = sail([moment], speakers, best("p", "gps") + CURRENT, bench)
        assert bench.complaint("log") == ("", "")
    [(start, end)] = doubted(bench, "log.water_speed")
    assert (100 <= start <= 104, 117 <= end <= 121) == (True, True)
    assert doubted(bench, "c.speed")
    assert bench.pipeline.monitor.doubts()["log.water_speed"] == 1


def test_a_disagreement_from_the_start_is_a_notice_unless_they_are_listed_together():
    speakers = {"a": Moment.rmc, "b": astray(3000, start=0)}
    bench = sail(voyage(60), speakers)
    assert not all_doubted(bench)
    assert "from the start, now by 3.0 km" in bench.pipeline.monitor.watches["a"].notice()
    bench = sail(voyage(60), speakers | {"c": Moment.rmc}, best("p", "a", "b", "c"))
    assert {name[0] for name in all_doubted(bench)} == {"b"}


def test_two_vehicles_are_not_compared():
    speakers = {"ship": Moment.rmc, "rov": led_off}
    assert all_doubted(sail(voyage(200), speakers))
    bench = sail(voyage(200), speakers, 'vehicle = "ROV"\n')
    assert not all_doubted(bench)
    assert not bench.pipeline.monitor.watches["ship"].notice()


def test_a_reload_keeps_an_exclusion_unless_the_reference_is_taken_away():
    moments, speakers = list(voyage(240)), {"a": astray(3000), "b": until(150)}
    bench = sail(moments[:160], speakers)
    for text, span, flag in (
        (devices("a", "b", "new") + '[channels."a.latitude"]\nmax_pulse = 2', 200, "suspect"),
        (devices("a"), 240, "ok"),
    ):
        bench.pipeline.configure(parse_config(text, Path()))
        sail(moments[span - 40 : span], {"a": speakers["a"]}, bench=bench)
        assert bench.last("a.latitude").flag == flag


@pytest.mark.parametrize(("quantity", "step"), [("temperature", 2), ("value", 2), ("depth", 30)])
@pytest.mark.parametrize("is_listed", [False, True])
def test_other_quantities_are_compared_only_in_a_best_block(quantity, step, is_listed):
    config = "".join(f'{devices(n, driver="regex")}quantity = "{quantity}"\n' for n in "abc")
    bench, rng = Bench(config + best("t", "a", "b", "c") * is_listed), Random(1)
    for second in range(200):
        for index, name in enumerate("abc"):
            value = 18 + sin(second / 50) + index / 10 + step * (name == "a" and second >= 100)
            bench.feed(name, second + index / 10, b"%.3f" % rng.gauss(value, 0.02))
    assert all_doubted(bench) - {f"t.{quantity}"} == ({f"a.{quantity}"} if is_listed else set())
    if is_listed:
        used = [r.value for r in bench.readings[f"t.{quantity}"] if r.flag != "suspect"]
        assert max(used) < 19.5


def test_an_alarm_on_the_difference_of_two_suspect_gyros_is_still_raised():
    more = '[derived.d]\nkind = "difference"\na = "a.heading"\nb = "b.heading"\n'
    more += '[alarms.apart]\nchannel = "d.difference"\nhigh = 5\n'
    bench = sail(voyage(200), {"a": drifting, "b": Moment.hdt}, more)
    assert bench.last("d.difference").flag == "suspect"
    assert bench.pipeline.limits["apart"].verdict((START + 199) * 10**6)[0] == "value"


def test_minutes_that_round_up_to_sixty_are_a_fix():
    found = Bench(devices("a")).feed("a", 0, nmea("GPGLL,4760.00000,N,00960.000,E"))
    assert (found["a.latitude"].value, found["a.longitude"].value) == (48, 10)


def test_a_turn_does_not_let_an_excluded_receiver_back():
    def veers(moment):
        error = 2.2j * (moment.second >= 100)
        place = moved(moment.place, error * KNOT * (moment.second - 99.5))
        return moment._replace(place=place, ground=moment.ground + error).rmc()

    bench = sail(voyage(400, turn_at(170, 180, 100)), {"a": veers, "b": Moment.rmc} | SHIP)
    assert {name[0] for name in all_doubted(bench)} == {"a"}
    assert doubted(bench, "a.sog")[0][1] == 399


def test_a_trackers_own_doubt_is_the_channels_verdict_too():
    bench, rng = Bench(devices("d", driver="regex")), Random(1)
    for second in range(400):
        is_false = rng.random() < 0.1 or second > 390
        reading = bench.feed(
            "d", second, b"%.1f" % rng.gauss(4000 + 700 * is_false, 9 + 200 * is_false)
        )
    verdict = bench.pipeline.monitor.verdict("d.value", START + 399)
    assert (reading["d.value"].flag, verdict.state) == ("suspect", "suspect")
