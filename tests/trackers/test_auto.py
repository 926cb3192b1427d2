import numpy as np
import pytest

from tsuibi import track

INDEX = np.arange(3000.0)


@pytest.fixture
def noise():
    return np.random.default_rng(5).normal(0, 0.1, len(INDEX))


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


@pytest.mark.parametrize("max_pulse", [0, 1, 3, 18])
@pytest.mark.parametrize("noisiness", [0, 1])
def test_a_step_is_followed_as_soon_as_max_pulse_allows(noise, max_pulse, noisiness):
    found = track(None, 5 * (INDEX >= 1000) + noise * noisiness, max_pulse=max_pulse)
    assert list(found.flag[1000 : 1001 + max_pulse]) == ["pulse"] * max_pulse + ["step"]
    assert found.value[1000 + max_pulse : 1100] == pytest.approx(5, abs=0.3)


@pytest.mark.parametrize("length", [1, 3, 18])
def test_a_pulse_no_longer_than_max_pulse_is_set_aside(noise, length):
    noise[1000 : 1000 + length] += 5
    found = track(None, noise, max_pulse=length)
    assert set(found.flag[1000 : 1000 + length]) == {"pulse"}
    assert abs(found.value[900:]).max() < 0.05


def test_common_pulses_that_meet_by_chance_are_no_step(noise):
    noise[20::12] += 5
    noise[1502:1506] += 5
    assert abs(track(None, noise).value[100:]).max() < 0.1


@pytest.mark.parametrize("truth", [3 + INDEX / 7, INDEX**2 / 1e3, 10 * np.sin(INDEX / 16)])
def test_a_clean_signal_gets_no_lag(truth):
    found = track(1.7e9 + INDEX / 10, truth)
    assert (abs(found.value - truth)[30:] < 0.005 * abs(np.diff(truth)).max()).all()
    assert found.rate[-2] == pytest.approx((truth[-1] - truth[-3]) * 5, rel=0.02)


@pytest.mark.parametrize(
    ("scale", "offset", "interval"), [(1e-6, 0, 1), (1e4, 5e7, 600), (-1, 3, 1e-3)]
)
def test_unit_offset_and_sample_rate_change_nothing(noise, scale, offset, interval):
    values = np.sin(INDEX / 100) + noise + 3 * (INDEX % 37 == 0) + 4 * (INDEX > 2000)
    plain, other = track(INDEX, values), track(INDEX * interval, values * scale + offset)
    assert (other.value - offset) / scale == pytest.approx(plain.value, abs=1e-6)
    assert list(other.flag) == list(plain.flag)


def test_a_pulse_as_first_sample(noise):
    noise[0] = 1000
    found = track(None, noise)
    assert found.flag[0] == "settling"
    assert abs(found.value[1:]).max() < 0.4
    assert found.sigma[50] < 0.1


@pytest.mark.parametrize("first_repeat", [0, 300])
def test_noise_after_hours_of_one_value(noise, first_repeat):
    values = np.concatenate(
        [noise[:first_repeat], np.zeros(20_000), noise + 5 * (INDEX % 500 == 250)]
    )
    found = track(None, values)
    assert abs(found.value[-2900:]).max() < 0.1
    assert set(found.flag[-2750::500]) == {"pulse"}
    assert np.mean(found.flag[-2900:] == "ok") > 0.99


@pytest.mark.parametrize("share", [0.01, 0.1, 0.5])
def test_a_flickering_last_digit_is_noise(share):
    values = 20.1 + 0.1 * (np.random.default_rng(1).random(3000) < share)
    values[2500] = 25
    found = track(None, values)
    assert np.flatnonzero(found.flag[500:] != "ok").tolist() == [2000]
    assert found.value[-1] == pytest.approx(20.1 + 0.1 * share, abs=0.01)
    assert found.sigma[-1] > 0


def test_dropouts_of_a_steady_value_are_no_flicker():
    found = track(None, np.where(INDEX % 50 == 49, 0, 21.5))
    assert found.value == pytest.approx(21.5)


@pytest.mark.parametrize("factor", [10, 0.1])
def test_a_tenfold_change_of_noise(noise, factor):
    noise[1000:] *= factor
    noise[1200::100] += 1.5 * factor
    found = track(None, noise)
    assert set(found.flag[1200::100]) == {"pulse"}
    assert np.mean(found.flag[1100:] == "ok") > 0.98
    assert rms(found.value[1100:]) < 0.03 * factor


@pytest.mark.parametrize("seed", range(30))
def test_the_first_samples_after_the_noise_rises(seed):
    values = np.random.default_rng(seed).normal(0, 1, 1100) * np.where(INDEX[:1100] < 1000, 0.1, 1)
    assert rms(track(None, values).value[1000:]) < 1


def test_sigma_is_honest(noise):
    truth = np.sin(INDEX / 60)
    found = track(None, truth + noise)
    assert 0.9 < np.mean((abs(found.value - truth) < 2 * found.sigma)[100:]) < 0.99


@pytest.mark.parametrize("burst", [5, 32])
def test_samples_that_arrive_in_bursts(noise, burst):
    truth = 20 * np.sin(INDEX / 200)
    found = track(INDEX // burst + INDEX * 1e-6, truth + noise)
    assert "step" not in found.flag[300:]
    assert rms((found.value - truth)[300:]) < 0.07


def test_a_change_during_a_gap_is_no_pulse(noise):
    is_after = INDEX >= 1000
    found = track(INDEX + 30 * is_after, noise + 5 * is_after)
    assert found.flag[1000] == "step"
    assert found.value[1000:] == pytest.approx(5, abs=0.4)


@pytest.mark.parametrize("after", [0, 1, 2, 3])
def test_a_pulse_just_after_a_gap_is_never_ok(noise, after):
    noise[1000 + after] = -20
    found = track(INDEX + 200 * (INDEX >= 1000), noise)
    assert abs(found.value[found.flag == "ok"]).max() < 1


def swell(seed=1):
    """Waves of 6 to 15 samples, which come in groups."""
    rng = np.random.default_rng(seed)
    periods, phases = rng.uniform(6, 15, (20, 1)), rng.uniform(0, 7, (20, 1))
    return np.sin(2 * np.pi * INDEX / periods + phases).sum(axis=0) / 3


def test_clean_waves_are_left_alone():
    truth = swell().round(2)
    found = track(None, truth)
    assert set(found.flag[20:]) == {"ok"}
    assert abs(found.value - truth)[100:].max() < 0.2 * abs(np.diff(truth)).max()


def test_noisy_waves_are_cleaned_and_their_pulses_caught(noise):
    pulses = 12 * (INDEX % 53 == 52)
    found = track(None, swell() + 4 * noise + pulses)
    assert rms((found.value - swell())[200:]) < 0.38
    assert set(found.flag[pulses > 0]) == {"pulse"}
    assert np.mean(found.flag[pulses == 0] == "ok") > 0.99


def test_a_tack_is_believed_by_its_second_sample(noise):
    truth = 8 * np.clip(INDEX - 1000, 0, 12)
    found = track(None, truth + noise)
    assert np.flatnonzero(abs(found.value - truth) > 1).tolist() == [1001]
    assert list(found.flag[1001:1003]) == ["pulse", "step"]


def test_an_instrument_whose_leaps_come_true_is_believed(noise):
    truth = 5 * (INDEX // 100 % 2)
    found = track(None, truth + noise)
    assert found.value[900:] == pytest.approx(truth[900:], abs=0.4)


def test_a_front_or_two_do_not_let_a_pulse_of_their_size_through(noise):
    truth = 5 * (INDEX >= 300) + 5 * (INDEX >= 600)
    found = track(None, truth + noise + 5 * (INDEX == 800))
    assert (found.flag[800], found.value[800]) == ("pulse", pytest.approx(10, abs=0.1))


def test_pulses_that_began_as_noise_are_found_out(noise):
    noise[[1, 3, 4, 6, 8]] += 1.5
    hits = np.random.default_rng(1).random(len(INDEX)) < 0.08
    assert set(track(None, noise + 1.5 * hits).flag[200:][hits[200:]]) == {"pulse"}


def test_a_course_at_the_quay_does_not_spin():
    found = track(None, np.random.default_rng(1).uniform(0, 360, 3000), circular=True)
    assert np.nanmax(abs(found.rate)) <= 120
