"""Two curves on common axes."""

import numpy as np
from qtpy.QtCore import QPointF, QRectF, Qt
from qtpy.QtGui import QColor, QPainter, QPainterPath, QPaintEvent, QPen
from qtpy.QtWidgets import QWidget

from ...plugin import Profile
from .._controls import ACCENT

_GREY = "#969696"
_HEIGHT = 130
_FLAG = Qt.AlignmentFlag


class ProfilePlot(QWidget):
    """A profile before and after, in the image's own units whatever the contrast."""

    def __init__(self) -> None:
        super().__init__()
        self.profile: Profile | None = None
        self._otherwise = ""
        self.setFixedHeight(_HEIGHT)
        self.hide()

    def draw(self, profile: Profile | None, otherwise: str) -> None:
        """`otherwise` is shown if there are no values."""
        self.profile, self._otherwise = profile, otherwise
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        painter = QPainter(self)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QColor(_GREY))
        if self.profile is None or np.isnan([self.profile.before, self.profile.after]).all():
            painter.drawText(self.rect(), _FLAG.AlignCenter, self._otherwise)
        else:
            self._paint(painter, self.profile)
        painter.end()

    def _paint(self, painter: QPainter, profile: Profile) -> None:
        values = np.concatenate([profile.before, profile.after])
        low, high = float(np.nanmin(values)), float(np.nanmax(values))
        top, bottom = (
            f"{value:.0f}" if high - low > 99 else f"{value:.3g}" for value in (high, low)
        )
        line, metrics = self.fontMetrics().height(), self.fontMetrics()
        margin = max(metrics.horizontalAdvance(text) for text in (top, bottom)) + 4
        frame = QRectF(self.rect()).adjusted(margin, 2, -2, -line - 2)
        beside = QRectF(0, frame.top(), margin - 4, frame.height())
        below = QRectF(frame.left(), frame.bottom() + 1, frame.width(), line)
        painter.drawRect(frame)
        painter.drawText(beside, _FLAG.AlignRight | _FLAG.AlignTop, top)
        painter.drawText(beside, _FLAG.AlignRight | _FLAG.AlignBottom, bottom)
        painter.drawText(below, _FLAG.AlignRight, f"{profile.length:.3g} {profile.unit}")
        for name, curve, colour in (
            ("before", profile.before, _GREY),
            ("after", profile.after, ACCENT),
        ):
            painter.setPen(QPen(QColor(colour), 1.5))
            painter.drawPath(_path((curve - low) / (high - low or 1), frame))
            painter.drawText(below, _FLAG.AlignLeft, name)
            below.setLeft(below.left() + metrics.horizontalAdvance(name) + line)


def _path(heights: np.ndarray, frame: QRectF) -> QPainterPath:
    """From 0 at the bottom to 1 at the top, with gaps for NaN."""
    path, is_drawing = QPainterPath(), False
    for x, height in zip(
        np.linspace(frame.left(), frame.right(), len(heights)), heights, strict=True
    ):
        if is_known := bool(np.isfinite(height)):
            point = QPointF(x, frame.bottom() - height * frame.height())
            (path.lineTo if is_drawing else path.moveTo)(point)
        is_drawing = is_known
    return path
