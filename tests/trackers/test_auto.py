import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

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


def test_a_pulse_that_fades_is_set_aside_to_its_end(noise):
    for start in range(200, 2900, 90):
        noise[start : start + 12] -= (4 + start % 7) * np.linspace(1, 0.2, 12)
    assert abs(track(None, noise, max_pulse=18).value[600:]).max() < 0.1


def test_after_single_pulses_only_a_second_sample_at_a_new_level_widens_sigma(noise):
    noise[20:1500:25] += 5
    found = track(None, noise + 5 * (INDEX >= 1510), max_pulse=10)
    assert found.sigma[1511] > 3 * found.sigma[1500]


def test_one_sided_pulses_do_not_delay_a_step_to_the_other_side(noise):
    noise[20::9] += 5
    up, down = (track(None, noise + size * (INDEX >= 2004)).flag[2004:2012] for size in (5, -5))
    assert np.sum(down == "pulse") < np.sum(up == "pulse")


def test_false_echoes_in_a_crowd_are_suspect_and_not_followed():
    rng = np.random.default_rng(3)
    depth = 4000 + 300 * np.sin(INDEX / 200)
    is_false = rng.random(len(INDEX)) < np.where(INDEX % 150 > 135, 0.8, 0.08)
    raw = depth + rng.normal(0, 15, len(INDEX)) + is_false * rng.uniform(300, 1000, len(INDEX))
    found = track(None, raw)
    is_used = found.flag != "suspect"
    medians = (np.median(sliding_window_view(raw, size), axis=1) for size in range(3, 16, 2))
    rival = min(np.sum(abs(own[-2900:] - depth[100:]) > 250) for own in medians)
    assert np.sum((is_used & (abs(found.value - depth) > 250))[100:]) < 0.7 * rival
    assert np.mean(is_used[~is_false]) > 0.95


def test_a_quiet_signal_with_gusty_spells_is_seldom_taken_for_a_crowd():
    rng, count = np.random.default_rng(1), len(INDEX)
    kicks = rng.normal(0, 0.5, count) * (rng.random(count) < 0.15) * (INDEX % 500 > 420)
    raw = 856 + rng.normal(0, 0.01, count) + np.convolve(kicks, np.hanning(4), "same")
    assert np.sum(track(None, raw.round(2)).flag == "suspect") < 5


def test_a_prediction_does_not_run_off_after_a_restart():
    raw = np.array([4094, 4095, 4093] * 10 + [4094, 3100, 2000, 1050, 40, 4094, 4093, 4094.0])
    found = track(np.arange(38) + 300 * (np.arange(38) >= 30), raw)
    assert found.value[found.flag != "suspect"].min() >= 0


def test_a_speed_that_sticks_between_jumps_is_left_alone():
    rng = np.random.default_rng(2)
    excursions = (rng.random(len(INDEX)) < 0.15) * rng.normal(0, 0.04, len(INDEX))
    raw = ((5 + np.sin(INDEX / 150)).round(1) + excursions).round(2)
    assert np.mean(np.isin(track(None, raw).flag, ["pulse", "step", "suspect"])) < 0.025


def test_the_last_digit_of_a_difference_is_no_pulse(noise):
    heading = 100 + 3 * np.sin(INDEX / 30)
    raw = heading.round(1) - (heading + 0.23 + noise / 5).round(1)
    assert np.mean(track(None, raw).flag[10:] != "ok") < 0.003


def test_a_steady_course_that_begins_to_turn_is_believed():
    course = np.round(180 - 90 * np.cos(np.pi * np.clip(INDEX[:500] - 350, 0, 90) / 90), 2)
    found = track(None, course)
    assert set(found.flag[360:]) == {"ok"}


def test_a_signal_that_gathers_speed_among_many_pulses_is_not_suspect(noise):
    truth = 0.05 * np.clip(INDEX[:1200] - 1000, 0, None) ** 2
    found = track(None, truth + noise[:1200] + 500 * (INDEX[:1200] % 9 == 8))
    assert "suspect" not in found.flag[1020:]


def test_a_slope_as_large_as_the_noise_is_not_forgotten_after_the_start():
    rates = [
        track(None, INDEX[:14] + np.random.default_rng(seed).normal(size=14)).rate[10:]
        for seed in range(20)
    ]
    assert rms(np.array(rates) - 1) < 0.25


@pytest.mark.parametrize("seed", range(6))
def test_sharp_targets_buy_no_pass_for_spikes(seed):
    rng, index = np.random.default_rng(seed), np.arange(3000)
    truth = sum(
        rng.uniform(300, 1500) * np.clip(1 - abs(index - centre - rng.random()) / (2 + seed), 0, 1)
        for centre in (400, 700, 1000)
    )
    spikes = np.arange(1200, 3000, 100)
    values = truth + rng.normal(0, 0.3, 3000) + 300 * np.isin(index, spikes)
    assert set(track(None, values).flag[spikes[1:]]) == {"pulse"}


def test_a_turn_that_begins_in_a_swell_does_not_ring():
    seconds = np.arange(0, 400, 2.0)
    truth = 0.4 * np.sin(seconds / 1.3) + 3 * np.clip(seconds - 210, 0, 30)
    found = track(seconds, truth + np.random.default_rng(1).normal(0, 0.02, 200))
    assert np.count_nonzero(abs(found.value - truth) > 2) <= 4
