"""The light and the dark look. Widgets choose a style by their `role` property; plots read `current()`."""

from dataclasses import asdict, dataclass
from pathlib import Path
from string import Template

from PyQt5.QtCore import QObject, pyqtSignal
from PyQt5.QtGui import QColor, QPalette
from PyQt5.QtWidgets import QApplication, QWidget

from olfrig.gui import preferences


@dataclass(frozen=True)
class Theme:
    name: str
    window: str
    panel: str  # behind plots, lists and fields
    raised: str  # buttons
    line: str
    grid: str
    text: str
    muted: str
    accent: str
    good: str
    warning: str
    alarm: str
    trace: str


THEMES = {
    "dark": Theme(
        "dark", window="#171B21", panel="#0F1216", raised="#262C35", line="#333B46", grid="#20262E",
        text="#E6EAF0", muted="#98A3B3", accent="#3D8FE0", good="#3FBF8F", warning="#F0B03C", alarm="#FF6258",
        trace="#B9D4EE",
    ),
    "light": Theme(
        "light", window="#EEF1F5", panel="#FFFFFF", raised="#FBFCFD", line="#C9D0DA", grid="#E9EDF2",
        text="#1A2029", muted="#586373", accent="#1668BD", good="#0B7A55", warning="#935A00", alarm="#C4261D",
        trace="#20405F",
    ),
}  # fmt: skip

_TICK = Path(__file__).with_name("tick.svg")
_STYLE = Template("""
QToolTip { background: $raised; color: $text; border: 1px solid $line; padding: 4px; }
QMenuBar, QStatusBar { background: $window; }
QStatusBar { color: $muted; }
QStatusBar::item { border: none; }
QMenu { background: $raised; border: 1px solid $line; padding: 4px; }
QMenu::item { padding: 5px 24px 5px 12px; }
QMenu::item:selected, QMenuBar::item:selected { background: $accent; color: white; }
QMenu::item:disabled { color: $faint; }
QMenu::separator { height: 1px; background: $line; margin: 4px 6px; }
QPushButton, QToolButton {
    background: $raised; border: 1px solid $line; border-radius: 4px; padding: 5px 12px;
}
QToolButton { padding: 4px 8px; }
QToolButton::menu-indicator { image: none; }
QPushButton:hover, QToolButton:hover, QPushButton:focus { border-color: $accent; }
QPushButton:pressed, QToolButton:pressed { background: $line; }
QPushButton:checked, QToolButton:checked, *[role="primary"] {
    background: $accent; border-color: $accent; color: white;
}
*[role="primary"], *[role="danger"] { font-weight: bold; }
*[role="danger"] { background: #C9302A; border-color: #C9302A; color: white; }
QPushButton:disabled, QToolButton:disabled { background: $window; border-color: $line; color: $faint; }
QLineEdit, QPlainTextEdit { background: $panel; border: 1px solid $line; border-radius: 4px; padding: 4px; }
QLineEdit:focus, QPlainTextEdit:focus { border-color: $accent; }
QAbstractSpinBox QLineEdit, QComboBox QLineEdit, QAbstractItemView QLineEdit { border: none; padding: 0; }
QDoubleSpinBox[role="number"] {
    background: $panel; border: 1px solid $line; border-radius: 3px; padding: 2px;
}
QDoubleSpinBox[role="number"]:focus { border-color: $accent; }
QComboBox:editable QLineEdit { background: $panel; border: 1px solid $line; border-radius: 2px; }
QCheckBox::indicator, QListView::indicator {
    width: 13px; height: 13px; background: $panel; border: 1px solid $faint; border-radius: 3px;
}
QCheckBox::indicator:checked, QListView::indicator:checked {
    background: $accent; border-color: $accent; image: url("$tick");
}
QCheckBox::indicator:disabled { background: $line; border-color: $line; }
QTableView, QListView, QTreeView { border: 1px solid $line; gridline-color: $grid; }
QHeaderView::section {
    background: $panel; color: $muted; border: none; border-bottom: 1px solid $line; padding: 3px 4px;
}
QGroupBox { border: 1px solid $line; border-radius: 4px; margin-top: 1.2em; padding-top: 4px; }
QGroupBox::title { subcontrol-origin: margin; left: 8px; padding: 0 3px; color: $muted; }
QTabWidget::pane { border: none; }
QTabBar { qproperty-drawBase: 0; }
QTabBar::tab { padding: 5px 7px; color: $muted; border: none; border-bottom: 2px solid transparent; }
QTabBar::tab:hover { color: $text; }
QTabBar::tab:selected { color: $text; border-bottom-color: $accent; }
QSplitter::handle { background: $window; }
QSplitter::handle:hover { background: $accent; }
QProgressBar { background: $line; border: none; border-radius: 3px; text-align: center; }
QProgressBar::chunk { background: $accent; border-radius: 3px; }
QLabel[role="heading"] { font-weight: bold; }
QLabel[role="muted"] { color: $muted; }
QLabel[role="good"] { color: $good; }
QLabel[role="warning"] { color: $warning; }
QLabel[role="error"] { color: $alarm; }
QLabel[role="badge"] {
    background: #F0B03C; color: #1A2029; font-weight: bold; border-radius: 3px; padding: 0 8px; margin: 2px 0;
}
QFrame[role="card"] { background: $panel; border: 1px solid $line; border-radius: 4px; }
QFrame[role="alarm"] { background: #B3221B; border-radius: 4px; }
QFrame[role="alarm"] QLabel { color: white; font-weight: bold; }
QFrame[role="prompt"] { background: #F0B03C; border-radius: 4px; }
QFrame[role="prompt"] QLabel { color: #1A2029; font-weight: bold; }
QFrame[role="notice"] { background: $raised; border: 1px solid $accent; border-radius: 4px; }
""")


class _Events(QObject):
    changed = pyqtSignal()


events = _Events()
_current = THEMES["dark"]


def current() -> Theme:
    return _current


def apply(name: str) -> None:
    """Give the whole application the theme `name`, and send `events.changed`."""
    global _current
    theme, app = THEMES.get(name, THEMES["dark"]), QApplication.instance()
    assert isinstance(app, QApplication)
    if theme is _current and app.styleSheet():
        return
    _current = theme
    faint = mix(theme.muted, theme.window, 0.4).name()
    palette = QPalette(QColor(theme.raised), QColor(theme.window))
    for roles, color in [
        ((QPalette.WindowText, QPalette.Text, QPalette.ButtonText, QPalette.ToolTipText), theme.text),
        ((QPalette.Base,), theme.panel),
        ((QPalette.AlternateBase,), theme.window),
        ((QPalette.Highlight, QPalette.Link), theme.accent),
        ((QPalette.HighlightedText,), "white"),
        ((QPalette.PlaceholderText,), theme.muted),
    ]:
        for role in roles:
            palette.setColor(role, QColor(color))
    for role in (QPalette.WindowText, QPalette.Text, QPalette.ButtonText):
        palette.setColor(QPalette.Disabled, role, QColor(faint))
    if not app.styleSheet():
        app.setStyle("Fusion")
    app.setPalette(palette)
    app.setStyleSheet(_STYLE.substitute(asdict(theme), faint=faint, tick=_TICK.as_posix()))
    events.changed.emit()


def toggle() -> None:
    apply("light" if _current.name == "dark" else "dark")
    preferences.put("theme", _current.name)


def set_role(widget: QWidget, role: str) -> None:
    """Restyle `widget`.

    Labels: heading, muted, good, warning, error, badge. Buttons: primary, danger.
    Frames: card, alarm, prompt, notice.
    """
    if widget.property("role") != role:
        widget.setProperty("role", role)
        if style := widget.style():
            style.unpolish(widget)
            style.polish(widget)


def mix(color: str, other: str, share: float) -> QColor:
    """Return `color` with `share` of `other` in it."""
    first, second = QColor(color).getRgbF(), QColor(other).getRgbF()
    return QColor.fromRgbF(*(a + (b - a) * share for a, b in zip(first, second, strict=True)))  # type: ignore


def translucent(color: str, alpha: float) -> QColor:
    result = QColor(color)
    result.setAlphaF(alpha)
    return result
