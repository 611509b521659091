"""Small controls that the widgets share."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from napari.components import LayerList
from napari.layers import Layer
from qtpy.QtCore import QLocale, QSizeF, Qt, Signal
from qtpy.QtGui import QImage, QPixmap
from qtpy.QtWidgets import (
    QComboBox,
    QDoubleSpinBox,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QProgressBar,
    QPushButton,
    QSizePolicy,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

ACCENT, _AMBER, _RED = "#4c9be8", "#e3a617", "#e0483e"


class Text(QLabel):
    """A wrapping label that never reads its text as markup, and takes no room when empty."""

    def __init__(self) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        # A long name without spaces must not widen the dock.
        self.setMinimumWidth(1)
        self.hide()

    def say(self, *lines: str) -> None:
        self.setText("\n".join(dict.fromkeys(line for line in lines if line)))
        self.setVisible(bool(self.text()))


class Notice(Text):
    """Text with a coloured bar beside it. The colours read in light and dark themes."""

    _colour = ACCENT

    def inform(self, *lines: str) -> None:
        self._show(ACCENT, lines)

    def warn(self, *lines: str) -> None:
        self._show(_AMBER, lines)

    def complain(self, *lines: str) -> None:
        self._show(_RED, lines)

    def withdraw_complaint(self) -> None:
        if self._colour == _RED:
            self.say()

    def _show(self, colour: str, lines: tuple[str, ...]) -> None:
        self._colour = colour
        self.setStyleSheet(f"QLabel {{ border-left: 3px solid {colour}; padding-left: 4px; }}")
        self.say(*lines)


class Thumbnail(QLabel):
    """A small grey picture of an array."""

    def __init__(self, side: int) -> None:
        super().__init__()
        self.setFixedSize(side, side)
        self.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setStyleSheet("QLabel { background: black; }")

    def draw(self, plane: np.ndarray, aspect: float = 1.0) -> None:
        """Show `plane`, whose pixels are `aspect` times as tall as they are wide."""
        # The square root brings out the faint rings and trails of a PSF.
        shades = np.sqrt(plane.clip(0) / plane.max())
        grey = np.ascontiguousarray(255 * np.pad(shades, 1), np.uint8)
        height, width = grey.shape
        image = QImage(grey.tobytes(), width, height, width, QImage.Format.Format_Grayscale8)
        size = QSizeF(width, height * aspect).scaled(
            QSizeF(self.size()), Qt.AspectRatioMode.KeepAspectRatio
        )
        self.setPixmap(QPixmap.fromImage(image.copy()).scaled(size.toSize()))


class Choice(QComboBox):
    """A drop-down list of Python values."""

    changed = Signal()

    def __init__(self, options: Mapping[str, Any] | None = None, value: Any = None) -> None:
        super().__init__()
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(8)
        self._values: list[Any] = []
        self.offer(options or {})
        self.choose(value)
        self.currentIndexChanged.connect(self.changed)

    @property
    def value(self) -> Any:
        return self._values[self.currentIndex()] if self._values else None

    def choose(self, value: Any) -> None:
        if value in self._values:
            self.setCurrentIndex(self._values.index(value))

    def offer(self, options: Mapping[str, Any]) -> None:
        """Replace the list. The choice stays if it is still on offer."""
        before = self.value
        self.blockSignals(True)
        self.clear()
        self._values = list(options.values())
        self.addItems(list(options))
        self.choose(before)
        self.blockSignals(False)
        if self.value != before:
            self.changed.emit()


class LayerChoice(Choice):
    """A drop-down list of the layers that pass a test, top layer first, after fixed entries."""

    def __init__(
        self,
        layers: LayerList,
        accepts: Callable[[Layer], bool],
        fixed: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__()
        self._layers, self._accepts, self._fixed = layers, accepts, dict(fixed or {})
        self.refresh()

    def refresh(self) -> None:
        options = dict(self._fixed)
        for layer in filter(self._accepts, reversed(self._layers)):
            options[f"{layer.name} (layer)" if layer.name in options else layer.name] = layer
        self.offer(options)


class Form(QWidget):
    """Labelled rows of controls."""

    def __init__(self) -> None:
        super().__init__()
        self._rows = QFormLayout(self)
        self._rows.setContentsMargins(0, 0, 0, 0)
        self._rows.setVerticalSpacing(4)
        self._rows.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)

    def add(self, label: str, control: Any, tip: str = "") -> Any:
        """Add a row, across the whole width if it has no label, and return its control."""
        if tip:
            # As rich text, a tooltip wraps.
            control.setToolTip(f"<p>{tip}</p>")
        if not label:
            self._rows.addRow(control)
            return control
        self._rows.addRow(label, control)
        self._rows.labelForField(control).setToolTip(control.toolTip())
        control.setAccessibleName(label)
        return control

    def show_row(self, control: QWidget, shown: bool) -> None:
        control.setVisible(shown)
        if label := self._rows.labelForField(control):
            label.setVisible(shown)


def number(
    value: float,
    lowest: float,
    highest: float,
    step: float,
    *,
    decimals: int = 2,
    at_lowest: str = "",
) -> QDoubleSpinBox:
    """A box for a number. `at_lowest` is shown in place of the lowest value."""
    box = QDoubleSpinBox()
    box.setLocale(QLocale.c())
    box.setDecimals(decimals)
    box.setSingleStep(step)
    box.setSpecialValueText(at_lowest)
    return _limited(box, value, lowest, highest)


def whole_number(value: int, lowest: int, highest: int, step: int = 1) -> QSpinBox:
    box = QSpinBox()
    box.setSingleStep(step)
    return _limited(box, value, lowest, highest)


def _limited(box: Any, value: float, lowest: float, highest: float) -> Any:
    box.setRange(lowest, highest)
    box.setValue(value)
    box.setAlignment(Qt.AlignmentFlag.AlignCenter)
    box.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
    return box


def button(text: str, action: Callable[[], None], tip: str) -> QPushButton:
    control = QPushButton(text)
    control.setToolTip(f"<p>{tip}</p>")
    control.setProperty("purpose", control.toolTip())
    control.clicked.connect(action)
    return control


def allow(control: QPushButton, obstacle: str | None) -> None:
    """Enable a button, or disable it and give the reason in its tooltip."""
    control.setEnabled(obstacle is None)
    control.setToolTip(obstacle or control.property("purpose"))


def side_by_side(*controls: QWidget) -> QWidget:
    row = QWidget()
    layout = QHBoxLayout(row)
    layout.setContentsMargins(0, 0, 0, 0)
    for control in controls:
        layout.addWidget(control, stretch=3 if isinstance(control, QProgressBar) else 1)
    return row


class Fold(QWidget):
    """A button that shows and hides the widget below it."""

    def __init__(self, title: str, content: QWidget) -> None:
        super().__init__()
        self._title, self._content = title, content
        self.button = QPushButton()
        self.button.setStyleSheet("text-align: left; background: transparent;")
        self.button.clicked.connect(self._toggle)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.button)
        layout.addWidget(content)
        self._set_open(False)

    def _toggle(self) -> None:
        self._set_open(self._content.isHidden())

    def _set_open(self, is_open: bool) -> None:
        self.button.setText(f"{'▾' if is_open else '▸'} {self._title}")
        self._content.setVisible(is_open)
