"""Settings that must precede the import of numba and napari, and shared fixtures."""

import os

import pytest

# The threading layer of most Macs, where parallel kernels under other threads abort the process.
os.environ["NUMBA_THREADING_LAYER"] = "workqueue"
# An empty path keeps napari's settings in memory, so that the user's own stay untouched.
os.environ["NAPARI_CONFIG"] = ""


@pytest.fixture
def installed_plugin(npe2pm):
    """Register this plugin alone, found through its entry point as napari finds it."""
    from npe2 import PluginManifest

    with npe2pm.tmp_plugin(manifest=PluginManifest.from_distribution("napari-asds")):
        yield
