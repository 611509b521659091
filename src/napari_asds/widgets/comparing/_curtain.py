"""A line across the canvas, with the sources to its left and the results to its right.

napari has no way to show a part of a 2D layer, so this adds a step to the layers' shaders. No
pixel is copied, and zooming, sliders and contrast work as ever.
"""

from contextlib import suppress
from typing import Any

from napari.components import ViewerModel
from napari.layers import Image
from qtpy.QtCore import QEvent, QObject, QPointF, Qt
from qtpy.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen
from qtpy.QtWidgets import QLabel, QWidget
from vispy.visuals.filters import Filter

from ...plugin import Pair, Source, share_left_of_middle
from .._canvas_guard import canvas_of
from .._controls import ACCENT

_GRIP = 11
_CUT = "void cut() {{ if ($side * (gl_FragCoord.x - $edge) < 0.0) {{ {instead} }} }}"
_LABEL_STYLE = "background: rgba(0, 0, 0, 150); color: white; padding: 2px 6px;"


class Curtain(QWidget):
    """The handle that is dragged. It cuts the layers until it is `lift`ed."""

    def __init__(self, viewer: ViewerModel, pairs: list[Pair]) -> None:
        canvas = canvas_of(viewer)
        super().__init__(canvas.native)
        self._canvas, self._share = (
            canvas.native,
            share_left_of_middle(viewer, Source.of(pairs[0].after)),
        )
        self._cuts: list[tuple[Any, Filter]] = []
        self._labels = [QLabel(text, canvas.native) for text in ("Before", "After")]
        for pair in pairs:
            self._cut(canvas, pair.after, side=1)
            if pair.replaces:
                self._cut(canvas, pair.before, side=-1)
        for label in self._labels:
            label.setStyleSheet(_LABEL_STYLE)
            label.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
            label.show()
        self.setStyleSheet("background: transparent;")
        self.setCursor(Qt.CursorShape.SplitHCursor)
        self._canvas.installEventFilter(self)
        self._place()
        self.show()

    def lift(self) -> None:
        with suppress(RuntimeError):  # The window has been closed.
            self._canvas.removeEventFilter(self)
            for visual, cut in self._cuts:
                visual.detach(cut)
            for widget in (*self._labels, self):
                widget.hide()
                widget.deleteLater()
            self._canvas.update()
        self._cuts = []

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._place()
        return False

    def mousePressEvent(self, event: QMouseEvent) -> None:
        event.accept()  # Or the canvas would pan.

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        event.accept()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        across = self.mapToParent(event.pos()).x()
        self._share = min(max(across / self._canvas.width(), 0.0), 1.0)
        self._place()

    def paintEvent(self, event: QPaintEvent) -> None:
        painter = QPainter(self)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(QColor("white"), 1.5))
        painter.drawLine(_GRIP, 0, _GRIP, self.height())
        painter.setBrush(QColor(ACCENT))
        painter.drawEllipse(QPointF(_GRIP, 0.8 * self.height()), _GRIP - 2, _GRIP - 2)
        painter.end()

    def _cut(self, canvas: Any, layer: Image, side: int) -> None:
        # The lowest layer also has to cover the canvas, which is white in a light theme.
        is_added = layer.blending == "additive"
        code = _CUT.format(instead="gl_FragColor = vec4(0, 0, 0, 1);" if is_added else "discard;")
        node = canvas.layer_to_visual[layer].node
        # An image larger than a texture is drawn in tiles.
        for visual in getattr(node, "adopted_children", [node]):
            cut = Filter(fcode=code, fhook="post", fpos=100)
            cut.fshader["side"], cut.fshader["edge"] = float(side), 0.0
            visual.attach(cut)
            self._cuts.append((visual, cut))

    def _place(self) -> None:
        edge = round(self._share * self._canvas.width())
        self.setGeometry(edge - _GRIP, 0, 2 * _GRIP, self._canvas.height())
        before, after = self._labels
        before.move(edge - _GRIP - before.width(), _GRIP)
        after.move(edge + _GRIP, _GRIP)
        for _, cut in self._cuts:
            cut.fshader["edge"] = edge * self._canvas.devicePixelRatioF()
        self._canvas.update()
