"""``napari-asds demo``: a sample in napari, or a before-and-after picture without a display."""

import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

from ..job import numbered
from ..plugin import CAMERA, read
from ..support import drafting

_PLUGIN = "napari-asds"
_QT_BINDINGS = ("PySide6", "PyQt6", "PyQt5")
_START_QT = "from qtpy.QtWidgets import QApplication; QApplication([])"
_CAPTION_HEIGHT, _GAP = 32, 8


def run_demo(output_folder: Path) -> int:
    """Run the demo and return the exit status. A picture, if any, goes to `output_folder`."""
    obstacle = _why_no_window()
    if obstacle is None:
        _open_viewer()
    else:
        print(f"{obstacle} Restoring the sample without napari.", flush=True)
        _restore_to_picture(output_folder)
    return 0


def _why_no_window() -> str | None:
    has_server = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    needs_server = sys.platform not in ("darwin", "win32")
    if (needs_server and not has_server) or os.environ.get("QT_QPA_PLATFORM") == "offscreen":
        return "There is no display."
    if not any(find_spec(binding) for binding in _QT_BINDINGS):
        return "No Qt binding is installed (pip install PySide6)."
    # Qt aborts its process when the display is dead or a system library is missing.
    trial = subprocess.run([sys.executable, "-c", _START_QT], capture_output=True, check=False)
    if trial.returncode:
        return "Qt cannot open a window: the display is out of reach or a library is missing."
    return None


def _open_viewer() -> None:
    import napari
    from qtpy.QtWidgets import QApplication

    print("Opening napari. Press Run in the Deblur panel.", flush=True)
    viewer = napari.Viewer()
    viewer.open_sample(_PLUGIN, CAMERA.name)
    viewer.window.add_plugin_dock_widget(_PLUGIN, "Deblur")
    QApplication.processEvents()  # lets the panel take its room before the image is fitted
    viewer.reset_view()
    napari.run()


def _restore_to_picture(folder: Path) -> None:
    from skimage.metrics import peak_signal_noise_ratio

    from .. import deblur

    assert CAMERA.original is not None
    blurred, original = read(CAMERA.file), read(CAMERA.original)
    restored = np.asarray(deblur(blurred, CAMERA.psf()))
    before, after = (
        peak_signal_noise_ratio(original.astype(float), image.astype(float), data_range=255)
        for image in (blurred, restored)
    )
    picture = _side_by_side(
        {f"Blurred: {before:.1f} dB": blurred, f"Restored: {after:.1f} dB": restored}
    )
    path = next(path for path in numbered(folder / "asds-demo", ".png") if not path.exists())
    with drafting(path) as draft:
        picture.save(draft, "PNG")
    print(f"PSNR went from {before:.2f} to {after:.2f} dB: {after - before:.2f} dB gained.")
    print(f"Before and after: {path}")


def _side_by_side(panels: dict[str, np.ndarray]) -> Image.Image:
    """Grey images of one shape, each under its caption."""
    height, width = next(iter(panels.values())).shape
    sheet = Image.new("L", (len(panels) * (width + _GAP) - _GAP, _CAPTION_HEIGHT + height), 255)
    for index, (caption, image) in enumerate(panels.items()):
        left = index * (width + _GAP)
        pixels = np.round(image).clip(0, 255).astype(np.uint8)
        sheet.paste(Image.fromarray(pixels), (left, _CAPTION_HEIGHT))
        ImageDraw.Draw(sheet).text((left + _GAP, 5), caption, fill=0, font_size=18)
    return sheet
