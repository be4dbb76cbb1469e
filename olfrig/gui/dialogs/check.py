"""The rig check."""

from pathlib import Path
from typing import Any

from PyQt5.QtGui import QTextCursor
from PyQt5.QtWidgets import QFrame, QWidget

from olfrig.acquire.check import Check
from olfrig.gui import theme
from olfrig.gui.dialogs import work
from olfrig.gui.dialogs.base import WorkingDialog
from olfrig.gui.dialogs.notes import Notes
from olfrig.gui.widgets import button, label, row
from olfrig.model.rig import Rig

_COLORS = {"pass": "good", "warn": "warning", "fail": "alarm"}


class RigCheck(WorkingDialog):
    """Starts at once. It closes only when the devices are free again."""

    enter_acts = False

    def __init__(self, parent: QWidget | None, rig: Rig, folder: Path) -> None:
        super().__init__(parent, "rig_check", "Check the rig", "Check again", (820, 480))
        self._rig, self._folder = rig, folder
        self.checks: list[Check] = []
        self.lines = Notes("checks", (3, 10))
        self.question, self._asked = QFrame(), label(wrap=True)
        self.question.setObjectName("question")
        theme.set_role(self.question, "prompt")
        fire = button("Open the valve", lambda: self._answer(True), tip="Odor will flow, if any is loaded.")
        self._skip = button("Skip", lambda: self._answer(False), tip="Finish the check without a pulse.")
        fire.setObjectName("fire")
        self._skip.setObjectName("skip")
        self.question.setLayout(layout := row(self._asked, fire, self._skip))
        layout.setContentsMargins(10, 6, 6, 6)
        layout.setStretch(0, 1)
        self.body.addWidget(self.lines, 1)
        self.body.addWidget(self.question)
        self.act()

    def act(self) -> None:
        self.checks = []
        self.lines.clear()
        self.question.hide()
        self.start("Checking…", work.check, self._rig, self._folder, done=lambda _: self._sum_up())
        assert self.job is not None
        self.job.ended.connect(self.question.hide)

    def hear(self, *values: Any) -> None:
        (line,) = values
        if isinstance(line, str):
            self._asked.setText(f"{line} A fish on the rig will get that odor.")
            self.question.show()
            self._skip.setFocus()
            return
        self.checks.append(line)
        self.lines.add(
            (f"{line.status.capitalize()}\t", _COLORS[line.status]),
            (f"{line.name}\t", "heading"),
            (line.message, ""),
            (line.remedy and f"\n{line.remedy}", _COLORS[line.status]),
        )
        self.lines.moveCursor(QTextCursor.End)

    def stopped(self) -> None:
        self.say("The check was stopped before its end.", "warning")

    def _answer(self, yes: bool) -> None:
        self.setFocus()
        self.question.hide()
        if self.job:
            self.job.answer(yes)

    def _sum_up(self) -> None:
        failed, warned = (
            ", ".join(dict.fromkeys(check.name for check in self.checks if check.status == status))
            for status in ("fail", "warn")
        )
        if failed:
            self.say(f"The rig is not ready. Failed: {failed}.", "error")
        elif warned:
            self.say(f"The rig can record. See the warnings: {warned}.", "warning")
        else:
            self.say("The rig is ready.", "good")
        self.cancel_button.setFocus()
