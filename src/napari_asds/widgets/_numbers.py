"""Fields for numbers, which take them as people type them."""

import math
from typing import Any

from qtpy.QtCore import QLocale, Qt, Signal
from qtpy.QtGui import QKeyEvent, QValidator
from qtpy.QtWidgets import (
    QAbstractSpinBox,
    QDoubleSpinBox,
    QHBoxLayout,
    QSizePolicy,
    QSlider,
    QSpinBox,
    QWidget,
)

_STEPS_PER_DOUBLING = 16


class _DecimalBox(QDoubleSpinBox):
    """Takes a comma for a point whatever the locale, and shows no zeros that were not typed."""

    def validate(self, text: Any, position: int) -> Any:
        if not text and self.specialValueText():
            return QValidator.State.Acceptable, text, position
        is_word = text == self.specialValueText()
        return super().validate(text if is_word else text.replace(",", "."), position)

    def valueFromText(self, text: Any) -> float:
        return super().valueFromText(text) if text else self.minimum()

    def textFromValue(self, value: float) -> str:
        text = f"{value:.{self.decimals()}f}"
        return text.rstrip("0").rstrip(".") if "." in text else text

    def keyPressEvent(self, event: QKeyEvent) -> None:
        # A click leaves the cursor inside a word such as "unknown", where no digit would be taken.
        if event.text() and self.text() == self.specialValueText():
            self.selectAll()
        super().keyPressEvent(event)


def number(
    value: float,
    lowest: float,
    highest: float,
    step: float,
    *,
    decimals: int = 3,
    at_lowest: str = "",
) -> QDoubleSpinBox:
    """A box for a number. `at_lowest` is shown in place of the lowest value, or of nothing."""
    box = _DecimalBox()
    box.setDecimals(decimals)
    box.setSpecialValueText(at_lowest)
    return _limited(box, value, lowest, highest, step)


def whole_number(value: int, lowest: int, highest: int, step: int = 1) -> QSpinBox:
    return _limited(QSpinBox(), value, lowest, highest, step)


def _limited(box: Any, value: float, lowest: float, highest: float, step: float) -> Any:
    box.setLocale(QLocale.c())
    box.setRange(lowest, highest)
    box.setSingleStep(step)
    box.setValue(value)
    box.setAlignment(Qt.AlignmentFlag.AlignCenter)
    box.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
    return box


class Factor(QWidget):
    """A slider from a quarter to four times, with 1 in its middle, and a box for any value."""

    changed = Signal()

    def __init__(self, value: float, lowest: float, highest: float) -> None:
        super().__init__()
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setRange(-2 * _STEPS_PER_DOUBLING, 2 * _STEPS_PER_DOUBLING)
        self.slider.setPageStep(_STEPS_PER_DOUBLING // 4)
        self.box = number(value, lowest, highest, 0.05)
        self.box.setButtonSymbols(QAbstractSpinBox.ButtonSymbols.NoButtons)
        self.box.setStyleSheet("min-width: 40px; padding: 1px 2px;")
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.slider, stretch=3)
        layout.addWidget(self.box, stretch=1)
        self.slider.valueChanged.connect(self._follow_slider)
        self.box.valueChanged.connect(self._follow_box)
        self._follow_box(value)

    def _follow_slider(self, position: int) -> None:
        self.box.setValue(round(2 ** (position / _STEPS_PER_DOUBLING), 2))

    def _follow_box(self, value: float) -> None:
        if not self.slider.isSliderDown():
            self.slider.blockSignals(True)
            self.slider.setValue(round(math.log2(value) * _STEPS_PER_DOUBLING))
            self.slider.blockSignals(False)
        self.changed.emit()
