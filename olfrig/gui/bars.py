"""The row of controls under the menus: one for the rig, and one for a replay."""

from collections.abc import Mapping
from pathlib import Path

from PyQt5.QtCore import Qt
from PyQt5.QtGui import QMouseEvent
from PyQt5.QtWidgets import QAction, QCheckBox, QSlider, QStyle, QToolButton, QWidget

from olfrig.files.settings import Kind, shipped
from olfrig.files.settings_edit import own_files
from olfrig.gui.commands import Commands
from olfrig.gui.fields import Choice, NumberField
from olfrig.gui.setup import LOADERS, Setup
from olfrig.gui.widgets import action_button, label, row, tooltip
from olfrig.live.player import Player
from olfrig.live.status import clock_text, speed_text

SPEEDS = (0.25, 0.5, 1.0, 2.0, 5.0, 10.0, 20.0, 50.0)
_STEPS = 10_000
_LONGEST_NAME = 22


def _wide(action: QAction, role: str = "") -> QToolButton:
    widget = action_button(action, role)
    line = widget.fontMetrics().height()
    widget.setMinimumSize(line * 6, line * 2 + 2)
    return widget


def _short(text: str) -> str:
    return text if len(text) <= _LONGEST_NAME else f"{text[: _LONGEST_NAME - 1]}…"


class RigBar(QWidget):
    def __init__(self, setup: Setup, commands: Commands, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._setup, self._commands, self._actions = setup, commands, actions
        self.files: dict[Kind, Choice] = {
            "rig": Choice("", lambda: self._pick("rig")),
            "protocol": Choice("", lambda: self._pick("protocol")),
        }
        layout = row(
            label("Rig", "muted"),
            self.files["rig"],
            action_button(actions["edit_rig"]),
            action_button(actions["check"]),
        )
        for group in (
            (label("Protocol", "muted"), self.files["protocol"], action_button(actions["edit_protocol"])),
            (label("Animal", "muted"), action_button(actions["subject"])),
        ):
            layout.addSpacing(14)
            layout.addLayout(row(*group))
        layout.addStretch(1)
        for name, role in (("watch", ""), ("record", "danger"), ("pause", ""), ("skip", ""), ("stop", "")):
            layout.addWidget(_wide(actions[name], role))
        self.setLayout(layout)
        setup.changed.connect(self._show_setup)
        actions["edit_rig"].changed.connect(self._enable)
        self._show_setup()

    def _enable(self) -> None:
        for choice in self.files.values():
            choice.setEnabled(self._actions["edit_rig"].isEnabled())

    def _pick(self, kind: Kind) -> None:
        path = self.files[kind].value
        self._show_setup()  # until the new file has proved good
        if path is None:
            self._actions[f"new_{kind}"].trigger()
        else:
            self._commands.use(kind, LOADERS[kind](path))

    def _show_setup(self) -> None:
        setup = self._setup
        for kind, choice in self.files.items():
            current, examples = getattr(setup, kind).path, shipped(kind)
            names: dict[Path | None, str] = {path: name for name, path in own_files(kind).items()}
            names |= {
                path: f"{name} (shipped)" if name in names.values() else name
                for name, path in examples.items()
            }
            names.setdefault(current, f"{current.stem} ({current.parent.name})")
            choice.offer([(name, path) for path, name in (names | {None: "New…"}).items()], current)
        rig, protocol = setup.rig.value, setup.protocol.value
        self.files["rig"].setToolTip(
            tooltip(f"{len(rig.inputs)} channels at {rig.daq.rate_hz:g} Hz\n{setup.rig.path}")
        )
        summary = (
            f"{protocol.n_trials} trials of {protocol.trial_s:g} s, {clock_text(protocol.duration_s)} in all"
        )
        self.files["protocol"].setToolTip(
            tooltip(f"{', '.join(protocol.labels)}\n{summary}\n{setup.protocol.path}")
        )
        self._actions["subject"].setIconText(_short(setup.subject.id).replace("&", "&&") or "Enter…")


class _Slider(QSlider):
    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        """Go where the click is, not a page towards it."""
        if event and event.button() == Qt.MouseButton.LeftButton:
            self.setValue(QStyle.sliderValueFromPosition(0, self.maximum(), event.x() - 7, self.width() - 14))
        super().mousePressEvent(event)


class ReplayBar(QWidget):
    def __init__(self, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._player: Player | None = None
        self.name, self.time = label(role="heading"), label()
        self.speed = Choice("Times real time", self._set_speed)
        self.slider = _Slider(Qt.Orientation.Horizontal)
        self.slider.setRange(0, _STEPS)
        self.slider.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.slider.setToolTip("The results cover the trials up to here")
        self.slider.valueChanged.connect(self._seek)
        tip = (
            "The file states no onset. Give one, in seconds from each trial's start. The file is not changed."
        )
        self.assume, self.onset = QCheckBox("Onset at"), NumberField(10.0, (0, 99_999), "s", tip, 3)
        self.assume.setToolTip(tooltip(tip))
        self.assume.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.assume.clicked.connect(self._assume_onset)
        self.onset.valueChanged.connect(self._take_onset)
        buttons = [action_button(actions[name]) for name in ("to_end", "export", "analyze")]
        layout = row(
            self.name, _wide(actions["play"], "primary"), self.speed, self.slider, self.time, self.assume,
            self.onset, *buttons, _wide(actions["watch"]), spacing=8,
        )  # fmt: skip
        layout.setStretchFactor(self.slider, 1)
        self.setLayout(layout)

    def follow(self, player: Player) -> None:
        if player is not self._player:
            self._player = player
            self.name.setText(_short(player.session.path.name))
            self.name.setToolTip(tooltip(str(player.session.path)))
            self.speed.offer(
                {speed_text(speed): speed for speed in sorted({*SPEEDS, player.speed})},
                player.speed,
            )
            self.assume.setChecked(False)
            for widget in (self.assume, self.onset):
                widget.setVisible(player.lacks_onset)
        self.time.setText(f"{clock_text(int(player.time_s))} / {clock_text(int(player.duration_s))}")
        if not self.slider.isSliderDown():
            self.slider.blockSignals(True)
            self.slider.setValue(round(_STEPS * player.time_s / player.duration_s))
            self.slider.blockSignals(False)

    def _seek(self, step: int) -> None:
        if self._player:
            self._player.seek(step / _STEPS * self._player.duration_s)

    def _set_speed(self) -> None:
        if self._player:
            self._player.speed = self.speed.value

    def _take_onset(self) -> None:
        self.assume.setChecked(True)
        self._assume_onset()

    def _assume_onset(self) -> None:
        if self._player:
            self._player.assume_onset(self.onset.value() if self.assume.isChecked() else None)
