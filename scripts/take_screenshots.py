"""Take the manual's screenshots from the bundled samples, on a display of 1400 x 900 or more.

Without one: ``xvfb-run -a -s "-screen 0 1600x1000x24" python scripts/take_screenshots.py``.
"""

import os

os.environ["NAPARI_CONFIG"] = ""  # Neither read nor change the user's settings.

from pathlib import Path
from tempfile import TemporaryDirectory

import napari
import numpy as np
import tifffile
from PIL import Image as Picture
from qtpy.QtCore import QEventLoop, QTimer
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


def pause(milliseconds: int) -> None:
    """`QTest.qWait` would keep the workers from running."""
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def wait(widget) -> None:
    pause(1000)
    while any(runner.busy for runner in widget.findChildren(Runner)):
        pause(100)
    pause(300)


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


def type_optics(widget) -> None:
    facts, lens = widget.form.facts, STACK.psf.keywords
    facts.edit_button.click()
    facts.roles[0].value, facts.form.modality.value = "z", "widefield"
    typed = {name: lens[name] for name in ("numerical_aperture", "refractive_index")}
    typed |= {"wavelength": 1000 * lens["wavelength"]}
    typed |= {"z_step": STACK.voxel_size[0], "pixel": STACK.voxel_size[-1]}
    for name, value in typed.items():
        QTest.keyClicks(facts.form[name].native, f"{value:g}")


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

        tifffile.imwrite(bare := Path(folder) / "simulated stack.tif", read(STACK.file))
        widget = open_deblur(viewer, bare)
        shoot(viewer, widget, "walk-through-open.png")
        type_optics(widget)
        shoot(viewer, widget, "walk-through-edit.png")
        widget.form.facts.edit_button.click()
        viewer.layers[0].gamma = 0.6  # The beads are far brighter than the nucleus.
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
