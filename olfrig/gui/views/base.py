"""What the views share: when to compute, when to draw, paging, and the caption."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QBoxLayout, QFrame, QSizePolicy, QToolButton, QVBoxLayout, QWidget

from olfrig.gui import theme
from olfrig.gui.canvas import small_font
from olfrig.gui.plot import Plot
from olfrig.gui.state import State
from olfrig.gui.widgets import label, row, tooltip
from olfrig.live.worker import Lane, Worker

Item = TypeVar("Item")
Job = Callable[[], Any]

NO_TRIALS = "Results appear here as each trial's response window ends."
_SLOW_S = 0.6
_REST_S = 0.1  # between two drawings, where trials come faster than anyone can look


class View(QFrame):
    """A subclass gives `job` and `draw`, and adds its controls to `tools`."""

    title = ""
    tip = ""
    lane: Lane = "slow"

    def __init__(self, state: State, plot: Plot | None = None) -> None:
        super().__init__()
        theme.set_role(self, "card")
        self.state, self.plot = state, plot or Plot(self.title)
        self.result: Any = None
        self.caption = label(role="muted", wrap=True)
        self.caption.setFont(small_font())
        self.caption.setSizePolicy(QSizePolicy.Ignored, QSizePolicy.Preferred)
        self.pager = _Pager(self.redraw)
        self.tools = row()
        self._controls = controls = row(None, self.pager, spacing=10)
        controls.insertLayout(1, self.tools)
        self._footer = footer = row(self.caption)
        footer.addLayout(controls)
        footer.setContentsMargins(8, 0, 6, 3)
        self.body = row(self.plot)
        self._layout = layout = QVBoxLayout(self)
        layout.setContentsMargins(1, 1, 1, 1)
        layout.setSpacing(2)
        layout.addLayout(self.body, 1)
        layout.addLayout(footer)
        self._worker = Worker(self.lane)
        self._stale, self._undrawn = True, False
        self._began_at = self.drawn_at = 0.0
        self._analyst = state.analyst
        state.changed.connect(self.refresh)
        self.plot.restyled.connect(self.redraw)

    def job(self) -> Job | str:
        """Return the work to do in the thread, or a sentence on why there is none."""
        raise NotImplementedError

    def draw(self, result: Any) -> None:
        raise NotImplementedError

    @property
    def busy(self) -> bool:
        return self._stale or self._undrawn or self._worker.busy

    def refresh(self) -> None:
        self._stale = True

    def redraw(self) -> None:
        self._undrawn = self.result is not None

    def tick(self, *, may_draw: bool = True) -> bool:
        """Return whether anything was drawn. A failure is shown in the view, and passed on."""
        try:
            return self._tick(may_draw)
        except Exception as error:
            self.result, self._undrawn = None, False
            self.say(f"This view has failed, and nothing else is affected ({error}).")
            self.state.failed.emit(error)
            return False

    def _tick(self, may_draw: bool) -> bool:
        now, result = time.monotonic(), self._worker.take()
        if self._analyst is not self.state.analyst:  # another session
            if self.result is not None:
                self.result, self._undrawn = None, False
                self.say("")
            if self._worker.busy:
                return False
            self._analyst = self.state.analyst
        elif result is not None:
            self.result, self._undrawn = result, True
        if self._stale and not self._worker.busy:
            self._stale, job = False, self.job()
            if isinstance(job, str):
                self.result, self._undrawn = None, False
                self.say(job)
            else:
                self._began_at = now
                self._worker.start(job)
        if self._undrawn and may_draw and now - self.drawn_at > _REST_S:
            self._undrawn, self.drawn_at = False, now
            self.plot.stamp(self.state.stamp)
            self.draw(self.result)
            self._fit_footer()
            self._layout.activate()  # now, or a longer caption would cost a second paint
            return True
        if may_draw and self.result is None:
            self.plot.prepare()
        if self._worker.busy and now - self._began_at > _SLOW_S:
            self.caption.setMinimumHeight(self.caption.height())  # or the plot would jump
            self.caption.setText("Computing…")
        return False

    def say(self, message: str) -> None:
        self.plot.say(message)
        self.explain("")
        self.pager.hide()

    def explain(self, method: str, notes: Sequence[str] = ()) -> None:
        """Say under the plot how it was made, and what the user should know about this one."""
        self.caption.setText(" ".join([method, *notes[:2]]).strip())
        self.caption.setMinimumHeight(0)
        self.caption.setToolTip(tooltip("\n".join([method, *notes]).strip()))
        theme.set_role(self.caption, "warning" if notes else "muted")

    def in_order(self, by_label: Mapping[str, Item]) -> list[tuple[str, Item, str]]:
        """Return label, value and color in the protocol's order."""
        return [
            (name, by_label[name], color) for name, color in self.state.colors.items() if name in by_label
        ]

    def page(self, items: Sequence[Item], most: int, width: int = 12) -> Sequence[Item]:
        """Return the items on the current page: `most`, or as many as get `width` lines each."""
        line = self.fontMetrics().height()
        room = max(1, self.width() // (line * width)) * max(1, self.height() // (line * 11))
        return self.pager.page(items, min(most, room))

    def resizeEvent(self, _: object) -> None:
        self._fit_footer()
        self.redraw()

    def _fit_footer(self) -> None:
        """In a narrow view the caption gets a line of its own."""
        wide = self.width() - self._controls.sizeHint().width() > self.fontMetrics().height() * 26
        self._footer.setDirection(
            QBoxLayout.Direction.LeftToRight if wide else QBoxLayout.Direction.TopToBottom
        )
        self._footer.setStretch(0, int(wide))


class _Pager(QWidget):
    def __init__(self, turned: Callable[[], None]) -> None:
        super().__init__()
        self.index, self._turned = 0, turned
        self.back, self.forward, self.where = QToolButton(), QToolButton(), label(role="muted")
        for widget, arrow, step in (
            (self.back, Qt.ArrowType.LeftArrow, -1),
            (self.forward, Qt.ArrowType.RightArrow, 1),
        ):
            widget.setArrowType(arrow)
            widget.setToolTip("Next page" if step > 0 else "Previous page")
            widget.clicked.connect(lambda _, step=step: self._turn(step))
        self.setLayout(row(self.back, self.where, self.forward))
        self.hide()

    def page(self, items: Sequence[Item], size: int) -> Sequence[Item]:
        n_pages = max(1, math.ceil(len(items) / size))
        self.index %= n_pages
        first = self.index * size
        ends = dict.fromkeys([first + 1, min(len(items), first + size)])
        self.where.setText(f"{'–'.join(map(str, ends))} of {len(items)}")
        self.setVisible(n_pages > 1)
        return items[first : first + size]

    def _turn(self, step: int) -> None:
        self.index += step
        self._turned()
