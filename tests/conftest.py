"""Settings that must precede the import of numba and napari, and shared fixtures."""

import os

import pytest

# The threading layer of most Macs, where parallel kernels under other threads abort the process.
os.environ["NUMBA_THREADING_LAYER"] = "workqueue"
# An empty path keeps napari's settings in memory, so that the user's own stay untouched.
os.environ["NAPARI_CONFIG"] = ""


@pytest.fixture
def script_viewer(qapp, monkeypatch):
    """The real viewer that a script under test gets from napari.Viewer(); napari.run() returns."""
    import napari

    viewer = napari.Viewer()
    monkeypatch.setattr(napari, "Viewer", lambda **_: viewer)
    monkeypatch.setattr(napari, "run", lambda: None)
    yield viewer
    viewer.close()
