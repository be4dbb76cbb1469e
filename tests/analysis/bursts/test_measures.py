import itertools

import numpy as np
import pytest
import scipy

from olfrig.analysis._bursts.agreement import filtered, fisher_z
from olfrig.analysis._bursts.gain import gain_spectra
from olfrig.analysis._bursts.patterns import disorder, phase_pattern
from olfrig.analysis._bursts.precision import signal_to_noise_from_z
from olfrig.analysis._bursts.scale import TROUT_BAND_HZ, Scale
from olfrig.simulate.bursts import standard
from olfrig.study.bursts.standard import LEVELS, measure_standard


def test_fisher_z_is_equation_1_for_pairs_that_are_not_flat():
    rows = np.random.default_rng(0).normal(size=(4, 38))
    r = np.array([scipy.stats.pearsonr(a, b)[0] for a, b in itertools.combinations(rows, 2)])
    assert fisher_z(np.vstack([np.full(38, 0.1), rows])) == pytest.approx(0.5 * np.log((1 + r) / (1 - r)))
    assert fisher_z(rows[[0, 0]]) == pytest.approx([np.arctanh(0.999)])


def test_the_ensemble_spectrum_cancels_where_the_mean_spectrum_does_not():
    spectra = gain_spectra(np.outer([3, -1], np.cos(2 * np.pi * 80 * np.arange(38) / 500)), 500)
    assert len(spectra.freqs_hz) == 129
    assert spectra.freqs_hz[spectra.mean.argmax()] == pytest.approx(80, abs=1)
    assert (spectra.ensemble.max(), spectra.mean.max()) == pytest.approx((1, 2), rel=0.02)


def test_each_criterion_of_disorder_has_the_papers_limit():
    found = disorder(
        np.array([55, 54.9, 70, 70]),
        np.array([0.5, 0, -0.51, 0]),
        np.array([0.15, 1, 1, 0.149]),
        Scale().cutoff_hz,
    )
    assert (found == np.eye(4, dtype=bool)[1:]).all()


def test_the_trout_scale_keeps_the_cycles_in_a_burst():
    assert 7 * Scale(TROUT_BAND_HZ).window_s == pytest.approx(65 * 0.076)


def test_a_phase_pattern_survives_each_bursts_own_start():
    leads, starts = np.array([0.3, 3.0, -1.2, 0]), np.random.default_rng(0).uniform(0, 7, (30, 1))
    found = phase_pattern(np.tile([1, 2, 1, 0], (30, 1)), leads + starts, 0)
    assert found == pytest.approx([0, 2.7, -1.5, np.nan], nan_ok=True)


def test_the_standard_has_its_signal_to_noise_ratio_in_8_bits():
    bursts, amplitude = standard(2, 50)
    signal = np.outer(amplitude, np.cos(2 * np.pi * 60 * (np.arange(38) - 18.5) / 500))
    assert signal.var() / (bursts - signal).var() == pytest.approx(2, rel=0.03)
    assert amplitude[0] / amplitude[27] == pytest.approx(np.exp(-(1.75**2) + 0.25**2))
    assert -128 <= bursts.min() < bursts.max() <= 127


def test_the_standards_errors_fall_to_what_its_noise_allows():
    measured = measure_standard()
    assert (np.diff([each.amplitude_percent for each in measured]) < 0).all()
    assert measured[0].phase_rad == pytest.approx(np.pi / np.sqrt(3), rel=0.1)  # any phase at all
    assert all(each.edited_phase_rad < each.phase_rad for each in measured)
    _, amplitude = standard(10, 1)
    noise_sd = np.sqrt(np.mean(amplitude**2) / 2 / 10)
    density = 16 / 6 * np.cos(np.pi * 60 / 500) ** 4  # of the smoothed noise at 60 Hz, over white noise
    bound = 100 * noise_sd * np.sqrt(2 * density / 38) / amplitude.mean()
    assert measured[-1].amplitude_percent == pytest.approx(bound, rel=0.1)


def test_signal_to_noise_is_read_from_z_inside_the_calibration_only():
    mean_z = np.mean([fisher_z(filtered(burst)).mean() for burst in standard(3, 20, seed=99)[0]])
    found = signal_to_noise_from_z(
        np.array([mean_z, 3]), LEVELS, [each.mean_z for each in measure_standard()]
    )
    assert found == pytest.approx([3, np.nan], rel=0.15, nan_ok=True)
