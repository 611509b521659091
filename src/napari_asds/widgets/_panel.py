"""What every widget has: settings that scroll, above a footer that always stays in sight."""

from collections.abc import Callable
from typing import Any

from napari.components import ViewerModel
from napari.layers import Layer
from napari.utils.events import Event, EventEmitter
from qtpy.QtCore import QEvent, QSize, Qt, QTimer
from qtpy.QtWidgets import (
    QComboBox,
    QDockWidget,
    QFrame,
    QMainWindow,
    QProgressBar,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from .. import core
from ..job import FINDING_SHARE
from ..plugin import Role, Work, role_of, unwrapped
from ..support import Monitor
from ._canvas_guard import guard_layer_removal
from ._controls import Notice, button, side_by_side
from ._fields import LayerChoice, native
from ._panel_words import said
from ._worker_signals import EXPECTED_ERRORS, Done, Runner

COMPILING = "First use: compiling for this computer. This takes some seconds, once."
BUSY = "Wait for the run to finish, or cancel it."

_LIST_EVENTS = {"inserted", "removed", "reordered", "name"}
_PREFERRED_SIZE = QSize(330, 640)
_BAR_STEPS = 1000
_LAYOUT_MS = 150


class Panel(QWidget):
    """A dock widget that runs one task at a time, with progress, cancel and a notice."""

    def __init__(self, viewer: ViewerModel) -> None:
        super().__init__()
        self.viewer: ViewerModel = unwrapped(viewer)
        guard_layer_removal(self.viewer)
        self.runner = Runner(self)
        # The hint says, where no hovering is needed, why the main button is disabled.
        self.notice, self.hint = Notice(), Notice()
        self.progress = QProgressBar()
        self.progress.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.cancel_button = button("Cancel", self.cancel, "Stop. No layer is added.")
        self._progress_row = side_by_side(self.progress, self.cancel_button)
        self._progress_row.hide()
        self._subscriptions: list[tuple[EventEmitter, Callable[..., None]]] = []
        # napari places the dock only after it has given the widget its parent.
        self._docking = QTimer(self, singleShot=True, interval=0)
        self._docking.timeout.connect(self._join_tabs)
        self._compiles = False
        self._in_sight: tuple[QWidget, ...] = ()
        self._scrolling = QTimer(self, singleShot=True, interval=_LAYOUT_MS)
        self._scrolling.timeout.connect(self._scroll)
        self.runner.progressed.connect(self._show_progress)
        self.runner.busy_changed.connect(self._on_busy_changed)
        self.runner.failed.connect(self.on_failure)

    def assemble(self, settings: list[Any], footer: list[QWidget], actions: QWidget) -> None:
        """Lay the widget out, and begin to follow the viewer's layers."""
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 4, 4)
        self._area = _scrolling(settings)
        layout.addWidget(self._area, stretch=1)
        for widget in (*footer, self.notice, self.hint, self._progress_row, actions):
            layout.addWidget(widget)
        self.subscribe(self.viewer.layers.events, self._on_layer_event)

    def subscribe(self, emitter: Any, callback: Callable[..., None]) -> None:
        """Connect to one of napari's events for as long as the widget is open."""
        emitter.connect(callback)
        self._subscriptions.append((emitter, callback))

    def start(self, work: Work, done: Done, *, can_stop: bool = True) -> None:
        self.cancel_button.setEnabled(can_stop)
        self.runner.start(work, done)
        self.notice.say()

    def noting_compilation(self, work: Work) -> Work:
        """The worker looks whether the solver is compiled, since that means importing numba."""

        def noted(monitor: Monitor) -> Any:
            self._compiles = core.needs_compiling()
            return work(monitor)

        return noted

    def announce_compiling(self) -> None:
        if self._compiles and not self.notice.text():
            self.notice.inform(COMPILING)

    def scroll_to(self, *widgets: QWidget) -> None:
        """Once the layout has made room for them. If not all fit, the last counts most."""
        self._in_sight = widgets
        self._scrolling.start()

    def cancel(self) -> None:
        self.runner.cancel()
        self.notice.inform("Cancelled.")

    def report(self, *lines: str, warnings: list[str]) -> None:
        show = self.notice.warn if warnings else self.notice.inform
        show(*lines, *map(said, warnings))

    def end_compiling_notice(self) -> None:
        self._compiles = False
        if self.notice.text() == COMPILING:
            self.notice.say()

    def complain_of(self, error: Exception) -> None:
        self.notice.complain(said(error))

    def guarded(self, action: Callable[[], None]) -> Callable[[], None]:
        """An action whose refusal becomes a notice."""

        def attempt() -> None:
            try:
                action()
            except EXPECTED_ERRORS as error:
                self.complain_of(error)

        return attempt

    def on_failure(self, error: Exception) -> None:
        """Called when the runner's task has raised an error."""
        self.complain_of(error)

    def on_layer_added(self, layer: Layer) -> None:
        """Called once the lists offer `layer`."""

    def on_layer_removed(self, layer: Layer) -> None:
        """Called once the lists have dropped `layer`."""

    def on_layer_changed(self, layer: Layer, attribute: str) -> None:
        """Called for every event of a layer."""

    def on_close(self) -> None:
        self.runner.cancel()

    def update_buttons(self) -> None:
        """Enable the buttons that apply."""

    def refresh_lists(self) -> None:
        for box in self.findChildren(QComboBox):
            if isinstance(choice := getattr(box, "_magic_widget", None), LayerChoice):
                choice.refresh()

    def sizeHint(self) -> QSize:
        return _PREFERRED_SIZE

    def changeEvent(self, event: QEvent) -> None:
        # napari closes a widget by taking its parent away, and sends no close event.
        if event.type() == QEvent.Type.ParentChange:
            self._set_open(self.parent() is not None)
        super().changeEvent(event)

    def _set_open(self, is_open: bool) -> None:
        for emitter, callback in self._subscriptions:
            (emitter.connect if is_open else emitter.disconnect)(callback)
        if is_open:
            self.refresh_lists()
            self._docking.start()
        else:
            self.on_close()

    def _join_tabs(self) -> None:
        """Share a dock with the plugin's other widgets: a laptop is too short to stack them."""
        dock, window = self.parent(), self.window()
        if not (isinstance(dock, QDockWidget) and isinstance(window, QMainWindow)):
            return
        docks = window.findChildren(QDockWidget)
        others = [one for one in docks if one is not dock and isinstance(one.widget(), Panel)]
        # napari knows a widget by one name in its menus, and by another when code opens it.
        if twin := next((one for one in others if type(one.widget()) is type(self)), None):
            self.viewer.window.remove_dock_widget(dock)  # type: ignore[attr-defined]
            twin.show()
            twin.raise_()
            return
        for other in others:
            is_beside = window.dockWidgetArea(other) == window.dockWidgetArea(dock)
            if is_beside and other.isVisible() and not other.isFloating():
                window.tabifyDockWidget(other, dock)
                dock.raise_()
                return

    def _on_layer_event(self, event: Event) -> None:
        if event.type in _LIST_EVENTS:
            self.refresh_lists()
            if event.type == "inserted":
                self.on_layer_added(event.value)
            elif event.type == "removed":
                self.on_layer_removed(event.value)
            self.update_buttons()
            return
        # The list passes on the events of its layers, as their second source.
        layer = next((source for source in event.sources if isinstance(source, Layer)), None)
        if layer is not None and role_of(layer) != Role.PREVIEW:
            self.on_layer_changed(layer, event.type)

    def _on_busy_changed(self) -> None:
        self._show_progress(0.0, None)
        self._progress_row.setVisible(self.runner.busy)
        self.update_buttons()

    def _show_progress(self, fraction: float, seconds_left: float | None) -> None:
        # A range of 0 makes the bar sweep, which shows life while there is no figure yet.
        self.progress.setRange(0, _BAR_STEPS if fraction else 0)
        self.progress.setValue(round(fraction * _BAR_STEPS))
        left = "" if seconds_left is None else f", {duration(seconds_left)} left"
        self.progress.setFormat(f"%p%{left}")
        if fraction > FINDING_SHARE:
            self.end_compiling_notice()
        elif self.runner.busy:
            self.announce_compiling()

    def _scroll(self) -> None:
        content = self._area.widget() or self
        for widget in self._in_sight:
            for edge in widget.rect().bottomLeft(), widget.rect().topLeft():
                self._area.ensureVisible(0, widget.mapTo(content, edge).y(), 0, 2)


def _scrolling(widgets: list[Any]) -> QScrollArea:
    content = QWidget()
    layout = QVBoxLayout(content)
    layout.setContentsMargins(0, 0, 2, 0)
    for widget in widgets:
        layout.addWidget(native(widget))
    layout.addStretch()
    area = QScrollArea()
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidgetResizable(True)
    area.setMinimumWidth(280)
    area.setWidget(content)
    return area


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(1, round(seconds))} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
