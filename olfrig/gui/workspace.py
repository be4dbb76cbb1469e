"""The traces, the result panes and the side column, and how they are arranged."""

from PyQt5.QtCore import QByteArray, Qt
from PyQt5.QtWidgets import QAction, QSplitter, QStackedWidget, QTabBar, QVBoxLayout, QWidget

from olfrig.gui import preferences
from olfrig.gui.monitor import Monitor
from olfrig.gui.state import State
from olfrig.gui.views import VIEWS
from olfrig.gui.views.base import View
from olfrig.gui.widgets import tooltip

_TITLES = [view.title for view in VIEWS]
_FEW_CHANNELS = 8  # more get the window's whole height
_WIDE_LINES = 105  # from this width on, there are two panes at first


class Pane(QWidget):
    """Tabs over one view. A view is made when it is first shown, and works only while it is."""

    def __init__(self, state: State, title: str) -> None:
        super().__init__()
        self._state = state
        self.views: dict[str, View] = {}
        self.tabs, self._stack = QTabBar(), QStackedWidget()
        self.tabs.setExpanding(False)
        self.tabs.setUsesScrollButtons(False)
        self.tabs.setElideMode(Qt.TextElideMode.ElideRight)
        self.setMinimumSize(self.fontMetrics().height() * 28, self.fontMetrics().height() * 10)
        self.tabs.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        for index, view in enumerate(VIEWS):
            self.tabs.addTab(view.title)
            self.tabs.setTabToolTip(index, tooltip(f"{view.tip} ({index + 1})"))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.tabs)
        layout.addWidget(self._stack, 1)
        self.show_view(title)

    @property
    def title(self) -> str:
        return _TITLES[self.tabs.currentIndex()]

    @property
    def view(self) -> View:
        if self.title not in self.views:
            self.views[self.title] = VIEWS[self.tabs.currentIndex()](self._state)
            self._stack.addWidget(self.views[self.title])
        self._stack.setCurrentWidget(self.views[self.title])
        return self.views[self.title]

    def show_view(self, title: str) -> None:
        self.tabs.setCurrentIndex(_TITLES.index(title))


class Workspace(QSplitter):
    def __init__(
        self, state: State, monitor: Monitor, side: list[QWidget], shortcuts: list[QAction], width: int
    ) -> None:
        super().__init__()
        self._state, self._shortcuts = state, shortcuts
        self.panes = [
            Pane(state, preferences.get_choice(f"pane_{index}", _TITLES, usual))
            for index, usual in enumerate(("Electrodes", "Coherence"))
        ]
        self._middle, self._results, self._side = QSplitter(), QSplitter(), QSplitter(Qt.Orientation.Vertical)
        self._splitters = {
            "workspace": (
                self,
                [self._middle, self._side],
                [1, 0],
                [width, 16 * self.fontMetrics().height()],
            ),
            "middle": (self._middle, [monitor, self._results], [1, 1], [5000, 5000]),
            "results": (self._results, list[QWidget](self.panes), [1, 1], [5000, 5000]),
            "side": (self._side, side, [1, 1], [6000, 4000]),
        }
        for name, (splitter, widgets, stretches, sizes) in self._splitters.items():
            for index, (widget, stretch) in enumerate(zip(widgets, stretches, strict=True)):
                splitter.addWidget(widget)
                splitter.setStretchFactor(index, stretch)
            splitter.setSizes(sizes)
            splitter.restoreState(QByteArray.fromHex(preferences.get(f"splitter_{name}", "").encode()))
            splitter.setHandleWidth(6)
            splitter.setChildrenCollapsible(False)
        self.panes[1].setVisible(
            preferences.get("second_pane", width >= _WIDE_LINES * self.fontMetrics().height())
        )
        self._beside = [preferences.get("beside_few", False), preferences.get("beside_many", True)]
        self._arrange()
        state.changed.connect(self._arrange)

    @property
    def shown(self) -> list[View]:
        return [pane.view for pane in self.panes if pane.isVisible()]

    def tick(self) -> None:
        """One view is drawn in a frame: the one that has waited longest."""
        for pane in self.panes[2:]:
            if pane.isHidden():
                self.panes.remove(pane)
                pane.deleteLater()
        may_draw = True
        for view in sorted(self.shown, key=lambda view: (view.lane != "urgent", view.drawn_at)):
            may_draw &= not view.tick(may_draw=may_draw)

    def show_results(self) -> None:
        """Once trials come, the electrodes have been placed."""
        if self.panes[0].title == "Electrodes":
            self.panes[0].show_view("Spectra")

    def turn(self) -> None:
        self._beside[self._crowded] ^= True
        self._arrange()

    def toggle_second(self) -> None:
        self.panes[1].setVisible(self.panes[1].isHidden())
        self._results.setSizes([5000, 5000])
        preferences.put("second_pane", self.panes[1].isVisible())

    def open_extra(self) -> Pane:
        """Open a pane as a window of its own, as for a second screen."""
        open_titles = [pane.title for pane in self.panes if pane.isVisible()]
        pane = Pane(self._state, next((title for title in _TITLES if title not in open_titles), _TITLES[0]))
        pane.setParent(self.window(), Qt.WindowType.Window)  # a splitter would keep placing its own child
        pane.setWindowTitle("olfrig results")
        pane.addActions(self._shortcuts)
        pane.resize(900, 520)
        corner = self.mapToGlobal(self.rect().bottomLeft())
        pane.move(corner.x(), max(0, corner.y() - pane.height() - 40))  # clear of the recording light
        pane.show()
        self.panes.append(pane)
        return pane

    def shut_down(self) -> None:
        for name, (splitter, *_) in self._splitters.items():
            preferences.put(f"splitter_{name}", splitter.saveState().data().hex())
        for index, pane in enumerate(self.panes[:2]):
            preferences.put(f"pane_{index}", pane.title)
        preferences.put("beside_few", self._beside[0])
        preferences.put("beside_many", self._beside[1])
        for pane in self.panes:
            pane.close()

    @property
    def _crowded(self) -> bool:
        return len(self._state.choices.rows) > _FEW_CHANNELS

    def _arrange(self) -> None:
        outer, inner = (
            (Qt.Orientation.Horizontal, Qt.Orientation.Vertical)
            if self._beside[self._crowded]
            else (Qt.Orientation.Vertical, Qt.Orientation.Horizontal)
        )
        if (self._middle.orientation(), self._results.orientation()) != (outer, inner):
            self._middle.setOrientation(outer)
            self._results.setOrientation(inner)
            self._middle.setSizes([4300, 5700] if outer == Qt.Orientation.Horizontal else [5200, 4800])
            self._results.setSizes([5000, 5000])
