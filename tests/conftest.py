"""Settings that have to be in place before numba or napari is imported."""

import os

# The threading layer of most Macs, where parallel kernels under other threads abort the process.
os.environ["NUMBA_THREADING_LAYER"] = "workqueue"
# An empty path keeps napari's settings in memory, so that the user's own stay untouched.
os.environ["NAPARI_CONFIG"] = ""
