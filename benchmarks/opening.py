"""How long the first widget holds up napari's window: ``python benchmarks/opening.py``.

It needs a display, or ``xvfb-run -a``.
"""

import os
import sys
import time

os.environ["NAPARI_CONFIG"] = ""  # Leave the user's settings alone.

import napari
from qtpy.QtTest import QTest
from skimage import data

started = time.perf_counter()
viewer = napari.Viewer()
viewer.add_image(data.camera())
QTest.qWait(0)
own, modules = time.perf_counter() - started, len(sys.modules)

started = time.perf_counter()
_, widget = viewer.window.add_plugin_dock_widget("napari-asds", "Deblur")
opening, imported = time.perf_counter() - started, len(sys.modules) - modules

longest = 0.0
while widget.inspection.runner.busy:
    started = time.perf_counter()
    QTest.qWait(1)
    longest = max(longest, time.perf_counter() - started)
viewer.close()

print(f"napari's window with an image: {own:.2f} s")
print(f"Opening Deblur: {opening:.2f} s, or {opening / own:.2f} of that; {imported} modules")
print(f"Longest pause while the blur is estimated: {longest:.2f} s")
