"""A real viewer, and a user who works it with the mouse and the keyboard."""

import gc
import threading

import napari
import numpy as np
import pytest
from qtpy.QtCore import QCoreApplication, QEvent, QMimeData, QPoint, QPointF, Qt, QUrl
from qtpy.QtGui import QDropEvent
from qtpy.QtWidgets import QFileDialog, QMessageBox
from scipy import ndimage

from napari_asds import psf
from napari_asds.io import Channel, Image, write_image
from napari_asds.pipeline import Axis, ChannelOptics
from napari_asds.widgets._controls import Fold
from napari_asds.widgets._fields import native
from napari_asds.widgets._worker_signals import Runner

PATIENCE_MS = 120_000  # The first run on a machine compiles the kernels.


class User:
    def __init__(self, qtbot, viewer, monkeypatch):
        self.qtbot, self.viewer, self.monkeypatch = qtbot, viewer, monkeypatch
        self.questions = []
        monkeypatch.setattr(QMessageBox, "question", self._decline)

    def _decline(self, parent, title, question):
        self.questions.append(question)
        return QMessageBox.StandardButton.No

    def open(self, name):
        """Open a widget, with everything unfolded."""
        _, widget = self.viewer.window.add_plugin_dock_widget("napari-asds", name)
        for fold in widget.findChildren(Fold):
            fold.button.click()
        return widget

    def open_with_gaussian(self):
        """Deblur, set to the blur of the `blurred` image."""
        widget = self.open("Deblur")
        self.set_gaussian(widget, 1.5)
        return widget

    def set_gaussian(self, widget, sigma):
        self.pick(widget.form.blur.kind, "Gaussian")
        for box, value in zip(self.fields(widget), (sigma, "", ""), strict=True):
            self.type(box, value)

    def fields(self, widget, shape="gaussian"):
        return widget.form.blur.fields.numbers[shape]

    def drop(self, path):
        content = QMimeData()
        content.setUrls([QUrl.fromLocalFile(str(path))])
        plain = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
        event = QDropEvent(QPointF(9, 9), Qt.DropAction.CopyAction, content, *plain)
        self.viewer.window._qt_viewer.dropEvent(event)

    def close(self, widget):
        self.click(widget.parent().title.close_button)

    def click(self, control):
        control = native(control)
        assert control.isEnabled(), control.toolTip()
        self.qtbot.waitUntil(lambda: control.isVisible() and control.height() > 8)
        # The left end, where a check box has its box.
        spot = QPoint(8, control.height() // 2)
        self.qtbot.mouseClick(control, Qt.MouseButton.LeftButton, pos=spot)

    def drag(self, control, start, stop):
        self.qtbot.mousePress(control, Qt.MouseButton.LeftButton, pos=start)
        self.qtbot.mouseMove(control, stop)
        self.qtbot.wait(50)
        self.qtbot.mouseRelease(control, Qt.MouseButton.LeftButton, pos=stop)

    def pick(self, choice, text):
        choice = native(choice)
        row = choice.findText(text)
        assert row >= 0, f"{text} is not in {self.offered(choice)}"
        self.qtbot.keyClick(choice, Qt.Key.Key_Home)
        for _ in range(row):
            self.qtbot.keyClick(choice, Qt.Key.Key_Down)
        assert choice.currentText() == text

    def offered(self, choice):
        return [native(choice).itemText(row) for row in range(native(choice).count())]

    def type(self, box, value):
        box = native(box)
        box.selectAll()
        self.qtbot.keyClick(box, Qt.Key.Key_Delete)
        self.qtbot.keyClicks(box, str(value))
        self.qtbot.keyClick(box, Qt.Key.Key_Enter)

    def will_save_as(self, path):
        """The system's file dialog is the one thing that a test cannot click."""
        self.monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_, **__: (str(path), ""))

    def will_open(self, path):
        self.monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_, **__: (str(path), ""))
        self.monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_, **__: str(path))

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

    def run_all(self, widget):
        """Press Run, and return the layers that it adds, lowest first."""
        before = set(self.viewer.layers)
        self.click(widget.run_button)
        self.wait(widget)
        return [layer for layer in self.viewer.layers if layer not in before]

    def run(self, widget):
        return self.press(widget, widget.run_button)


@pytest.fixture(scope="module")
def shared_viewer(qapp):
    """One window serves a module, since opening one takes longer than most tests."""
    viewer = napari.Viewer()
    viewer.window.resize(900, 700)  # A small canvas is quicker to draw without a graphics card.
    yield viewer
    gc.unfreeze()
    viewer.close()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture
def viewer(shared_viewer):
    # napari collects garbage whenever a layer is removed, which would take most of the time.
    gc.freeze()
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


@pytest.fixture(scope="session")
def two_dyes(tmp_path_factory):
    """A microscope's file whose two channels were blurred by the optics that it records."""
    rng, channels, planes = np.random.default_rng(0), [], []
    for name, light in ("DAPI", 0.45), ("Cy5", 0.67):
        lens = {"numerical_aperture": 1.2, "refractive_index": 1.333, "wavelength": light}
        channels.append(Channel(name, optics=ChannelOptics("widefield", **lens)))
        spots = 4e4 * ndimage.gaussian_filter(1.0 * (rng.random((72, 72)) > 0.99), 1)
        planes.append(
            rng.poisson(ndimage.convolve(spots, psf.widefield(**lens, voxel_size=0.07)) + 20)
        )
    axes = Axis("c"), Axis("y", 0.07, "micrometer"), Axis("x", 0.07, "micrometer")
    path = tmp_path_factory.mktemp("microscope") / "dyes.ome.tif"
    write_image(Image(np.array(planes), axes, channels=tuple(channels)), path, np.dtype(np.uint16))
    return path
