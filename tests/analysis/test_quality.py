import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose

import olfrig
from olfrig.analysis import _quality
from olfrig.analysis._quality import check_signals, levels, trial_warnings
from olfrig.model.trial import Channel
from tests.analysis.signals import CHANNELS, RATES_HZ, fish_trial, noise, times
from tests.support import make_trial

pytestmark = pytest.mark.filterwarnings("error")

UNNAMED = [Channel(f"IN {index}") for index in range(4)]
T = times(30, 1000)
HEALTHY = fish_trial()
SD = HEALTHY[:, :9000].std(axis=1)


def flags(data, channels=CHANNELS, rate_hz=1000, **options):
    found = check_signals(data, channels, rate_hz, **{"mains_hz": 50, "onset_s": 10, **options})
    assert all(flag.text.startswith(f"{flag.channel} ") for flag in found)
    return [(flag.channel, flag.kind) for flag in found]


def spoiled(row, change, data=HEALTHY):
    data = data.copy()
    data[row] = change(data[row])
    return data


def during(start_s, length_s, t=T):
    return (t >= start_s) & (t < start_s + length_s)


def bump(at_s, width_s, t=T):
    return np.exp(-((t - at_s) ** 2) / (2 * width_s**2))


@pytest.mark.parametrize(
    "settings",
    [
        *({"odor": odor, "seed": seed} for seed, odor in enumerate(["AA", "BS", "SE", "PEA", "TW"])),
        {"concentration": "100 mM"},
        {"odor": "BS", "concentration": "100 mM", "pulse_s": 10},
        {"odor": "SE", "pulse_s": 0.05},
        {"trial_s": 4, "onset_s": 1},
        *({"rate_hz": rate_hz, "trial_s": 15} for rate_hz in RATES_HZ[1:]),
    ],
)
def test_a_healthy_fish_raises_nothing_even_if_no_one_names_the_eog_or_the_onset(settings):
    data, rate_hz = fish_trial(**settings), settings.get("rate_hz", 1000)
    for channels in (CHANNELS, UNNAMED):
        for onset_s in (settings.get("onset_s", 10), None):
            assert flags(data, channels, rate_hz, onset_s=onset_s, mains_hz=None) == []


@pytest.mark.parametrize("hz", [4, 7, 20, 70])
def test_a_huge_response_with_abrupt_ends_raises_nothing(hz):
    data = noise(4, len(T))
    data[1:] += 100 * during(10, 10) * np.sin(2 * np.pi * hz * T)
    data[0] -= 2000 * (T > 10) * (1 - np.exp(-np.abs(T - 10) / 0.3)) * np.exp(-np.abs(T - 10) / 3)
    assert flags(data) == []


@pytest.mark.parametrize("rise_s", [0.001, 0.1])
@pytest.mark.parametrize("start_s", [10, 2])
def test_a_steep_eog_and_a_rhythm_that_waxes_and_wanes_raise_nothing(rise_s, start_s):
    data, since_s = noise(4, len(T)), np.maximum(T - 10, 0)
    data[0] -= 100 * (1 - np.exp(-since_s / rise_s)) * np.exp(-since_s / 3)
    data[1:] += 15 * during(start_s, 6) * np.sin(2 * np.pi * 7 * T) * (1 + np.sin(2 * np.pi * 1.2 * T))
    assert flags(data) == flags(data, UNNAMED) == []


def test_the_latest_seconds_raise_nothing_while_a_strong_response_passes_through():
    data = fish_trial("BS", "100 mM")
    for end in range(10_100, 26_000, 450):
        assert flags(data[:, end - 4000 : end], start_s=end / 1000 - 4) == [], end


FAULTS = {
    "zero": ("flat", lambda x, t, sd: 0 * x),
    "offset": ("flat", lambda x, t, sd: 0 * x + 0.37),
    "last bit": ("flat", lambda x, t, sd: np.round(0.5 * noise(len(x))).clip(-1, 1) * 3e-4),
    "rare last bit": ("flat", lambda x, t, sd: (np.arange(len(x)) % 2000 == 900) * 3e-4),
    "dropout": ("flat", lambda x, t, sd: np.where(during(4, 2, t), 0, x)),
    "lost": ("flat", lambda x, t, sd: np.where(t > 14, 0, x)),
    "clipped": ("clipped", lambda x, t, sd: x.clip(0.5 * x.min(), -0.5 * x.min())),
    "amplifier": ("clipped", lambda x, t, sd: x.clip(0.3 * x.min()) + 0.005 * sd * noise(len(x))),
    "50 Hz": ("hum", lambda x, t, sd: x + 3 * sd * np.sin(2 * np.pi * 49.9 * t)),
    "60 Hz": ("hum", lambda x, t, sd: x + 3 * sd * np.sin(2 * np.pi * 60 * t)),
    "buzz": ("hum", lambda x, t, sd: x + 30 * sd * np.sin(2 * np.pi * 100 * t)),
    "jolt": ("movement", lambda x, t, sd: x + 25 * sd * bump(5, 0.1, t)),
    "step": ("movement", lambda x, t, sd: x + 40 * sd * (t > 4)),
    "nan": ("not finite", lambda x, t, sd: np.where(during(3, 0.1, t), np.nan, x)),
    "inf": ("not finite", lambda x, t, sd: np.where(during(3, 0.1, t), np.inf, x)),
}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("row", [0, 2])
def test_a_fault_is_flagged_on_its_channel_alone_in_any_unit(fault, row):
    kind, change = FAULTS[fault]
    data = spoiled(row, lambda x: change(x, T, SD[row]))[:, :24_000]
    assert flags(data) == [(CHANNELS[row].name, kind)]
    assert flags(data * [[1e-3], [1], [1e3], [1e6]], UNNAMED, mains_hz=None) == [(f"IN {row}", kind)]


@pytest.mark.parametrize("rate_hz", RATES_HZ[1:])
def test_faults_are_flagged_at_other_rates(rate_hz):
    data, t = fish_trial(rate_hz=rate_hz, trial_s=16), times(16, rate_hz)
    for row, fault in enumerate(["dropout", "clipped", "50 Hz", "jolt"]):
        data[row] = FAULTS[fault][1](data[row], t, SD[row])
    assert [kind for _, kind in flags(data, rate_hz=rate_hz)] == ["flat", "clipped", "hum", "movement"]


@pytest.mark.parametrize(
    ("at_s", "size", "shape"),
    [
        (5, 15, lambda at_s: during(at_s, 0.005)),
        (5, 20, lambda at_s: during(at_s, 1) * np.sin(2 * np.pi * 3 * T)),
        (5, 20, lambda at_s: during(at_s, 1) * noise(len(T)) / 2),
        (12, 30, lambda at_s: during(at_s, 0.3)),
        (12, 30, lambda at_s: during(at_s, 0.5) * noise(len(T)) / 2),
        (22, 30, lambda at_s: bump(at_s, 0.5)),
        (29.7, 30, lambda at_s: bump(at_s, 0.05)),
    ],
)
def test_movement_of_any_shape_is_found_and_timed(at_s, size, shape):
    data = spoiled(1, lambda x: x + size * SD[1] * shape(at_s))
    (flag,) = check_signals(data, CHANNELS, 1000, mains_hz=50, onset_s=110, start_s=100)
    assert (flag.channel, flag.kind) == ("OB", "movement")
    assert float(flag.text.split(" at ")[1].split()[0]) == pytest.approx(100 + at_s, abs=1)


def test_a_faint_lfp_is_told_by_its_neighbors_in_volts():
    data = spoiled(2, lambda x: x / 1000)
    assert flags(data) == [("Vv", "flat")]
    assert flags(data, [*CHANNELS[:2], Channel("Vv", "V"), CHANNELS[3]]) == []


def test_triggers_and_step_commands_are_no_electrodes():
    data = np.stack([5.0 * during(10, 1), -80 + 20 * during(3, 5) - 40 * during(12, 2), 0 * T, HEALTHY[1]])
    assert flags(data, [*UNNAMED[:2], Channel("valve", "V", "ttl"), UNNAMED[3]]) == []


def test_the_converters_limits_flag_a_single_sample_and_a_channel_that_swings_between_them():
    codes = np.round(HEALTHY / SD[:, None] * 200).astype(np.int16)
    codes[1] = np.where(T > 7, 32767, -32768)
    codes[3, 2500] = -32768
    trial = make_trial(codes, CHANNELS, onset_s=10, limits=np.tile([-32768.0, 32767.0], (4, 1)))
    first, second, *_ = trial_warnings(trial, 50)
    assert first.startswith("OB is clipped throughout")
    assert second.startswith("Dp is clipped for 1 ms, first at 2.5 s")


def test_a_long_trial_is_checked_in_pieces_and_keeps_its_stored_warnings(monkeypatch):
    monkeypatch.setattr(_quality, "_PIECE_VALUES", 40_000)
    trial = make_trial(spoiled(1, lambda x: x + 40 * SD[1] * bump(26.1, 0.05)), CHANNELS, onset_s=10)
    stored, found = trial_warnings(dataclasses.replace(trial, warnings=("Dp said so.",)), 50)
    assert stored == "Dp said so."
    assert found.startswith("OB has an artifact at 26.1 s")


@pytest.mark.parametrize("n_samples", [0, 1, 2, 5, 99, 200, 1000, 2000])
def test_a_short_healthy_stretch_raises_nothing(n_samples):
    assert trial_warnings(make_trial(HEALTHY[:, :n_samples], CHANNELS), 50) == []


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_levels_are_the_planted_ones(rate_hz):
    t = times(4, rate_hz)
    data = noise(3, len(t)) + np.array([[0], [3], [np.nan]]) * np.sqrt(2) * np.sin(2 * np.pi * 60 * t) + 9
    for mains_hz in (60, None):
        rms, mains_rms = levels(data, rate_hz, mains_hz)
        assert_allclose(rms, [1, np.sqrt(10), np.nan], rtol=0.05)
        assert_allclose(mains_rms, [0, 3, np.nan], atol=0.2)


def test_real_recordings_raise_only_what_is_wrong_with_them(real_data):
    found = {
        (path.name, *warning.split()[:3])
        for path in real_data.glob("*/*")
        if path.suffix in (".abf", ".edf", ".wcp")
        for trial in olfrig.read(path).trials
        for warning in trial_warnings(trial, None)
    }
    # That lead's hum is six times its ECG, and that current lies at the converter's lowest code.
    assert found == {("sample_ecog.edf", "EKGR", "hums", "at"), ("wcp-file.wcp", "Im", "is", "clipped")}
