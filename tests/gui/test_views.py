"""The views and the replay controls, on sessions with planted answers and on real recordings."""

import math
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from PyQt5.QtCore import QPoint, QPointF, QRect, Qt
from PyQt5.QtGui import QContextMenuEvent, QImage, QMouseEvent
from PyQt5.QtTest import QTest
from PyQt5.QtWidgets import QApplication, QMenu

import olfrig
from olfrig.gui import preferences, theme
from olfrig.gui.views import VIEWS
from olfrig.model.trial import Channel
from tests import support
from tests.gui.driving import choose_path, click, dialog, press, settle, type_into, until, view
from tests.live.sessions import planted, three_odors
from tests.support import make_trial, save_session


def play(window, path):
    window.station.replay(path, math.inf)
    until(lambda: not window.station.opening)
    settle(window)


def keys(shown, panel=0):
    return [text for text, _ in shown.plot.shown[panel].key]


def visit_all(window):
    for kind in VIEWS:
        shown = view(window, kind.title)
        window.grab()
        plot = shown.plot
        assert plot.message or plot.columns() or all(p.note or p.key for p in plot.shown), kind.title
        assert "has failed" not in shown.plot.message


@pytest.fixture
def played(window, tmp_path):
    trials = [replace(trial, simulated=True) for trial in three_odors()]
    play(window, save_session(tmp_path / "session", trials))
    return window


def from_context_menu(plot, text):
    QApplication.sendEvent(plot.viewport(), QContextMenuEvent(QContextMenuEvent.Mouse, QPoint(50, 50)))
    (menu,) = [menu for menu in plot.findChildren(QMenu) if menu.isVisible()]
    (action,) = [action for action in menu.actions() if action.text() == text]
    QTest.mouseClick(menu, Qt.LeftButton, pos=menu.actionGeometry(action).center())


def test_the_views_show_what_was_planted(played):
    spectra = view(played, "Spectra")
    assert keys(spectra)[:2] == ["AA  8.0 Hz", "BS  12.0 Hz"]
    assert spectra.plot.shown[0].y_label == "Δ power (µV²/Hz)"
    assert float(keys(view(played, "Phase"))[0].split()[1].rstrip("°,")) == pytest.approx(90, abs=4)
    assert "inflates false positives" in view(played, "Answer yet?").caption.text()
    columns = dict(view(played, "Trends").plot.columns())
    assert columns["EOG amplitude: AA: mV"] == pytest.approx([-2] * 3, abs=0.05)
    assert [line.state for line in played.trials.lines] == ["good"] * 9
    assert played.badge.isVisible()


def test_every_plot_saves_and_copies_in_both_themes(played, tmp_path):
    press(played, Qt.Key_T, Qt.ControlModifier)
    assert theme.current().name == preferences.get("theme", "") == "light"
    plots = [played.monitor.traces, played.monitor.spectrogram]
    for title in [None, *(kind.title for kind in VIEWS if kind.title != "Dose")]:
        for plot in [until(lambda: played.state.electrodes) and view(played, title).plot] if title else plots:
            plot.save(tmp_path / "plot.svg")
            drawing = ElementTree.parse(tmp_path / "plot.svg").getroot()
            assert "Simulated" in "".join(drawing.itertext()), plot.name
            shape = {"spectrogram": "image", "Wavelets": "image", "Trends": "circle"}.get(
                plot.name, "polyline"
            )
            assert drawing.find(f".//{{*}}{shape}") is not None, plot.name
            headings, first, *_ = plot.numbers().splitlines()
            assert "(simulated)" in headings and len(first.split("\t")) == len(headings.split("\t")) > 1

    plot = view(played, "Spectra").plot
    from_context_menu(plot, "Copy numbers")
    headings, *lines = (line.split("\t") for line in QApplication.clipboard().text().splitlines())
    column = headings.index("OB: AA: Δ power (µV²/Hz)")
    assert float(max(lines, key=lambda line: float(line[column]))[0]) == pytest.approx(8)
    from_context_menu(plot, "Save as PNG…")
    choose_path(played, tmp_path / "mine")
    assert QImage(str(tmp_path / "mine.png")).size() == plot.size() * 2


def test_a_second_window_follows_a_rejection_and_the_layout_is_kept(played, open_window):
    press(played, Qt.Key_N, Qt.ControlModifier)
    extra = view(played, "Spectra", pane=2)
    press(played, Qt.Key_X)
    settle(played)
    assert extra.window() is not played and len(extra.result.by_label["TW"].trial_flat) == 2
    extra.window().setGeometry(place := QRect(40, 50, 700, 450))
    for key in (Qt.Key_2, Qt.Key_B):
        press(played, key, Qt.ControlModifier)
    played.resize(played.width() - 20, played.height())
    settle(played)
    assert extra.window().geometry() == place
    view(played, "Dose", pane=1)
    played.close()
    again = open_window()
    settle(again)
    assert [shown.title for shown in again.workspace.shown] == ["Spectra", "Dose"]
    assert again.monitor.height() == again.workspace.height()


def test_the_dose_view_names_the_match(window, tmp_path):
    trials = [
        planted(1, eog_mv=-2),
        planted(2, "BS", concentration="10 µM", label="low", eog_mv=-1),
        planted(3, "BS", concentration="1 mM", label="high", eog_mv=-3),
    ]
    play(window, save_session(tmp_path / "session", trials))
    _, match, *rest = view(window, "Dose").plot.shown[0].title.split()
    assert float(match) == pytest.approx(100, rel=0.06) and rest[:3] == ["µM", "matches", "AA"]


def test_a_dragged_cursor_changes_the_measures(played):
    press(played, Qt.Key_Up)
    press(played, Qt.Key_Up)
    trial = view(played, "Trial")
    assert trial.result.trial.number == 7 and "EOG amplitude −2" in trial.caption.text()
    for kind, time_s in [
        (QMouseEvent.MouseMove, 10),
        (QMouseEvent.MouseButtonPress, 10),
        (QMouseEvent.MouseMove, 12),
        (QMouseEvent.MouseMove, 13),
        (QMouseEvent.MouseButtonRelease, 13),
    ]:
        place = trial.plot.mapFromScene(trial.plot.panel.view.mapViewToScene(QPointF(time_s, 0.5)))
        held = (
            Qt.LeftButton
            if kind == QMouseEvent.MouseButtonPress or (kind == QMouseEvent.MouseMove and time_s > 10)
            else Qt.NoButton
        )
        button = Qt.NoButton if kind == QMouseEvent.MouseMove else Qt.LeftButton
        viewport = trial.plot.viewport()
        QTest.qWait(15)
        QApplication.sendEvent(
            viewport, QMouseEvent(kind, place, viewport.mapToGlobal(place), button, held, Qt.NoModifier)
        )
    assert played.state.choices.cursors_s == pytest.approx((3, 10), abs=0.05)
    trends = view(played, "Trends")
    assert dict(trends.plot.columns())["EOG amplitude: AA: mV"] == pytest.approx([-0.81] * 3, abs=0.06)
    type_into(trends.cursors.low, "0,5")
    press(played, Qt.Key_Return)
    assert played.state.choices.cursors_s == (0.5, 10)


def test_seeking_and_marks_and_notes_in_a_replay(played):
    slider = played.replay_bar.slider
    QTest.mouseClick(slider, Qt.LeftButton, pos=slider.rect().center())
    assert len(view(played, "Spectra").result.by_label["AA"].trial_flat) == 2
    assert [line.state for line in played.trials.lines][3:6] == ["good", "playing", "to come"]
    press(played, Qt.Key_Up)
    press(played, Qt.Key_X)
    assert len(view(played, "Spectra").result.by_label["AA"].trial_flat) == 1
    press(played, Qt.Key_N)
    QTest.keyClicks(played.focusWidget(), "seen later")
    press(played, Qt.Key_Return)
    folder = played.state.sitting.path
    played.close()
    session = olfrig.read(folder)
    assert not session.trials[3].accepted
    assert (session.log[-1].text, session.log[-1].trial) == ("seen later", 4)


def test_bad_channels_and_rundown_are_flagged_in_any_view(window, tmp_path):
    trials = [planted(number, eog_mv=-2 + 0.15 * number) for number in range(1, 9)]
    trials[-1].raw()[:, 2] = 0
    play(window, save_session(tmp_path / "session", trials))
    assert until(lambda: window.monitor.traces.flags) == {"Dp": "flat"}
    assert [line.state for line in window.trials.lines][-2:] == ["good", "flagged"]
    assert "Rundown: the EOG amplitude for AA" in window.banners.shown["rundown"].message


def test_a_file_without_an_onset_takes_one_and_is_left_alone(window, tmp_path):
    path = tmp_path / "old" / "signal.csv"
    path.parent.mkdir()
    table = np.column_stack([np.arange(5500) / 250, planted(1).data()[1:].T])
    np.savetxt(path, table, delimiter=",", header="Time (s),OB (uV),Dp (uV)", comments="")
    press(window, Qt.Key_O, Qt.ControlModifier | Qt.ShiftModifier)
    choose_path(window, path)
    click(window, "To the end")
    assert "No onset is stated" in view(window, "Spectra").plot.message
    QTest.mouseClick(
        window.replay_bar.assume, Qt.LeftButton, pos=QPoint(6, window.replay_bar.assume.height() // 2)
    )
    assert keys(view(window, "Spectra")) == ["unknown  8.0 Hz"]
    press(window, Qt.Key_X)
    window.close()
    assert list(path.parent.iterdir()) == [path]


def test_a_file_that_cannot_be_read_changes_nothing(played, tmp_path):
    (tmp_path / "bad.abf").write_bytes(b"nonsense")
    play(played, tmp_path / "bad.abf")
    assert "bad.abf is no Axon file" in played.banners.shown["file"].message
    assert len(played.trials.lines) == 9


@pytest.mark.parametrize(
    ("data", "channels", "fields"),
    [
        (np.zeros((2, 3000)), None, {"onset_s": 1.0}),
        (np.full((2, 3000), np.nan), None, {"onset_s": 1.0}),
        (np.ones((1, 1)), [Channel("<i>", role="eog")], {"onset_s": 0.0}),
        (np.random.default_rng(0).normal(size=(2, 120)) * 1e-12, None, {"rate_hz": 4.0, "onset_s": 15.0}),
    ],
)
def test_odd_recordings_break_no_view(window, tmp_path, data, channels, fields):
    play(
        window,
        save_session(tmp_path / "odd", [make_trial(data, channels, number=n, **fields) for n in (1, 2)]),
    )
    visit_all(window)


def test_a_spike_of_one_sample_is_on_screen_at_its_time_and_height(window, tmp_path):
    data = np.random.default_rng(0).normal(0, 0.1, (1, 50_000))
    data[0, 20_001] = 7
    play(window, save_session(tmp_path / "spike", [make_trial(data)]))
    until(lambda: window.monitor.scope.position == 50_000)
    traces = window.monitor.traces
    picture, area = traces.grab().toImage(), traces.panel.view.sceneBoundingRect()
    ((_, top, height),), (low, high) = traces.lanes(), traces.scales["C1"]

    def lit(value):
        y = round(area.top() + top + height * (high - value) / (high - low))
        xs = range(int(area.left()), int(area.right()))
        return [x for x in xs if picture.pixelColor(x, y).name().upper() == theme.current().trace]

    assert np.mean(lit(6.7)) == pytest.approx(area.left() + 0.4 * area.width(), abs=2)
    assert lit(7.3) == []


def test_sixteen_channels_fit_a_small_screen(window, tmp_path):
    data = np.random.default_rng(0).normal(size=(16, 5500))
    play(window, save_session(tmp_path / "array", [make_trial(data, rate_hz=250.0, onset_s=10.0)]))
    visit_all(window)
    assert (window.width(), window.height()) == (1366, 740)
    assert min(height for _, _, height in window.monitor.traces.lanes()) > window.fontMetrics().height()


def test_the_real_ecog_peaks_at_14_8_hz(window, real_data, tmp_path):
    edf = real_data / "edf" / "sample_ecog.edf"
    assert support.olfrig("import", edf, "--out", tmp_path / "ecog", "--odor", "seizure").returncode == 0
    play(window, tmp_path / "ecog")
    press(window, Qt.Key_C)
    picker = dialog(window, name="channels")
    click(picker, "None")
    for name in ("C27", "C59"):
        type_into(picker.search, name)
        click(picker, "All")
    click(picker, "Show")
    spectra = view(window, "Spectra")
    assert [panel.title for panel in spectra.plot.shown] == ["C27", "C59"]
    assert keys(spectra, 1) == ["seizure  14.8 Hz"]


@pytest.mark.parametrize("name", ["wcp/250514_001.wcp", "abf/2020_06_16_0000.abf"])
def test_real_foreign_files_play(window, real_data, name):
    play(window, real_data / name)
    assert window.station.player.ended
    assert np.isfinite(window.monitor.traces.envelope.high).any()
    assert view(window, "Trial").plot.columns()
