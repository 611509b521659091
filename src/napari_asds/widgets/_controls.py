"""Small controls that the widgets share."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from napari.components import LayerList
from napari.layers import Layer
from qtpy.QtCore import QSizeF, Qt, Signal
from qtpy.QtGui import QImage, QPixmap
from qtpy.QtWidgets import (
    QComboBox,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QProgressBar,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from .. import psf

ACCENT, _AMBER, _RED = "#4c9be8", "#e3a617", "#e0483e"
_WIDTHS_SHOWN = 4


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
    """A small grey picture of a PSF."""

    def __init__(self, side: int) -> None:
        super().__init__()
        self.setFixedSize(side, side)
        self.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setStyleSheet("QLabel { background: black; }")

    def draw_psf(self, kernel: np.ndarray, along: int = 0, aspect: float = 1.0) -> None:
        """Show its middle, which would be a speck in a picture of a whole cone.

        A volume is seen `along` an axis. Pixels are `aspect` times as tall as they are wide.
        """
        reach = np.ceil(_WIDTHS_SHOWN * np.array(psf.widths(kernel))).astype(int)
        spare = np.maximum(np.array(kernel.shape) // 2 - reach, 0)
        core = kernel[tuple(slice(m, n - m) for m, n in zip(spare, kernel.shape, strict=True))]
        # A streak or a PSF that is off centre may have little of its light in the middle.
        core = core if core.max() == kernel.max() and kernel.ndim == 3 else kernel
        plane = core.max(axis=along) if core.ndim == 3 else core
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
        before, labels = self.value, [self.itemText(row) for row in range(self.count())]
        if (labels, self._values) == (list(options), list(options.values())):
            return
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

    def add_entry(self, label: str, value: Any) -> None:
        self._fixed[label] = value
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


class Column(QWidget):
    """Widgets one below another. Unlike a form, it gives wrapping text the height that it needs."""

    def __init__(self) -> None:
        super().__init__()
        self._rows = QVBoxLayout(self)
        self._rows.setContentsMargins(0, 0, 0, 0)
        self._rows.setSpacing(4)

    def add(self, widget: Any) -> Any:
        self._rows.addWidget(widget)
        return widget


def button(text: str, action: Callable[[], None], tip: str) -> QPushButton:
    control = QPushButton(text)
    control.setToolTip(f"<p>{tip}</p>")
    control.setProperty("purpose", control.toolTip())
    # PyQt would pass on whether the button is checked, to any action that can take it.
    control.clicked.connect(lambda *_: action())
    return control


def switch(text: str, action: Callable[[bool], None], tip: str) -> QPushButton:
    """A button that stays down."""
    control = button(text, lambda: None, tip)
    control.setCheckable(True)
    control.toggled.connect(action)
    return control


class Offer(QPushButton):
    """A button that is there only while it is the cure for what a notice says."""

    def __init__(self) -> None:
        super().__init__()
        self._action: Callable[[], None] = lambda: None
        self.clicked.connect(self._accept)
        self.hide()

    def offer(self, text: str, action: Callable[[], None]) -> None:
        self._action = action
        self.setText(text)
        self.show()

    def _accept(self) -> None:
        self.hide()
        self._action()


def allow(control: QPushButton, obstacle: str | None) -> None:
    """Enable a button, or disable it and give the reason in its tooltip."""
    control.setEnabled(obstacle is None)
    control.setToolTip(obstacle or control.property("purpose"))


def side_by_side(*controls: QWidget, stretch: Sequence[int] = ()) -> QWidget:
    row = QWidget()
    layout = QHBoxLayout(row)
    layout.setContentsMargins(0, 0, 0, 0)
    shares = stretch or [3 if isinstance(control, QProgressBar) else 1 for control in controls]
    for control, share in zip(controls, shares, strict=True):
        layout.addWidget(control, stretch=share)
    return row


class Fold(QWidget):
    """A button that shows and hides the widget below it."""

    def __init__(self, title: str, content: QWidget) -> None:
        super().__init__()
        self._title, self._content, self._note = title, content, ""
        self.button = QPushButton()
        self.button.setStyleSheet("text-align: left; background: transparent;")
        self.button.setMinimumWidth(1)
        self.button.clicked.connect(self._toggle)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.button)
        layout.addWidget(content)
        self._set_open(False)

    def set_note(self, note: str) -> None:
        """What to say of the content while it is hidden."""
        self._note = note
        self._set_open(not self._content.isHidden())

    def _toggle(self) -> None:
        self._set_open(self._content.isHidden())

    def _set_open(self, is_open: bool) -> None:
        note = f": {self._note}" if self._note and not is_open else ""
        self.button.setText(f"{'▾' if is_open else '▸'} {self._title}{note}")
        self._content.setVisible(is_open)
