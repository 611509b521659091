import importlib.util
from pathlib import Path

import numpy as np
import pytest
from napari.components import ViewerModel
from npe2 import PluginManifest
from scipy import ndimage

import napari_asds as asds
from napari_asds.plugin import _samples
from napari_asds.psf import widths

ROOT = Path(__file__).parents[1]


@pytest.fixture(autouse=True)
def installed_plugin(npe2pm):
    """Register the plugin, found through its entry point as napari finds it."""
    with npe2pm.tmp_plugin(manifest=PluginManifest.from_distribution("napari-asds")):
        yield


def opened(key):
    viewer = ViewerModel()
    viewer.open_sample("napari-asds", key)
    return viewer.layers


@pytest.mark.parametrize("key", ["camera", "cat", "cells"])
def test_a_sample_lies_over_its_hidden_original_and_carries_its_psf(key):
    layers = opened(key)
    image = layers.selection.active
    original = layers[image.metadata["reference"]]
    assert image.visible and not original.visible
    np.testing.assert_allclose(image.extent.world.mean(0), original.extent.world.mean(0))

    kernel, scale = image.metadata["psf"], image.metadata.get("scale", 1)
    blurred = ndimage.convolve(
        original.data.astype(float), kernel[..., None] if image.rgb else kernel
    )
    centres = slice(scale // 2, None, scale)
    residual = (image.data - blurred[centres, centres])[25:-25, 25:-25]
    # With any other PSF the residual would hold outlines, and neighbours would correlate.
    assert abs(np.corrcoef(residual[1:].ravel(), residual[:-1].ravel())[0, 1]) < 0.05


def test_the_beads_give_the_psf_of_the_cells():
    beads, cells = opened("beads")["beads"], opened("cells")["cells"]
    measured = widths(asds.psf.from_beads(beads.data), beads.scale)
    assert measured == pytest.approx(widths(cells.metadata["psf"], cells.scale), rel=0.03)
    assert str(beads.units[0]) == "micrometer"


def test_the_stack_restores_towards_its_original():
    layers = opened("stack")
    image, original = layers["stack"], layers["stack (original)"]
    assert not image.rgb and tuple(image.scale) == (0.25, 0.1, 0.1)
    part = np.s_[:, 24:88, 24:88]
    result = asds.deblur(image.data[part], image.metadata["psf"], method="fast")
    before, after = (
        np.std(v - original.data[part].astype(float)) for v in (image.data[part], result)
    )
    assert after < 0.65 * before


def test_the_clock_has_no_psf_and_its_sideways_blur_is_found():
    (clock,) = opened("clock")
    down, across = widths(asds.estimate_psf(clock.data))
    assert "psf" not in clock.metadata and across > 5 * down


def test_sharp_originals_share_one_range():
    originals = _samples.sharp_originals()
    assert set(originals) == {"camera", "cat", "cells"}
    assert all(image.dtype == np.uint8 and image.max() > 180 for image in originals.values())


def test_the_script_rebuilds_every_file(tmp_path):
    spec = importlib.util.spec_from_file_location("build", ROOT / "scripts/build_samples.py")
    script = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(script)
    script.FOLDER = tmp_path
    script.main()

    credits = (ROOT / "sample_data/README.md").read_text(encoding="utf-8")
    for file in (ROOT / "sample_data").glob("*.[pt][ni][gf]"):
        assert f"`{file.name}`" in credits
        shipped, rebuilt = _samples.read(file.name), script.iio.imread(tmp_path / file.name)
        # The noise may differ between versions of NumPy.
        assert np.corrcoef(shipped.ravel(), rebuilt.ravel())[0, 1] > 0.98
