import csv
from math import sin

import pytest

from support.lines import Bench, devices, hdt
from support.shared import PAPERS


@pytest.mark.parametrize("apart", [0, 0.01])
def test_difference_gives_ono_table_1(apart):
    block = '[derived.d]\nkind = "difference"\na = "o1.value"\nb = "o2.value"\ntracker = "sign"\nstep = 0.1'
    bench = Bench(devices("o1", "o2", driver="regex") + block)
    with (PAPERS / "ono-table1.csv").open() as file:
        rows = list(csv.DictReader(file))
    for second, row in enumerate(rows):
        bench.feed("o1", second, row["o1"].encode())
        bench.feed("o2", second + apart, row["o2"].encode())
    assert bench.values("d.difference") == pytest.approx([float(row["tracked"]) for row in rows])


def test_gyro_against_gyro_in_a_turn_through_north():
    bench = Bench(
        devices("a", "b") + '[derived.d]\nkind = "difference"\na = "a.heading"\nb = "b.heading"'
    )
    for tick in range(300):
        bench.feed("a", tick / 5, hdt(330 + tick / 5))
        if tick % 5 == 2:
            bench.feed("b", tick / 5 + 0.1, hdt(330.8 + tick / 5 + 0.1))
    assert bench.values("d.difference")[1:] == pytest.approx([-0.8] * 59, abs=0.02)


def test_the_last_digit_of_two_gyros_is_no_pulse():
    bench = Bench(
        devices("a", "b") + '[derived.d]\nkind = "difference"\na = "a.heading"\nb = "b.heading"'
    )
    for tick in range(2000):
        for name, second, error in ("a", tick / 2, 0), ("b", tick / 2 + 0.13, 0.23):
            bench.feed(name, second, hdt(round(100 + 3 * sin(second / 40) + error, 1)))
    flags = [reading.flag for reading in bench.readings["d.difference"]]
    assert flags.count("pulse") + flags.count("step") + flags.count("suspect") <= 4
