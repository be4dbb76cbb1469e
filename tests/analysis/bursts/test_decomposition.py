import dataclasses

import numpy as np
import pytest
import scipy
from hypothesis import given, settings
from hypothesis import strategies as st

from olfrig.analysis import decompose_burst

PATTERN = np.exp(-0.5 * np.add.outer(*[((np.arange(8) - 3.5) / 2) ** 2] * 2)).ravel()


def cosine(amplitude, hz, *, n=38, rate_hz=500, phase=0.0, am=0.0, fm=0.0):
    t = (np.arange(n) - (n - 1) / 2) / n
    angle = 2 * np.pi * hz * n / rate_hz * t * (1 + fm * t / 2) + np.reshape(phase, (-1, 1))
    return np.reshape(amplitude, (-1, 1)) * (1 + am * t) * np.cos(angle)


def noise(shape, sd, seed=0):
    return np.random.default_rng(seed).normal(0, sd, shape)


@pytest.mark.parametrize("smooth", [False, True])
@pytest.mark.parametrize("hz", [25, 60, 140])
def test_a_modulated_cosine_on_a_trend_is_restored_in_spite_of_the_filters(hz, smooth):
    phase = np.linspace(-1, 2, 64)
    trend = noise((64, 4), 30) @ np.linspace(-1, 1, 38) ** np.arange(4)[:, None]
    found = decompose_burst(cosine(PATTERN, hz, phase=phase, am=0.4, fm=-0.2) + trend, 500, smooth=smooth)
    assert found.amplitude.shape == (5, 64)
    assert [found.frequency_hz[0], found.am[0], found.fm[0]] == pytest.approx([hz, 0.4, -0.2], abs=1e-4)
    assert found.amplitude[0] == pytest.approx(PATTERN, rel=1e-4)
    assert found.phase_rad[0] == pytest.approx(phase, abs=1e-4)
    assert found.energy_fraction[0] == pytest.approx(1)


def test_three_rhythms_come_out_by_their_energy_each_with_its_pattern():
    patterns = [0.6 * PATTERN[::-1] ** 2, PATTERN, 0.3 * np.roll(PATTERN, 3)]
    burst = sum(cosine(a, hz, phase=hz) for a, hz in zip(patterns, (40, 70, 110), strict=True))
    found = decompose_burst(burst + noise(burst.shape, 0.01), 500)
    assert found.frequency_hz[:3] == pytest.approx([70, 40, 110], abs=0.3)
    assert found.amplitude[:3] == pytest.approx(np.array(patterns)[[1, 0, 2]], abs=0.015)


def test_equations_2_and_3_match_the_planted_energies():
    signal = cosine(PATTERN, 60, n=500)
    added = noise(signal.shape, signal.std() / 2)
    found = decompose_burst(signal + added, 500)
    assert found.signal_to_noise[0] == pytest.approx(4, rel=0.04)
    assert found.energy_fraction[0] == pytest.approx(0.8, abs=0.01)
    assert found.total_signal_to_noise > found.signal_to_noise[0]


def test_one_channel_agrees_with_a_general_optimizer():
    burst = cosine(2, 63, n=76, rate_hz=1000, phase=0.5, am=0.3, fm=0.1) + noise((1, 76), 0.1)

    def residual(p):
        wave = cosine(p[0], p[1], n=76, rate_hz=1000, phase=p[2], am=p[3], fm=p[4])[0]
        return wave + np.polyval(p[5:], np.linspace(-1, 1, 76)) - burst[0]

    best = scipy.optimize.least_squares(residual, [2, 63, 0.5, 0.3, 0.1, 0, 0, 0, 0]).x
    found = decompose_burst(burst, 1000, n_components=1)
    ours = [found.amplitude[0, 0], found.frequency_hz[0], found.phase_rad[0, 0], found.am[0], found.fm[0]]
    assert ours == pytest.approx(best[:5], abs=2e-3)


def test_sites_that_cancel_in_the_ensemble_are_measured():
    burst = cosine([80, 80], 7, n=1000, rate_hz=999.41, phase=[0, np.pi]) + noise((2, 1000), 10)
    found = decompose_burst(burst, 999.41)
    assert found.frequency_hz[0] == pytest.approx(7, abs=0.02)
    assert found.amplitude[0] == pytest.approx([80, 80], rel=0.02)


@settings(max_examples=20)
@given(
    n=st.integers(16, 600),
    channels=st.integers(1, 100),
    place=st.floats(0, 1),
    rate_hz=st.floats(10, 5e4),
    size=st.sampled_from([1e-200, 1e-6, 1, 1e200]),
)
def test_any_length_rate_array_and_unit(n, channels, place, rate_hz, size):
    hz, amplitude = (2.5 + place * (0.35 * n - 2.5)) * rate_hz / n, np.linspace(1, 2, channels)
    burst = cosine(amplitude, hz, n=n, rate_hz=rate_hz, phase=np.arange(channels)) + noise(
        (channels, n), 0.01
    )
    found = decompose_burst((burst + 1000) * size, rate_hz)
    assert found.frequency_hz[0] == pytest.approx(hz, abs=0.03 * rate_hz / n)
    assert found.amplitude[0] / size == pytest.approx(amplitude, abs=0.04)


@pytest.mark.parametrize("shape", [(1, 12), (3, 38), (64, 38)])
def test_noise_gives_finite_falling_shares(shape):
    found = decompose_burst(noise(shape, 1000).astype(np.int16), 500)
    assert all(np.isfinite(value).all() for value in dataclasses.astuple(found))
    assert (np.diff(found.energy_fraction) <= 0).all()
    assert 0 < found.energy_fraction.sum() <= 1


def test_a_flat_channel_has_no_amplitude_and_the_input_is_untouched():
    burst = cosine([1, 0, 2], 60) + 5
    burst.flags.writeable = False
    assert decompose_burst(burst, 500).amplitude[0] == pytest.approx([1, 0, 2], abs=1e-6)


@pytest.mark.parametrize(
    ("burst", "options", "words"),
    [
        (np.ones(38), {}, "channels, samples"),
        (noise((38, 3), 1), {}, "transpose"),
        (np.ones((3, 38)), {}, "flat"),
        (np.full((3, 38), np.nan), {}, "not finite"),
        (noise((3, 38), 1), {"rate_hz": 0}, "rate_hz"),
        (noise((3, 38), 1), {"band_hz": (4, 10)}, "longer stretch"),
    ],
)
def test_bad_input_is_explained(burst, options, words):
    with pytest.raises(ValueError, match=words):
        decompose_burst(burst, **{"rate_hz": 500, **options})
