from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from olfrig.analysis import scalogram, spectra
from olfrig.live.analyst import Analyst
from olfrig.live.evidence import against_control, decoding_curve, dose_series
from olfrig.live.feed import Entry, response_samples
from olfrig.live.measures import Quantity, rundown
from olfrig.model.trial import ArraySource
from tests.live.sessions import CHOICES, finished, planted, three_odors

EOG = Quantity("amplitude", 0)


def table_of(trials, **choices):
    return Analyst().measures(finished(trials), replace(CHOICES, **choices))


@pytest.mark.parametrize(
    ("rate_hz", "onset_s"), [(1000.0, 10.0), (999.41, 13.229), (250.0, 10.0), (5000.0, 11.0)]
)
def test_spectra_at_the_response_windows_end_equal_those_of_the_whole_trials(rate_hz, onset_s):
    trials = [planted(number, rate_hz=rate_hz, onset_s=onset_s, trial_s=26) for number in (1, 2)]
    still_open = [Entry(replace(trial, n_samples=response_samples(trial))) for trial in trials]
    live = Analyst().spectra(still_open, CHOICES).by_label["AA"]
    offline = spectra(np.array([trial.data()[1:] for trial in trials]), rate_hz, onset_s)
    for name in ("power_change", "power_change_sem", "coherence_change", "phase_rad"):
        assert_allclose(getattr(live, name), getattr(offline, name)[:, : len(live.freqs_hz)], 1e-7, 1e-9)


def test_wavelet_maps_equal_the_offline_ones_and_follow_a_rejection():
    trials, analyst = [planted(number) for number in (1, 2, 3)], Analyst()
    analyst.maps(finished(trials), CHOICES, 1, 10.0)
    trials[1] = replace(trials[1], accepted=False)
    live = analyst.maps(finished(trials), CHOICES, 1, 10.0).by_label["AA"]
    offline = scalogram(np.array([trial.data()[1:2] for trial in trials[::2]]), 250, 10, after_s=10.0)
    assert live.n_trials == 2
    assert_allclose(live.z[0][~live.edge], offline.z[0][~live.edge], rtol=0.02, atol=0.1)


def test_only_complete_accepted_and_readable_trials_are_averaged():
    broken = planted(4).raw().copy()
    broken[3000, 1] = np.nan
    trials = [
        planted(1),
        planted(2, accepted=False),
        planted(3, status="incomplete"),
        replace(planted(4), _source=ArraySource(broken)),
        replace(planted(5), onset_s=None),
    ]
    result = Analyst().spectra(finished(trials), CHOICES)
    assert len(result.by_label["AA"].trial_flat) == 1
    assert [note.split(".")[0] for note in result.notes] == ["Trial 4 is left out", "Trial 5 is left out"]


def test_a_trial_is_read_once():
    reads, trial, analyst = [], planted(1), Analyst()
    counted = replace(trial, _source=lambda *span: reads.append(span) or trial.raw(*span))
    for accepted in (True, False, True):
        analyst.spectra(finished([replace(counted, accepted=accepted), planted(2)]), CHOICES)
    assert len(reads) == 1


def test_measures_are_taken_between_the_cursors():
    (whole,), (late,) = (table_of([planted(1)], cursors_s=span).measures for span in ((0, 10), (3, 10)))
    assert whole[EOG] == pytest.approx(-2, abs=0.05)
    assert late[EOG] == pytest.approx(-2 * 3 * np.exp(-2), abs=0.05)
    assert whole[Quantity("peak_hz", 1)] == pytest.approx(8)
    assert whole[Quantity("power_change", 1)] == pytest.approx(50**2 / 2, rel=0.05)


def test_rundown_is_told_only_for_the_odor_that_fades():
    fading = [planted(number, eog_mv=-2 + 0.15 * number) for number in range(1, 9)]
    steady = [planted(number, "BS") for number in range(9, 17)]
    assert list(rundown(table_of(fading + steady))) == ["AA"]


def test_the_answer_finds_what_was_planted():
    table = table_of(three_odors(4), band_hz=(5, 15))
    differences = against_control(table, EOG)
    assert list(differences) == ["AA", "BS"]
    assert differences["AA"].low < differences["AA"].difference < differences["AA"].high < -1.9
    curve = decoding_curve(table)
    assert (curve.labels, list(curve.counts), curve.auc[-1]) == (["AA", "BS"], [3, 4], 1)


def test_the_answer_finds_nothing_where_odors_do_not_differ():
    table = table_of([planted(n, ("AA", "TW")[n % 2], control=bool(n % 2)) for n in range(1, 21)])
    difference, curve = against_control(table, EOG)["AA"], decoding_curve(table)
    assert difference.low < 0 < difference.high
    assert curve.auc[-1] <= curve.chance[-1, 1]


def test_the_matching_concentration_is_read_across_units():
    doses = {"10 µM": -1, "1 mM": -3}
    trials = [
        planted(number, "BS", concentration=dose, label=f"BS {dose}", eog_mv=size)
        for number, (dose, size) in enumerate(doses.items(), 1)
    ]
    (series,) = dose_series(table_of(trials), EOG)
    number, unit = str(series.matching(-2)).split()
    assert (float(number), unit) == (pytest.approx(100, rel=0.06), "µM")
    assert series.matching(-4) is None
