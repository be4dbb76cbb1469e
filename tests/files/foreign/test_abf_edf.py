import numpy as np
import pytest
import scipy

import olfrig
from olfrig.files.foreign.tags import tags_of
from olfrig.files.read import read_recording
from olfrig.model.errors import InputError
from tests.files.foreign.builders import codes, write_abf1, write_edf


@pytest.mark.parametrize(
    ("name", "rate_hz", "starts_s"),
    [
        ("250514_001_winwcp_export", 20000, [0, 1, 2]),
        ("240809_001_winwcp_export", 20040.08, [0, 1, 2]),
        ("File_axon_3", 20000, [0, 90, 180]),
        ("2020_06_16_0000", 10000, [1.4479, 4.4979, 14.7479]),
        ("2020_07_29_0062", 10000, [0]),
        ("pclamp11_4ch", 20000, [0, 0.2, 0.4]),
    ],
)
def test_real_abf_files_equal_pyabf(real_data, name, rate_hz, starts_s):
    import pyabf

    path = real_data / f"abf/{name}.abf"
    session, peer = olfrig.read(path), pyabf.ABF(path)
    assert len(session.trials) == peer.sweepCount
    assert session.trials[0].rate_hz == pytest.approx(rate_hz, abs=0.001)
    assert [t.first_sample / t.rate_hz for t in session.trials[:3]] == pytest.approx(starts_s, abs=5e-5)
    for sweep, trial in enumerate(session.trials):
        for channel, ours in enumerate(trial.data()):
            peer.setSweep(sweep, channel)
            np.testing.assert_allclose(ours, peer.sweepY, atol=2e-7 * np.abs(ours).max())


def test_the_day_of_winwcps_export_is_not_the_recordings(real_data):
    assert olfrig.read(real_data / "abf/250514_001_winwcp_export.abf").started_at == ""
    assert olfrig.read(real_data / "abf/File_axon_3.abf").started_at.startswith("2005-06-11")


def test_a_lone_tag_is_the_onset(real_data):
    assert olfrig.read(real_data / "abf/2020_07_29_0062.abf").trials[0].onset_s == 0.9216


def test_abf_1_keeps_microvolts_sweep_lengths_and_tag_times(tmp_path):
    sweeps = [codes(500, 2), codes(1200, 2, seed=1)]
    path = write_abf1(
        tmp_path / "a.abf", sweeps, mode=1, starts=[0, 4000], tags=[(4500, "AA"), (3000, "pause")]
    )
    session = olfrig.read(path)
    assert [(c.name, c.unit, c.role) for c in session.channels] == [("OB", "µV", "lfp"), ("EOG", "mV", "eog")]
    np.testing.assert_allclose(session.trials[1].data().T, sweeps[1] * (10 / 32768))
    assert [trial.onset_s for trial in session.trials] == [None, 0.25]
    assert any('at 1.5 s: "pause"' in item.text for item in session.log)


@pytest.mark.parametrize("n_samples", [100, 3000])
def test_samples_after_a_short_abf_header_are_not_taken_for_gains(tmp_path, n_samples):
    sweep = np.ones((n_samples, 2), "<i2")
    sweep[630:] = 0  # where a long header has its telegraphed gains
    trial = olfrig.read(write_abf1(tmp_path / "a.abf", [sweep], header_bytes=2048)).trials[0]
    np.testing.assert_allclose(trial.data().T, sweep * (10 / 32768))


def test_abf_1_of_floats_is_in_the_channels_units(tmp_path):
    sweeps = np.random.default_rng(0).normal(size=(2, 300, 2)).astype("<f4")
    session = olfrig.read(write_abf1(tmp_path / "a.abf", list(sweeps)))
    np.testing.assert_array_equal([trial.data().T for trial in session.trials], sweeps)


def test_a_truncated_abf_is_refused(tmp_path):
    path = write_abf1(tmp_path / "a.abf", [codes(3000, 2)])
    path.write_bytes(path.read_bytes()[:9000])
    with pytest.raises(InputError, match="truncated"):
        olfrig.read(path)


def test_the_real_edf_peaks_where_scipy_finds_it(real_data):
    session = olfrig.read(real_data / "edf/sample_ecog.edf")
    (trial,) = session.trials
    assert (len(session.channels), trial.n_samples, trial.onset_s) == (78, 21658, 10.22874)
    assert trial.rate_hz == pytest.approx(999.4121, abs=1e-4)
    assert trial.data(0, 3)[0] == pytest.approx([5014.80256, 4981.30698, 4971.20513])
    onset, n = round(trial.onset_s * trial.rate_hz), round(10 * trial.rate_hz)
    halves = trial.data(onset - n, onset + n)[58].reshape(2, n)
    freqs_hz, (before, after) = scipy.signal.welch(halves, trial.rate_hz, nperseg=n // 4)
    assert freqs_hz[np.where(freqs_hz > 3, after - before, 0).argmax()] == pytest.approx(14.8, abs=0.05)


def test_edf_values_tags_and_mixed_rates(tmp_path):
    signal = 100 * np.sin(np.arange(1000) / 9)
    signals = {"slow": (signal[:50], 10), "OB": signal, "Dp": -signal}
    path = write_edf(tmp_path / "a.edf", signals, [(1.0, 0.5, "AA"), (3.0, None, "BS")])
    session = olfrig.read(path)
    np.testing.assert_allclose(
        session.trials[0].data(150, 777), [signal[150:777], -signal[150:777]], atol=0.01
    )
    assert tags_of(session.trials[0]) == [(1.0, "AA", 0.5), (3.0, "BS", 0.0)]
    assert session.trials[0].onset_s is None
    assert '"slow" was left out' in session.problems[0]
    np.testing.assert_allclose(read_recording(path, rate_hz=10).trials[0].data()[0], signal[:50], atol=0.01)


def test_a_gap_in_an_edf_file_ends_a_trial(tmp_path):
    path = write_edf(tmp_path / "a.edf", {"OB": np.arange(800.0)}, [(7.5, None, "AA")])
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    path.write_bytes(content.replace(b"+2\x14\x14", b"+7\x14\x14").replace(b"+3\x14\x14", b"+8\x14\x14"))
    first, second = olfrig.read(path).trials
    assert (first.n_samples, first.onset_s, second.first_sample, second.onset_s) == (400, None, 1400, 0.5)
    assert second.data()[0, 0] == pytest.approx(400, abs=0.02)


def test_an_edf_header_that_promises_too_much_is_refused(tmp_path):
    path = write_edf(tmp_path / "a.edf", {"OB": np.arange(800.0)})
    content = path.read_bytes()
    path.write_bytes(content[:236] + b"99999999" + content[244:])
    with pytest.raises(InputError, match="holds 4 of its 99999999"):
        olfrig.read(path)
    path.write_bytes(content[:236] + b"-1      " + content[244:])
    assert olfrig.read(path).trials[0].n_samples == 800


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.wcp", b"time,a\n0,1\n", "no WinWCP file"),
        ("a.abf", b"", "is empty"),
        ("a.xlsx", b"PK\x03\x04abc", "save the sheet as CSV"),
        ("a.csv", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a recording"),
        ("a.txt", b"Dear colleague,\nhere are the files.\n", "no table of numbers"),
        ("a.nwb", b"\x89HDF\r\n\x1a\n" + bytes(99), "damaged"),
    ],
)
def test_a_file_of_another_kind_is_refused_by_name(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"{name}.*{cause}"):
        olfrig.read(tmp_path / name)
