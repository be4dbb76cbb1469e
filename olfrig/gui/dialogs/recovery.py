"""The offer, at start, to recover and resume the sessions that were left unfinished."""

from collections.abc import Callable
from pathlib import Path

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QListWidget, QWidget

from olfrig.acquire import recovery
from olfrig.acquire.recovery import Unfinished
from olfrig.gui.dialogs.base import Dialog
from olfrig.gui.tasks import Task
from olfrig.gui.widgets import button, label

Then = Callable[[Path], object]


def offer_unfinished(parent: QWidget, resume: Then, review: Then) -> Task:
    """Look in a thread, and open the offer if there is anything. The callbacks get a recovered folder."""

    def offer(sessions: list[Unfinished], problem: str = "") -> None:
        if sessions or problem:
            dialog = RecoveryOffer(parent, sessions, resume, review)
            dialog.say(problem, "error")
            dialog.open()

    return Task(
        parent, lambda _: recovery.unfinished_sessions(), done=offer, failed=lambda text: offer([], text)
    )


class RecoveryOffer(Dialog):
    enter_acts = False  # it appears unasked, and a stray key must not start a run

    def __init__(
        self, parent: QWidget | None, sessions: list[Unfinished], resume: Then, review: Then
    ) -> None:
        super().__init__(parent, "recovery", "Unfinished sessions", "Resume recording", (720, 300))
        self._sessions, self._resume, self._working = sessions[::], resume, False
        intro = "These sessions ended before their last trial. Every finished trial is safe."
        self.list = QListWidget()
        self.list.setObjectName("sessions")
        self.list.setSpacing(3)
        self.list.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.addItems([_describe(session) for session in sessions])
        self.list.setCurrentRow(0)
        self.list.currentRowChanged.connect(self._enable)
        tip = "Save what there is of the open trial, and look at the session without recording."
        self._review = button("Recover and open", lambda: self._recover(review), tip=tip)
        self._forget = button("Do not ask again", self._dismiss, tip="Nothing is deleted or changed.")
        self.accept_button.setToolTip("Recover the session, then record the trials that it still owes.")
        self.cancel_button.setText("Later")
        self.body.addWidget(label(intro, wrap=True))
        self.body.addWidget(self.list, 1)
        self.body.addWidget(self.message)
        self.footer.insertStretch(0, 1)
        for place, (name, widget) in enumerate([("forget", self._forget), ("review", self._review)], 1):
            widget.setObjectName(name)
            self.footer.insertWidget(place, widget)
        self._enable()
        self.list.setFocus()

    def act(self) -> None:
        self._recover(self._resume)

    def reject(self) -> None:
        if not self._working:
            super().reject()

    def _enable(self) -> None:
        session = self._sessions[self.list.currentRow()] if self._sessions and not self._working else None
        self.accept_button.setEnabled(bool(session and session.owed))
        self._review.setText("Recover and open" if not session or session.needs_recovery else "Open")
        for widget in (self._review, self._forget, self.list):
            widget.setEnabled(bool(session))

    def _dismiss(self) -> None:
        place = self.list.currentRow()
        recovery.dismiss(self._sessions[place].folder)
        self.list.takeItem(place)
        del self._sessions[place]
        self._enable()
        if not self._sessions:
            self.reject()

    def _recover(self, then: Then) -> None:
        folder = self._sessions[self.list.currentRow()].folder

        def end(problem: str) -> None:
            self._working = False
            self._enable()
            self.say(problem, "error")
            if not problem:
                self.accept()
                then(folder)

        self._working = True
        self._enable()
        self.say("Recovering…")
        Task(self, lambda _: recovery.recover(folder), done=lambda _: end(""), failed=end)


def _describe(session: Unfinished) -> str:
    facts = [f"{session.owed} trial{'s' * (session.owed != 1)} still to record"]
    facts += ["one was cut off and can be recovered"] * session.needs_recovery
    return f"{session.subject_id}: {'; '.join(facts)}\n{session.folder}"
