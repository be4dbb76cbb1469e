"""A whole day at the rig, by clicks and keys alone."""

import math

import numpy as np
from PyQt5.QtCore import Qt
from PyQt5.QtTest import QTest
from PyQt5.QtWidgets import QMessageBox

import olfrig
from olfrig.analysis import spectra
from tests.acquire.rigging import write_protocol
from tests.gui.dialogs.using import User
from tests.gui.driving import begin, choose_path, click, dialog, from_menu, press, settle, until, view


def test_the_demo_goes_on_to_its_report(open_window, tmp_path):
    window = open_window(demo=True)
    begin(window, write_protocol(tmp_path), tmp_path / "session", math.inf)
    analysis = dialog(window, name="analyze")
    assert analysis.job and analysis.paths == [tmp_path / "session"]
    click(analysis, "Stop")
    until(lambda: not analysis.job)


def test_a_whole_day(open_window, qtbot, private_home):
    window = open_window()
    window.start_the_day()

    def showing(state):
        until(lambda: window.header.status.state[1] == state)

    def saved(label):
        entries = window.state.entries()
        return [e.trial.number for e in entries if e.finished and e.trial.label == label]

    def averaged():
        return {label: len(own.trial_flat) for label, own in view(window, "Spectra").result.by_label.items()}

    def fill(name, typed, chosen=None):
        user = User(qtbot, dialog(window, name=name))
        for key, text in (chosen or {}).items():
            user.choose(key, text)
        for key, text in typed.items():
            user.type(key, text)
        return user

    from_menu(window, "new_rig")
    kinds = {"daq.kind": "Simulated", "picospritzer.kind": "Simulated"}
    fill("rig_editor", {"file": "bench", "channel.3.name": "Dp2"}, kinds).click("accept")
    assert window.rig_bar.files["rig"].currentText() == "bench"

    from_menu(window, "new_protocol")
    typed = {"file": "brief", "trial_s": "1,2", "onset_s": 0.5, "pulse_s": 0.1, "repeats": 200}
    user = fill("protocol_editor", typed | {"odor.0.name": "Ser", "odor.1.name": "<b>Ala"})
    for _ in range(3):
        user.click("odor.2.remove")
    user.click("accept")

    showing("Watching")
    electrodes = view(window, "Electrodes")
    until(lambda: electrodes.table.rowCount() == 4)
    assert electrodes.table.item(3, 0).text() == "Dp2"
    click(window, "Test pulse")
    until(lambda: [mark.text for mark in window.state.feed.marks] == ["Valve 1"])
    assert not list(private_home.rglob("*.h5"))

    click(window, "Record")
    fill("subject_form", {"id": "trout 7", "weight_g": "31,5"}).click("accept")
    until(lambda: window.station.running or window.findChildren(QMessageBox))
    if not window.station.running:  # the test pulse's response may look like a movement
        click(window, "Record anyway")
    showing("Load odor")
    assert "Load Ser" in window.banners.shown["load"].message
    press(window, Qt.Key_L)
    showing("Recording")
    until(lambda: len(saved("Ser")) >= 2)

    press(window, Qt.Key_P)
    showing("Paused")
    count = window.station.progress.done
    until(lambda: len(saved("Ser")) == count)
    assert averaged() == {"Ser": count}
    assert "Too short for the usual 10 s" in view(window, "Spectra").caption.text()

    press(window, Qt.Key_X)
    assert averaged() == {"Ser": count - 1}
    press(window, Qt.Key_Z, Qt.ControlModifier)
    assert averaged() == {"Ser": count}
    table = window.trials.table
    table.scrollToTop()
    QTest.mouseClick(
        table.viewport(), Qt.LeftButton, pos=table.visualRect(table.model().index(0, 1)).center()
    )
    assert view(window, "Trial").result.trial.number == 1
    click(window, "Reject 1")
    click(window, "Repeat")
    until(lambda: window.station.progress.total == 401)

    press(window, Qt.Key_N)
    QTest.keyClicks(window.focusWidget(), "x: perfusion stopped")
    press(window, Qt.Key_Return)
    assert "x: perfusion stopped (trial 1)" in window.log.lines.toPlainText()

    click(window, "Skip block…")
    click(window, "Skip Ser")
    click(window, "Go on")
    until(lambda: "load" in window.banners.shown and "<b>Ala" in window.banners.shown["load"].message)
    click(window, "It is loaded (L)")
    until(lambda: saved("<b>Ala"))

    window.close()
    click(window, "Stay")
    assert window.isVisible() and window.station.running
    click(window, "Stop")
    showing("Watching")
    until(lambda: "owed" in window.banners.shown)
    live, folder = view(window, "Spectra").result.by_label, window.state.sitting.path
    press(window, Qt.Key_7)
    assert window.close()

    session = olfrig.read(folder)
    assert (session.subject.id, session.subject.weight_g, session.problems) == ("trout 7", 31.5, ())
    assert [trial.number for trial in session.trials if not trial.accepted] == [1]
    assert [(item.text, item.trial) for item in session.log if item.kind == "note"] == [
        ("x: perfusion stopped", 1)
    ]

    window = open_window()
    assert [choice.currentText() for choice in window.rig_bar.files.values()] == ["bench", "brief"]
    assert window.workspace.panes[0].title == "Trends"
    press(window, Qt.Key_O, Qt.ControlModifier)
    choose_path(window, folder)
    showing("Replay")
    click(window, "To the end")
    settle(window)
    assert window.trials.lines[0].state == "rejected"
    replayed = view(window, "Spectra").result.by_label
    assert list(live) == list(replayed) == ["Ser", "<b>Ala"]
    for label, own in live.items():
        used = [t for t in session.trials if t.label == label and t.accepted and t.status == "complete"]
        offline = spectra(np.array([trial.data()[1:] for trial in used]), 1000, 0.5, quiet=True)
        for name in ("power_change", "coherence_change", "phase_rad"):
            np.testing.assert_array_equal(getattr(own, name), getattr(replayed[label], name))
            np.testing.assert_allclose(getattr(own, name), getattr(offline, name)[:, : len(own.freqs_hz)])
