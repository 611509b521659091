"""napari's own reader opens the same files, and whichever the user chooses has to serve."""

from importlib.resources import files

import imagecodecs
import npe2
import numpy as np
import PIL.Image
import PIL.ImageCms
import PIL.ImageOps
import pytest
import tifffile
from napari.components import ViewerModel
from napari.settings import get_settings

import napari_asds as asds
from napari_asds import layers
from napari_asds.io import read_image
from napari_asds.io._formats import FORMATS
from napari_asds.plugin.files import save_layers

FAST = {"psf": asds.psf.gaussian(1.2), "method": "fast", "noise": 2}
SHOT, PLACE = 34665, 34853


@pytest.fixture
def viewer():
    npe2.PluginManager.instance().discover()
    return ViewerModel()


@pytest.fixture
def photo(blurred):
    return (
        np.dstack([blurred, blurred * 0.8, blurred * 0.5])[:40, :48].clip(9, 200).astype(np.uint8)
    )


def write_photograph(path, pixels, orientation):
    exif = PIL.Image.Exif()
    exif.update({272: "Camera 1", 274: orientation, SHOT: {34855: 400}, PLACE: {1: "N"}})
    profile = PIL.ImageCms.ImageCmsProfile(PIL.ImageCms.createProfile("sRGB")).tobytes()
    PIL.Image.fromarray(pixels).save(path, exif=exif.tobytes(), icc_profile=profile, quality=99)
    return profile


@pytest.mark.parametrize("reader", ["napari", "napari-asds"])
@pytest.mark.parametrize(
    ("source", "target", "orientation"),
    [
        ("jpg", "jpg", 6),
        ("jpg", "tif", 3),
        ("png", "png", 5),
        ("webp", "ome.tif", 8),
        ("tif", "jpg", 2),
    ],
)
def test_a_photograph_is_saved_upright_with_its_exif(
    viewer, photo, tmp_path, reader, source, target, orientation
):
    path, saved = tmp_path / f"a.{source}", tmp_path / f"b.{target}"
    if source == "tif":
        write_photograph(tmp_path / "a.png", photo, 1)
        (first,) = viewer.open(tmp_path / "a.png", plugin="napari-asds")
        first.save(str(path), plugin="napari-asds")
        profile = read_image(path).icc_profile
    else:
        profile = write_photograph(path, photo, orientation)
    (layer,) = viewer.open(path, plugin=reader)
    result = layers.super_resolve(layer, 2, **FAST)
    save_layers(saved, [result.as_layer_data_tuple()], in_input_type=True)
    with PIL.Image.open(saved) as picture, PIL.Image.open(path) as original:
        exif, upright = picture.getexif(), np.asarray(PIL.ImageOps.exif_transpose(original), float)
        assert (exif[272], exif.get(274, 1), exif.get_ifd(PLACE)[1]) == ("Camera 1", 1, "N")
        assert [exif.get_ifd(SHOT)[tag] for tag in (34855, 40962, 40963)] == [400, *picture.size]
        assert picture.info["icc_profile"] == profile
        assert np.abs(np.asarray(picture.reduce(2)) - upright).mean() < 4


@pytest.mark.parametrize("orientation", [3, 6, 7])
def test_a_part_of_a_turned_picture_is_saved_in_its_place(viewer, photo, tmp_path, orientation):
    write_photograph(tmp_path / "a.png", photo, orientation)
    (layer,) = viewer.open(tmp_path / "a.png", plugin="napari")
    result = layers.deblur(layer, region=np.s_[2:22, 5:35], **FAST)
    result.save(str(tmp_path / "b.tif"), plugin="napari-asds")
    (part,) = viewer.open(tmp_path / "b.tif", plugin="napari-asds")
    (top, left), (height, width) = part.translate.astype(int), part.data.shape[:2]
    whole = layers.deblur(viewer.open(tmp_path / "a.png", plugin="napari-asds")[0], **FAST).data
    assert np.abs(part.data - whole[top : top + height, left : left + width]).mean() < 1


def test_a_picture_that_napari_cut_to_8_bits_is_saved_as_it_looks(viewer, photo, tmp_path):
    (tmp_path / "a.png").write_bytes(imagecodecs.png_encode(photo.astype(np.uint16) * 257))
    (layer,) = viewer.open(tmp_path / "a.png", plugin="napari")
    layers.deblur(layer, **FAST).save(str(tmp_path / "b.png"), plugin="napari-asds")
    assert read_image(tmp_path / "b.png").pixels.dtype == layer.dtype


def test_a_layer_of_another_reader_never_replaces_its_file(viewer, photo, tmp_path):
    PIL.Image.fromarray(photo[..., 0]).convert("P").save(tmp_path / "a.png")
    (layer,) = viewer.open(tmp_path / "a.png", plugin="napari")
    result, before = layers.deblur(layer, **FAST), (tmp_path / "a.png").read_bytes()
    with pytest.warns(UserWarning, match="would change the input"):
        result.save(str(tmp_path / "a.png"), plugin="napari-asds")
    assert (tmp_path / "a.png").read_bytes() == before


def test_once_remembered_our_reader_takes_files_stacks_and_folders(viewer, tmp_path, monkeypatch):
    planes = np.random.default_rng(0).integers(0, 999, (2, 11, 8, 9), np.uint16)
    paths = {place: tmp_path / "cell_c{}_z{}.tif".format(*place) for place in np.ndindex(2, 11)}
    for place, path in paths.items():
        tifffile.imwrite(
            path, planes[place], imagej=True, resolution=(5, 5), metadata={"unit": "um"}
        )
    remembered = dict.fromkeys(["*.tif", f"{tmp_path}/"], "napari-asds")
    monkeypatch.setattr(get_settings().plugins, "extension2reader", remembered)
    channels = viewer.open(tmp_path, plugin=None)
    np.testing.assert_array_equal([layer.data for layer in channels], planes)
    assert (channels[0].axis_labels, tuple(channels[0].scale)) == (tuple("zyx"), (1, 0.2, 0.2))
    (stack,) = viewer.open([paths[1, z] for z in range(11)], stack=True, plugin=None)
    np.testing.assert_array_equal(stack.data, planes[1])


def test_the_manifest_claims_what_is_read_and_is_no_link():
    """napari refuses plugin="napari-asds" for the rest. A checkout on Windows has no links."""
    manifest = files("napari_asds") / "napari.yaml"
    assert not manifest.is_symlink()
    readers = npe2.PluginManifest.from_file(manifest).contributions.readers
    claimed = {pattern[1:] for reader in readers for pattern in reader.filename_patterns}
    assert claimed == {".asds"}.union(*(known.endings.split() for known in FORMATS.values()))
