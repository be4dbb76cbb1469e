"""What holds for every method that takes (trials, channels, samples)."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal

from olfrig import analysis
from olfrig.model.errors import InputError
from tests.analysis.signals import noise

pytestmark = pytest.mark.filterwarnings("error")

LABELS = ["AA", "BS"] * 4
CODES = np.round(noise(8, 3, 300) * 25 + 128).clip(0, 255)  # 3 s at 100 Hz; every number type holds them
TIMED = {
    "spectra": lambda x, rate_hz=100, onset_s=1: analysis.spectra(x, rate_hz, onset_s, quiet=True),
    "scalogram": lambda x, rate_hz=100, onset_s=1: analysis.scalogram(x, rate_hz, onset_s, freqs_hz=[5, 9]),
    "wavelet_power": lambda x, rate_hz=100, onset_s=1: analysis.wavelet_power(x, rate_hz, onset_s),
    "oscillation": lambda x, rate_hz=100, onset_s=1: analysis.oscillation(x, rate_hz, onset_s),
    "eog_response": lambda x, rate_hz=100, onset_s=1: analysis.eog_response(x, rate_hz, onset_s).amplitude,
}
SLIDING = {
    "wsmi": lambda x, rate_hz=100, **more: analysis.wsmi(x, rate_hz, quiet=True, **more),
    "wsmi unfiltered": lambda x, rate_hz=100, **more: analysis.wsmi(x, rate_hz, False, quiet=True, **more),
    "wpli": lambda x, rate_hz=100, **more: analysis.wpli(x, rate_hz, quiet=True, **more),
    "wpli over time": lambda x, rate_hz=100, **more: analysis.wpli(x, rate_hz, "time", quiet=True, **more),
}
METHODS = {
    **TIMED,
    **SLIDING,
    "decode": lambda x: analysis.decode(x, LABELS),
    "label_permutation_test": lambda x: analysis.label_permutation_test(x, LABELS, n_permutations=2),
    "cluster_test": lambda x: analysis.cluster_test(x, chance=128, n_permutations=5),
    "co_information": lambda x: analysis.co_information(x, LABELS),
}
PAIRED = [*SLIDING, "co_information"]


def numbers(result):
    """Every array in a result, end to end."""
    if dataclasses.is_dataclass(result):
        return np.concatenate([numbers(getattr(result, field.name)) for field in dataclasses.fields(result)])
    return result.ravel().astype(float) if isinstance(result, np.ndarray) else np.zeros(0)


def test_the_fixed_interface_is_exported():
    fixed = "spectra wsmi wpli co_information decode cca transfer_entropy decompose_burst"
    assert set(fixed.split()) <= set(analysis.__all__)
    assert all(callable(getattr(analysis, name)) for name in analysis.__all__)


@pytest.mark.parametrize("name", METHODS)
def test_any_container_of_the_same_numbers_gives_the_same_result_and_is_not_written(name):
    expected = numbers(METHODS[name](CODES.copy()))
    assert np.isfinite(expected).all()
    forms = [CODES.astype(kind) for kind in (float, np.float32, np.float16, np.int16, np.uint8, ">i4")]
    for x in (*forms, np.asfortranarray(CODES), CODES.repeat(2, axis=-1)[..., ::2]):
        x.flags.writeable = False
        assert_allclose(numbers(METHODS[name](x)), expected, rtol=1e-9, atol=1e-9)
    assert_array_equal(numbers(METHODS[name](CODES.tolist())), expected)


@pytest.mark.parametrize("name", METHODS)
def test_what_is_no_array_of_finite_numbers_is_refused(name):
    def spoiled(value):
        x = CODES.copy()
        x[5, 2, 299] = value
        return x

    for x, message in (
        (spoiled(np.nan), r"nan at \[5, 2, 299\]"),
        (spoiled(-np.inf), "not finite"),
        (np.ma.masked_invalid(spoiled(np.nan)), "masked"),
        (CODES[0, 0], "its shape is"),
        (CODES[..., :0], "is empty"),
        ([CODES[0], CODES[1, :, :-1]], "differ in length"),
        (CODES.astype(complex), "real numbers"),
        (None, "real numbers"),
    ):
        with pytest.raises(ValueError, match=message):
            METHODS[name](x)


@pytest.mark.parametrize("name", METHODS)
def test_one_channel_works_unless_pairs_are_all_there_is(name):
    if name in PAIRED:
        with pytest.raises(ValueError, match="two channels"):
            METHODS[name](CODES[:, :1])
    else:
        assert np.isfinite(numbers(METHODS[name](CODES[:, :1]))).all()


@pytest.mark.parametrize("name", {**TIMED, **SLIDING})
def test_a_bad_rate_or_onset_is_named(name):
    for rate_hz in (0, -100, np.nan, np.inf, None, "100"):
        with pytest.raises(ValueError, match="rate_hz is"):
            METHODS[name](CODES, rate_hz)
    for onset_s in (-1, 3, 1000, np.nan, None) if name in TIMED else ():
        with pytest.raises(ValueError, match="onset_s is"):
            METHODS[name](CODES, 100, onset_s)


@pytest.mark.parametrize("name", {**TIMED, **SLIDING})
def test_numpy_scalars_serve_as_numbers(name):
    expected = numbers(METHODS[name](CODES))
    for kind in (np.int16, np.float32, np.array):
        assert_allclose(numbers(METHODS[name](CODES, kind(100))), expected, rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("name", SLIDING)
def test_pairs_come_in_combinations_order_or_as_chosen(name):
    x = noise(3, 4, 100)
    result = SLIDING[name](x)
    assert result.pairs == ((0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3))
    assert_allclose(result.values[..., [4], :], SLIDING[name](x[:, [1, 3]]).values)
    assert_allclose(result.values[..., [4], :], SLIDING[name](x, pairs=[(3, 1)]).values, atol=1e-12)
    for pairs in ([(0, 4)], [(1, 1)], [(0, -1)], [0, 1]):
        with pytest.raises(ValueError, match="not a pair"):
            SLIDING[name](x, pairs=pairs)


@pytest.mark.parametrize("name", {**TIMED, **SLIDING})
@settings(max_examples=25)
@given(
    n_samples=st.integers(1, 400),
    rate_hz=st.sampled_from([1, 8.5, 30, 100, 250, 999.41]),
    share=st.floats(0, 0.999),
)
def test_any_length_rate_and_onset_gives_numbers_or_a_message(name, n_samples, rate_hz, share):
    onset = (share * n_samples / rate_hz,) if name in TIMED else ()
    try:
        result = METHODS[name](noise(2, 2, n_samples), rate_hz, *onset)
    except InputError:
        return
    assert np.isfinite(numbers(result)).all()


@settings(max_examples=30)
@given(arrays(np.int16, (8, 2, 60), elements=st.sampled_from([-32768, 0, 1, 32767])))
def test_measures_keep_their_range_on_degenerate_signals(x):
    coherence = analysis.spectra(x, 100, 0.3, quiet=True).trial_coherence_after
    for values in (
        coherence,
        analysis.decode(x, LABELS),
        SLIDING["wpli"](x).values,
        SLIDING["wpli over time"](x).values,
        SLIDING["wsmi unfiltered"](x).unweighted,
    ):
        assert -1e-9 <= values.min() <= values.max() <= 1 + 1e-9
