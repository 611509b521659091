"""A real viewer, and a user who works it with the mouse and the keyboard."""

import gc
import threading

import napari
import pytest
from qtpy.QtCore import QCoreApplication, QEvent, QPoint, Qt
from qtpy.QtWidgets import QFileDialog

from napari_asds.widgets._worker_signals import Runner

PATIENCE_MS = 120_000  # The first run on a machine compiles the kernels.


class User:
    def __init__(self, qtbot, viewer, monkeypatch):
        self.qtbot, self.viewer, self.monkeypatch = qtbot, viewer, monkeypatch

    def open(self, name):
        """Open a widget, with everything unfolded."""
        _, widget = self.viewer.window.add_plugin_dock_widget("napari-asds", name)
        if hasattr(widget, "more"):
            self.click(widget.more.button)
        return widget

    def close(self, widget):
        self.click(widget.parent().title.close_button)

    def click(self, control):
        assert control.isEnabled(), control.toolTip()
        self.qtbot.waitUntil(control.isVisible)
        # The left end, where a check box has its box.
        spot = QPoint(8, control.height() // 2)
        self.qtbot.mouseClick(control, Qt.MouseButton.LeftButton, pos=spot)

    def pick(self, choice, text):
        row = choice.findText(text)
        assert row >= 0, f"{text} is not in {self.offered(choice)}"
        self.qtbot.keyClick(choice, Qt.Key.Key_Home)
        for _ in range(row):
            self.qtbot.keyClick(choice, Qt.Key.Key_Down)
        assert choice.currentText() == text

    def offered(self, choice):
        return [choice.itemText(row) for row in range(choice.count())]

    def type(self, box, value):
        box.selectAll()
        self.qtbot.keyClick(box, Qt.Key.Key_Delete)
        self.qtbot.keyClicks(box, str(value))
        self.qtbot.keyClick(box, Qt.Key.Key_Enter)

    def will_save_as(self, path):
        """The system's file dialog is the one thing that a test cannot click."""
        self.monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_, **__: (str(path), ""))

    def wait(self, widget):
        runners = widget.findChildren(Runner)
        self.until(lambda: not any(runner.busy for runner in runners))

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)

    def wait_for_threads(self):
        self.until(lambda: all(one.name != "napari-asds" for one in threading.enumerate()))
        self.qtbot.wait(100)

    def press(self, widget, button):
        """Click a button, and return the one layer that it adds."""
        before = set(self.viewer.layers)
        self.click(button)
        self.wait(widget)
        added = set(self.viewer.layers) - before
        assert len(added) == 1, widget.notice.text()
        return added.pop()

    def run(self, widget):
        return self.press(widget, widget.run_button)


@pytest.fixture(scope="module")
def shared_viewer(qapp):
    """One window serves a module, since opening one takes longer than most tests."""
    viewer = napari.Viewer()
    viewer.window.resize(900, 700)  # A small canvas is quicker to draw without a graphics card.
    # napari collects garbage whenever a layer is removed, which would take most of the time.
    gc.freeze()
    yield viewer
    gc.unfreeze()
    viewer.close()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture
def viewer(shared_viewer):
    yield shared_viewer
    for name, widget in list(shared_viewer.window.dock_widgets.items()):
        if "ASDS" in name or "asds" in name:
            shared_viewer.window.remove_dock_widget(widget)
    shared_viewer.layers.clear()
    shared_viewer.dims.ndisplay = 2
    shared_viewer.dims.order = tuple(range(shared_viewer.dims.ndim))


@pytest.fixture
def user(qtbot, viewer, monkeypatch):
    return User(qtbot, viewer, monkeypatch)
