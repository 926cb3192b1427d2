import numpy as np
import pytest

from support.lines import Bench, devices
from tsuibi.base.errors import InputError


def bench_with(keys='sky = "sky"'):
    block = f'[derived.skin]\nkind = "skin_temperature"\nsea = "sea"\n{keys}'
    return Bench(devices("sea", "sky", driver="heitronics") + block)


def see(bench, second, sea, sky=None):
    if sky is not None:
        bench.feed("sky", second, sky.encode())
    return bench.feed("sea", second + 0.1, sea.encode()).get("skin.temperature")


@pytest.mark.parametrize(
    ("sea", "sky", "skin"), [(278.702, 264.312, 278.890), (278.814, 238.130, 279.269)]
)
@pytest.mark.parametrize("named", ['"sky"', '"sky.temperature"', None])
def test_two_samples_of_the_marcus_voyage(sea, sky, skin, named):
    reading = see(bench_with(f"sky = {named or sky - 273.15}"), 0, f"{sea} K", f"{sky} K")
    assert [reading.value, reading.raw] == pytest.approx([skin - 273.15] * 2, abs=0.002)
    assert reading.unit == "degC"


@pytest.mark.parametrize("band", [[8, 14], [3, 5], [10.5, 10.5]])
@pytest.mark.parametrize(("skin", "sky", "e"), [(30, -90, 0.9), (-1.8, 20, 0.96), (12, -40, 1)])
def test_it_undoes_a_fine_sum_of_plancks_law(band, skin, sky, e):
    lengths, seas = np.linspace(*band, 4001)[1::2, None], np.linspace(-20, 40, 601)

    def radiance(celsius):
        return np.mean(lengths**-5 / np.expm1(14387.77 / lengths / (celsius + 273.15)), axis=0)

    sea = np.interp(e * radiance(skin) + (1 - e) * radiance(sky), radiance(seas), seas)
    reading = see(bench_with(f"sky = {sky}\nband = {band}\nemissivity = {e}"), 0, f"{sea[0]:.4f} C")
    assert reading.value == pytest.approx(skin, abs=0.002)


def test_sigma_carries_the_noise_of_both_and_a_pulse_is_mended():
    bench, rng = bench_with(), np.random.default_rng(1)
    for second in range(600):
        sea = 5.552 + rng.normal(0, 0.03) - 4 * (second == 500)
        see(bench, second, f"{sea:.3f} C", f"{rng.normal(-35.02, 3):.2f} C")
    readings = bench.readings["skin.temperature"]
    truth = see(bench_with("sky = -35.02"), 0, "5.552 C").value
    by_sea = see(bench_with("sky = -35.02"), 0, "5.652 C").value - truth
    by_sky = see(bench_with("sky = -34.92"), 0, "5.552 C").value - truth
    sea, sky = (bench.last(f"{name}.temperature").sigma for name in ("sea", "sky"))
    assert readings[-1].sigma == pytest.approx(np.hypot(by_sea * sea, by_sky * sky) / 0.1, rel=0.03)
    assert (readings[500].flag, readings[500].raw < 3) == ("pulse", True)
    assert readings[500].value == pytest.approx(truth, abs=0.05)


@pytest.mark.parametrize(
    ("line", "why"), [(None, "stale"), ("UNDERFLOW", "invalid"), ("264.30 C", "no temperature")]
)
def test_it_stops_without_the_sky_and_resumes(line, why):
    bench = bench_with()
    for second in range(40):
        reading = see(bench, second, "18.40 C", "-30.00 C" if second < 20 else line)
    assert reading is None
    assert why in bench.problem("skin", 39.2)
    for second in range(40, 60):
        reading = see(bench, second, "18.40 C", "-30.00 C")
    assert reading.value == pytest.approx(bench.values("skin.temperature")[0], abs=0.001)


def test_a_doubted_sky_makes_a_doubted_skin():
    bench = bench_with()
    bench.give("skin", 0, "sky", "stuck", temperature=-50)
    assert bench.give("skin", 0, "sea", temperature=18).readings[0].flag == "stuck"


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("sky = 264.3", "not kelvin"),
        ('sky = "sea"', "looks up"),
        ("sky = -20\nband = [14, 8]", "shorter wavelength first"),
        ("sky = -20\nemissivity = 98.6", "emissivity"),
        ('sky = "sky"\n[channels."sky.temperature"]\nunit = "V"', "not degC"),
    ],
)
def test_bad_keys(keys, words):
    with pytest.raises(InputError, match=words):
        bench_with(keys)
