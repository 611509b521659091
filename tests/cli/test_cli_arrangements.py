"""Images that are not a plain file of xy planes: a file for each plane, and an xz scan."""

from pathlib import Path

import numpy as np
import pytest
import tifffile
from scenes import blur, counts, fibres

from napari_asds import psf
from napari_asds.io import Channel, Image, read_image, write_image
from napari_asds.pipeline import Axis, ChannelOptics

LENS = {"numerical_aperture": 1.3, "refractive_index": 1.518, "wavelength": 0.52}


def test_a_folder_of_planes_is_one_image_with_sequence(run, scene):
    Path("planes").mkdir()
    for z in range(1, 12):
        tifffile.imwrite(f"planes/cell_z{z}.tif", scene(32, 32, dtype=np.uint16) + 100 * z)
    refused = run("deblur planes out.tif --psf gaussian:1.2")
    assert refused.status == 1 and "--sequence" in refused.err[0]
    assert run("deblur planes out.tif --sequence --psf gaussian:1.2").status == 0
    result = read_image(Path("out.tif"))
    assert result.names == ["z", "y", "x"]
    np.testing.assert_allclose(np.diff(result.pixels.mean((1, 2))), 100, atol=1)


@pytest.mark.parametrize("words", ["", "--psf confocal:na=1.3,wavelength=520,index=oil"])
def test_an_xz_scan_is_restored_with_an_xz_psf(run, words):
    kernel = psf.confocal(**LENS, voxel_size=(0.1, 0.05, 0.05)).sum(1)
    scene = 500 * fibres((64, 64)) + 5
    seen, truth = counts(blur(scene, kernel)), 4 * scene + 100
    axes = Axis("y", 0.1, "micrometer"), Axis("x", 0.05, "micrometer")
    channels = (Channel(optics=ChannelOptics("section", **LENS)),)
    write_image(Image(seen, axes, channels=channels), Path("xz.ome.tif"), seen.dtype)
    outcome = run(f"deblur xz.ome.tif out.tif {words}")
    assert outcome.status == 0 and (words or "xz section" in outcome.out[0])
    assert run(f"psf xz.ome.tif -o psf.tif {words}").status == 0
    along_z, along_x = np.multiply(psf.widths(tifffile.imread("psf.tif")), (0.1, 0.05))
    assert along_z > 2 * along_x
    assert (tifffile.imread("out.tif") - truth).std() < 0.6 * (seen - truth).std()
