"""Compact fields for the views' tool rows."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from PyQt5.QtCore import QLocale, Qt
from PyQt5.QtGui import QKeyEvent, QValidator, QWheelEvent
from PyQt5.QtWidgets import QAbstractSpinBox, QComboBox, QDoubleSpinBox, QWidget

from olfrig.gui.widgets import label, row, slot, tooltip


class Choice(QComboBox):
    """A list of named values. `chosen` is called only when the user picks one."""

    def __init__(self, tip: str, chosen: Callable[[], object] = lambda: None) -> None:
        super().__init__()
        self._items: list[tuple[str, Any]] = []
        self.setToolTip(tooltip(tip))
        self.setSizeAdjustPolicy(QComboBox.AdjustToContents)
        self.setMaximumWidth(self.fontMetrics().height() * 13)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.activated.connect(slot(chosen))

    @property
    def value(self) -> Any:
        return self._items[self.currentIndex()][1] if self.currentIndex() >= 0 else None

    def offer(self, items: Mapping[str, Any] | Iterable[tuple[str, Any]], value: Any = ...) -> None:
        """Fill the list and select `value`; without one, keep the selected name if it is still there."""
        items, kept = list(items.items() if isinstance(items, Mapping) else items), self.currentText()
        if items != self._items:
            self._items = items
            self.clear()
            self.addItems([text for text, _ in items])
            self.setCurrentText(kept)
        values = [item for _, item in items]
        if value in values:
            self.setCurrentIndex(values.index(value))

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        """A stray turn of the wheel must not change the rig."""
        if event:
            event.ignore()


class NumberField(QDoubleSpinBox):
    """Takes a decimal point or a decimal comma, whatever the system's language."""

    def __init__(
        self, value: float, limits: tuple[float, float], unit: str, tip: str, decimals: int = 2
    ) -> None:
        super().__init__()
        locale = QLocale.c()
        locale.setNumberOptions(QLocale.OmitGroupSeparator | QLocale.RejectGroupSeparator)
        self.setLocale(locale)
        self.setProperty("role", "number")
        self.setDecimals(decimals)
        self.setRange(*limits)
        self.setValue(value)
        self.setSuffix(f" {unit}" if unit else "")
        self.setToolTip(tooltip(tip))
        self.setKeyboardTracking(False)
        self.setButtonSymbols(QAbstractSpinBox.NoButtons)
        self.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.setFixedWidth(
            self.fontMetrics().horizontalAdvance(f"{'0' * (decimals + 2)}{self.suffix()}") + 16
        )

    def validate(self, text: str | None, position: int) -> tuple[QValidator.State, str, int]:
        return super().validate((text or "").replace(",", "."), position)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        super().keyPressEvent(event)
        if event and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.clearFocus()  # so that the one-letter keys work again

    def textFromValue(self, value: float) -> str:
        return f"{value:.10g}"


class RangeField(QWidget):
    """A lower and an upper limit. One that crosses the other takes it along, at the same distance."""

    def __init__(
        self,
        value: tuple[float, float],
        limits: tuple[float, float],
        unit: str,
        tip: str,
        chosen: Callable[[], object],
    ) -> None:
        super().__init__()
        self.value, self._chosen = value, chosen
        self.low, self.high = NumberField(value[0], limits, "", tip), NumberField(value[1], limits, unit, tip)
        self.row = row(self.low, label("to", "muted"), self.high, spacing=4)
        self.setLayout(self.row)
        for field in (self.low, self.high):
            field.valueChanged.connect(self._take)

    def show_value(self, value: tuple[float, float]) -> None:
        self.value = value
        for field, number in zip((self.low, self.high), value, strict=True):
            if field.value() != number:
                field.blockSignals(True)
                field.setValue(number)
                field.blockSignals(False)

    def _take(self) -> None:
        low, high = self.low.value(), self.high.value()
        if low >= high:
            width = self.value[1] - self.value[0]
            raised = low != self.value[0]
            low = low if raised else max(self.low.minimum(), high - width)
            high = min(self.high.maximum(), low + width) if raised else high
        self.show_value((low, high) if low < high else self.value)
        self._chosen()
