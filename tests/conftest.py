"""Settings that must precede the import of numba and napari, and shared fixtures."""

import os

import numpy as np
import pytest
from scipy import ndimage
from skimage import data

import napari_asds

# The threading layer of most Macs, where parallel kernels under other threads abort the process.
os.environ["NUMBA_THREADING_LAYER"] = "workqueue"
# An empty path keeps napari's settings in memory, so that the user's own stay untouched.
os.environ["NAPARI_CONFIG"] = ""


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """Windows stay in one process, since those of two would take each other's keyboard focus."""
    if not config.pluginmanager.hasplugin("xdist"):
        return
    for item in items:
        is_shown = item.path.parent.name == "widgets" or item.path.name == "test_docs.py"
        if is_shown or "qapp" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("display"))


@pytest.fixture
def script_viewer(qapp, monkeypatch):
    """The real viewer that a script under test gets from napari.Viewer(); napari.run() returns."""
    import napari

    viewer = napari.Viewer()
    monkeypatch.setattr(napari, "Viewer", lambda **_: viewer)
    monkeypatch.setattr(napari, "run", lambda: None)
    yield viewer
    viewer.close()


@pytest.fixture(scope="session")
def sharp():
    return data.camera()[80:176, 180:292].astype(np.float32)


@pytest.fixture(scope="session")
def kernel():
    """The blur that the widgets start with."""
    return napari_asds.psf.gaussian(1.5)


@pytest.fixture(scope="session")
def blurred(sharp, kernel):
    noise = np.random.default_rng(0).normal(0, 2, sharp.shape)
    image = (ndimage.convolve(sharp, kernel) + noise).astype(np.float32)
    image.flags.writeable = False
    return image


@pytest.fixture(scope="session")
def movie(blurred):
    """Too long to be restored before a test has done something else."""
    return np.broadcast_to(blurred, (400, *blurred.shape))
