"""Take the manual's screenshots from the bundled samples, on a display of 1400 x 900 or more.

Without one: ``xvfb-run -a -s "-screen 0 1600x1000x24" python scripts/take_screenshots.py``.
"""

import os

os.environ["NAPARI_CONFIG"] = ""  # Neither read nor change the user's settings.

from pathlib import Path
from tempfile import TemporaryDirectory

import napari
import numpy as np
from PIL import Image as Picture
from qtpy.QtTest import QTest

from napari_asds.io import Channel, Image, write_image
from napari_asds.pipeline import Axis, ChannelOptics
from napari_asds.plugin._samples import CELLS, STACK, Sample, read
from napari_asds.widgets._worker_signals import Runner

FOLDER = Path(__file__).parents[1] / "docs" / "images"
PLUGIN = "napari-asds"


def as_file(sample: Sample, folder: Path) -> Path:
    """The sample as its simulated microscope would have written it."""
    optics = ChannelOptics.of({"modality": "widefield", **sample.psf.keywords})
    names = "zyx"[-len(sample.voxel_size) :]
    axes = tuple(Axis(*pair, "micrometer") for pair in zip(names, sample.voxel_size, strict=True))
    path = folder / f"simulated {sample.name}.ome.tif"
    image = Image(read(sample.file), axes, channels=(Channel(optics=optics),))
    write_image(image, path, np.dtype(np.uint16))
    return path


def wait(widget) -> None:
    QTest.qWait(300)
    while any(runner.busy for runner in widget.findChildren(Runner)):
        QTest.qWait(100)
    QTest.qWait(300)


def shoot(viewer: napari.Viewer, widget, name: str) -> None:
    wait(widget)
    pixels = viewer.window.screenshot(flash=False)
    Picture.fromarray(pixels[..., :3]).save(FOLDER / name, optimize=True)


def open_deblur(viewer: napari.Viewer, path: Path):
    viewer.layers.clear()
    (layer,) = viewer.open(path, plugin=PLUGIN)
    layer.colormap = "magma"
    _, widget = viewer.window.add_plugin_dock_widget(PLUGIN, "Deblur")
    wait(widget)
    viewer.reset_view()
    widget.notice.say()
    return widget


def compare(widget) -> None:
    widget.run_button.click()
    wait(widget)
    widget.result.comparison.curtain_button.click()


def main() -> None:
    viewer = napari.Viewer()
    viewer.window.resize(1280, 800)
    with TemporaryDirectory() as folder:
        widget = open_deblur(viewer, as_file(CELLS, Path(folder)))
        compare(widget)
        shoot(viewer, widget, "viewer.png")

        widget = open_deblur(viewer, as_file(STACK, Path(folder)))
        shoot(viewer, widget, "walk-through-open.png")
        compare(widget)
        widget.result.comparison.profile_button.click()
        shoot(viewer, widget, "walk-through-compare.png")

    viewer.window.remove_dock_widget(widget)
    viewer.layers.clear()
    viewer.open_sample(PLUGIN, "beads")
    _, maker = viewer.window.add_plugin_dock_widget(PLUGIN, "Make PSF")
    maker.form.kind.value = "beads"
    wait(maker)
    maker.make_button.click()
    shoot(viewer, maker, "make-psf.png")
    viewer.close()


if __name__ == "__main__":
    main()
