"""A way round a crash in napari 0.9, which the preview's comings and goings would provoke.

When a layer is removed, napari sends its pending OpenGL commands to whichever context is current.
After Qt 6 has repainted a dock, that is the window's and not the canvas's, and a later frame
ends the process.
"""

import weakref
from contextlib import suppress
from typing import Any

from napari.components import LayerList, ViewerModel
from napari.layers import Layer
from qtpy.QtCore import QTimer

_guarded: weakref.WeakSet[Any] = weakref.WeakSet()


def canvas_of(viewer: ViewerModel) -> Any:
    """None if there is no window, or if napari has changed."""
    try:
        return viewer.window._qt_viewer.canvas  # type: ignore[attr-defined]
    except AttributeError:
        return None


def remove_later(layers: LayerList, layer: Layer) -> None:
    """napari may be in the middle of removing several layers by index."""
    QTimer.singleShot(0, lambda: layers.remove(layer) if layer in layers else None)


def guard_layer_removal(viewer: ViewerModel) -> None:
    """From now on, make the canvas's context current just before a layer leaves it."""
    canvas = getattr(canvas_of(viewer), "native", None)
    if canvas is None or canvas in _guarded:
        return
    _guarded.add(canvas)
    reference = weakref.ref(canvas)

    def make_current() -> None:
        with suppress(AttributeError, RuntimeError):  # The window has been closed.
            reference().makeCurrent()  # type: ignore[union-attr]

    # napari's own callbacks always come first, so this has to act on the event before each of its.
    events = viewer.layers.events
    for emitter in (events.removing, events.removed, events.begin_batch):
        emitter.connect(make_current)
