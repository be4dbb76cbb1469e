import math
import shutil

import numpy as np
import pytest

import olfrig
from olfrig.files import log
from olfrig.live.logbook import Logbook
from olfrig.live.player import Player
from olfrig.live.status import status_of
from olfrig.live.watchdog import Watchdog
from olfrig.model.errors import InputError
from tests.live.sessions import in_memory, planted, three_odors
from tests.support import save_session


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


def test_a_replay_counts_a_trial_from_the_end_of_its_response_window():
    clock = Clock()
    player = Player(in_memory(three_odors(1)), 2, clock)

    def at(time_s):
        clock.now = time_s / 2
        player.poll()
        return [(entry.trial.number, entry.finished) for entry in player.sitting.snapshot()]

    assert at(6) == [] and status_of(player).countdown == ("Odor in", "4 s")
    assert at(10.5) == [] and status_of(player).countdown == ("Valve", "Open")
    assert at(20.2) == [(1, False)]
    assert at(23) == [(1, True)] and status_of(player).odor == ("Odor", "BS")
    assert at(99) == [(1, True), (2, True), (3, True)] and not player.playing
    player.seek_trial(2)
    assert at(120) == [(1, True)]


def test_a_replay_reads_across_trials_but_not_across_rates():
    trials = [planted(1), planted(2), planted(3, rate_hz=500.0)]
    player = Player(in_memory(trials))
    player.seek(23)
    expected = np.hstack([trials[0].data()[:, -5:], trials[1].data()[:, :5]])
    np.testing.assert_array_equal(player.read(5495, 5505, [0, 1, 2]).values, expected)
    player.seek(math.inf)
    assert player.stream.rate_hz == 500 and player.read(10_995, 11_005, [0]) is None


def test_a_file_that_goes_during_a_replay_leaves_a_gap_and_is_named_once(tmp_path):
    player = Player(olfrig.read(save_session(tmp_path / "s", [planted(1)])), clock=Clock())
    (tmp_path / "s" / "trial_0001.h5").unlink()
    player.seek(5)
    assert all(np.isnan(player.read(0, 100, [0]).values).all() for _ in range(2))
    assert ["trial_0001.h5" in message for message in player.poll()] == [True]
    player.read(0, 100, [0])
    assert player.poll() == []


def test_marks_and_notes_outlive_their_folder(tmp_path):
    first, second = tmp_path / "first", tmp_path / "second"
    for folder in (first, second):
        folder.mkdir()
    logbook = Logbook(first)
    logbook.mark(1, accepted=False)
    assert logbook.failures(wait=True) == []
    shutil.rmtree(first)
    logbook.note("gills moving", 2)
    assert '"gills moving" is not in the log' in logbook.failures(wait=True)[0]
    logbook.move_to(second)
    assert logbook.failures(wait=True) == []
    assert [item.text for item in log.read_log(second)[0]] == ["Trial 1 rejected", "gills moving"]


def test_a_mark_by_the_recorder_counts():
    logbook = Logbook(None)
    logbook.add_logged(log.mark_entry(3, accepted=False))
    assert logbook.marks == {3: False}


def test_no_note_is_promised_for_a_foreign_file():
    with pytest.raises(InputError, match="Import it"):
        Logbook(None).note("text", 1)


def test_the_light_needs_samples_on_disk_and_each_alarm_comes_once():
    clock = Clock()
    watchdog = Watchdog(clock)

    def look(time_s, written, saved):
        clock.now = time_s
        return [
            alarm.split(" for ")[0] for alarm in watchdog.look(written, saved, saving=True)
        ], watchdog.saving

    assert look(0.1, 100, 0) == ([], False)
    assert look(0.5, 500, 400) == ([], True)
    assert look(3, 3000, 400) == ([], False)
    assert look(5, 5000, 400) == (["Nothing has reached the disk"], False)
    assert look(6, 6000, 400) == ([], False)
    assert look(60, 60_000, 59_000) == ([], True)  # a frozen window is no fault of the rig
    assert look(65, 60_000, 59_000) == (["No samples have arrived"], False)
