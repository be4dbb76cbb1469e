import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from olfrig.live.display_filter import DisplayFilter
from olfrig.live.electrodes import inspect, recent
from olfrig.live.envelope import Envelope
from olfrig.live.player import Player
from olfrig.live.scope import Scope, ScopeSettings
from olfrig.live.spectrogram import Spectrogram
from tests.live.sessions import CHANNELS, in_memory, planted
from tests.support import make_trial


@given(st.lists(st.integers(1, 700), min_size=1, max_size=12), st.integers(1, 300), st.integers(0, 10**6))
def test_no_spike_is_lost_whatever_the_blocks(sizes, columns, start):
    values = np.random.default_rng(0).normal(size=(2, sum(sizes)))
    envelope, edges = Envelope(2, 1000, columns), np.cumsum([0, *sizes])
    for first, size in zip(edges, sizes, strict=False):
        envelope.add(start + first, values[:, first : first + size])
    assert envelope.positions[0] <= start + sum(sizes) - 1000
    for index, position in enumerate(envelope.positions - start):
        own = values[:, max(0, position) : max(0, position + envelope.step)]
        expected = (own.min(axis=1), own.max(axis=1)) if own.size else np.full((2, 2), np.nan)
        np.testing.assert_array_equal((envelope.low[:, index], envelope.high[:, index]), expected)


def test_the_display_filter_takes_hum_and_drift_but_leaves_the_eog_its_drift():
    times_s = np.arange(6000) / 1000
    rhythm = np.sin(2 * np.pi * 10 * times_s)
    values = np.tile(5 + rhythm + np.sin(2 * np.pi * 50 * times_s), (3, 1))
    filtering = DisplayFilter(CHANNELS, 1000, (3, 30), 50)
    eog, lfp, _ = np.hstack([filtering(block) for block in np.array_split(values, 37, axis=1)])[:, 3000:]
    assert (eog.mean(), lfp.mean()) == pytest.approx((5, 0), abs=0.01)
    assert (eog.std(), lfp.std()) == pytest.approx((rhythm.std(), rhythm.std()), rel=0.02)


def test_filters_leave_the_recording_alone():
    trial = planted(1)
    before, player = trial.raw().copy(), Player(in_memory([trial]))
    player.seek(22)
    scope = Scope(player, player.stream, ScopeSettings((0, 1, 2), band_hz=(20, 30), notch_hz=50))
    while scope.advance():
        pass
    assert np.nanmax(scope.envelope.high[1]) < before[:, 1].max() / 2
    np.testing.assert_array_equal(trial.raw(), before)


def test_the_spectrogram_puts_a_tone_at_its_time_and_frequency():
    times_s = np.arange(20_000) / 1000
    signal = np.sin(2 * np.pi * 12 * times_s) * np.exp(-((times_s - 14) ** 2))
    spectrogram = Spectrogram(1000, 10, 30)
    for start in range(0, 20_000, 333):
        spectrogram.add(start, signal[start : start + 333])
    row, column = np.unravel_index(np.nanargmax(spectrogram.decibels), spectrogram.decibels.shape)
    assert (spectrogram.freqs_hz[row], spectrogram.positions[column]) == (12, pytest.approx(14_000, abs=40))


def test_electrodes_get_their_levels_and_flags():
    data = planted(1, rate_hz=1000.0).data()
    data[1] += 200 * np.sin(2 * np.pi * 50 * np.arange(data.shape[1]) / 1000)
    data[2] = 0
    player = Player(in_memory([make_trial(data, CHANNELS)]))
    assert recent(player, (0, 1, 2)) is None
    player.seek(6)
    electrodes = inspect(recent(player, (0, 1, 2)))
    assert [(flag.channel, flag.kind) for flag in electrodes.flags] == [("OB", "hum"), ("Dp", "flat")]
    assert electrodes.levels.mains_rms[1] == pytest.approx(200 / 2**0.5, rel=0.02)
