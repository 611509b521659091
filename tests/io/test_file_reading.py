"""Files as cameras, microscopes and other programs write them."""

import pickle
import tracemalloc

import dask.array as da
import imagecodecs
import numpy as np
import PIL.Image
import PIL.ImageOps
import pytest
import tifffile
import zarr

from napari_asds.io import images_in, is_calibrated, read_image
from napari_asds.io.tiff import _reader as _tiff_reader
from napari_asds.pipeline import Axis


def noise(*shape, dtype=np.uint8):
    return np.random.default_rng(0).integers(0, np.iinfo(dtype).max, shape, dtype)


@pytest.fixture(params=["eager", "lazy"])
def tiff(request, tmp_path, monkeypatch):
    """The path of a TIFF file, which is read once as a small file and once as a large one."""
    if request.param == "lazy":
        monkeypatch.setattr(_tiff_reader, "LAZY_ABOVE_BYTES", 0)
    return tmp_path / "cellule à l'été.TIF"


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"byteorder": ">"},
        {"bigtiff": True},
        {"compression": "lzw", "predictor": True, "rowsperstrip": 7},
        {"compression": "zlib", "tile": (16, 16), "byteorder": ">"},
        {"compression": "packbits"},
        {"imagej": True, "byteorder": ">", "truncate": True},
        {"ome": True},
    ],
    ids=str,
)
def test_tiff_pixels_are_the_same_however_stored(tiff, options):
    stack = noise(5, 40, 50, dtype=np.uint16)
    tifffile.imwrite(tiff, stack, **options)
    pixels = pickle.loads(pickle.dumps(read_image(tiff).pixels))
    np.testing.assert_array_equal(pixels, stack)
    np.testing.assert_array_equal(pixels[2:4, 9:30, 17:], stack[2:4, 9:30, 17:])


@pytest.mark.parametrize("options", [{}, {"compression": "zlib", "tile": (256, 256)}], ids=str)
def test_a_piece_of_a_large_tiff_is_read_without_the_rest(tmp_path, options):
    image = np.zeros((6000, 6000), np.uint16)
    image[5000, 5000] = 7
    tifffile.imwrite(tmp_path / "large.tif", image, **options)
    tracemalloc.start()
    try:
        piece = read_image(tmp_path / "large.tif").pixels[4990:5010, 4990:5010].compute()
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert piece[10, 10] == 7
    assert peak < image.nbytes / 4


def test_imagej_calibration(tiff):
    metadata = {"axes": "TZCYX", "unit": "\\u00B5m", "spacing": 0.3, "finterval": 2, "xorigin": -8}
    pixels = noise(2, 3, 2, 8, 9)
    tifffile.imwrite(tiff, pixels, imagej=True, resolution=(8, 4), metadata=metadata)
    assert read_image(tiff).axes == (
        Axis("t", 2, "second"),
        Axis("z", 0.3, "micrometer"),
        Axis("c"),
        Axis("y", 0.25, "micrometer"),
        Axis("x", 0.125, "micrometer", origin=1),
    )


def test_ome_calibration(tiff):
    metadata = {
        "axes": "CYX",
        "PhysicalSizeX": 65,
        "PhysicalSizeXUnit": "nm",
        "PhysicalSizeY": 0.065,
        "Channel": {"Name": ["DAPI", "GFP"]},
        "Plane": {"PositionY": [2, 2], "PositionYUnit": ["mm", "mm"]},
    }
    tifffile.imwrite(tiff, noise(2, 8, 9), ome=True, metadata=metadata)
    image = read_image(tiff)
    assert image.axes[1].origin == pytest.approx(2000)
    assert [(a.size, a.unit) for a in image.axes[1:]] == [(0.065, "micrometer"), (65, "nanometer")]
    assert image.channel_names == ("DAPI", "GFP")


@pytest.mark.parametrize(("per_centimetre", "calibrated"), [(28.35, False), (100_000, True)])
def test_a_print_resolution_is_no_calibration(tiff, per_centimetre, calibrated):
    tifffile.imwrite(tiff, noise(8, 9), resolution=(per_centimetre,) * 2, resolutionunit=3)
    x = read_image(tiff).axes[1]
    assert is_calibrated(x) == calibrated
    assert x.in_unit("centimeter").size == pytest.approx(1 / per_centimetre)


def test_planar_colour_comes_last(tiff):
    planes = noise(3, 8, 9)
    tifffile.imwrite(tiff, planes, photometric="rgb", planarconfig="separate")
    image = read_image(tiff)
    assert image.is_colour
    np.testing.assert_array_equal(image.pixels, np.moveaxis(planes, 0, -1))


@pytest.mark.parametrize("imagej", [False, True])
def test_indexed_colours_are_looked_up(tiff, imagej):
    indices, palette = noise(8, 9), noise(256, 3)
    tifffile.imwrite(tiff, indices, colormap=palette.T.astype(np.uint16) * 257, imagej=imagej)
    np.testing.assert_array_equal(read_image(tiff).pixels, palette[indices])


def test_an_imagej_display_table_leaves_measured_values_alone(tiff):
    counts, green = noise(8, 9), np.outer([0, 257, 0], np.arange(256)).astype(np.uint16)
    tifffile.imwrite(tiff, counts, colormap=green, imagej=True)
    np.testing.assert_array_equal(read_image(tiff).pixels, counts)


def test_white_is_zero(tiff):
    tifffile.imwrite(tiff, noise(8, 9), photometric="miniswhite")
    np.testing.assert_array_equal(read_image(tiff).pixels, 255 - noise(8, 9))


@pytest.mark.parametrize("options", [{}, {"imagej": True}, {"ome": True}, {"compression": "lzw"}])
def test_a_stack_cut_short_is_refused(tiff, options):
    tifffile.imwrite(tiff, noise(6, 40, 50), **options)
    tiff.write_bytes(tiff.read_bytes()[:7000])
    with pytest.raises(ValueError, match=r"Cannot read .*été"):
        read_image(tiff)


def test_further_images_in_a_file_are_mentioned(tiff):
    with tifffile.TiffWriter(tiff, ome=True) as writer:
        writer.write(noise(8, 9))
        writer.write(noise(20, 9))
    with pytest.warns(UserWarning, match="holds 2 images"):
        assert read_image(tiff).pixels.shape == (8, 9)


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("ending", ["JPG", "png", "tiff"])
def test_pictures_are_read_upright(tmp_path, orientation, ending):
    path, exif = tmp_path / f"photo.{ending}", PIL.Image.Exif()
    exif[0x0112] = orientation
    PIL.Image.fromarray(noise(16, 24, 3)).save(path, exif=exif, dpi=(100, 200))
    image = read_image(path)
    with PIL.Image.open(path) as picture:
        np.testing.assert_array_equal(image.pixels, PIL.ImageOps.exif_transpose(picture))
    dots = [round(1 / axis.size) for axis in image.axes[:2]]
    assert dots == ([200, 100] if orientation < 5 else [100, 200])


@pytest.mark.parametrize("shape", [(8, 9), (8, 9, 3), (8, 9, 4)])
def test_png_keeps_all_16_bits(tmp_path, shape):
    pixels = noise(*shape, dtype=np.uint16)
    (tmp_path / "deep.png").write_bytes(imagecodecs.png_encode(pixels))
    np.testing.assert_array_equal(read_image(tmp_path / "deep.png").pixels, pixels)


@pytest.mark.parametrize(
    ("mode", "options", "read_as"),
    [("P", {}, "RGB"), ("P", {"transparency": 0}, "RGBA"), ("LA", {}, "RGBA"), ("1", {}, "L")],
)
def test_png_modes_give_the_colours_that_are_seen(tmp_path, mode, options, read_as):
    picture = PIL.Image.fromarray(noise(8, 9, 4 if mode == "LA" else 3)).convert(mode)
    picture.save(tmp_path / "a.png", **options)
    with PIL.Image.open(tmp_path / "a.png") as saved:
        np.testing.assert_array_equal(read_image(tmp_path / "a.png").pixels, saved.convert(read_as))


def test_a_grey_palette_gives_a_grey_image(tmp_path):
    picture = PIL.Image.fromarray(noise(8, 9))
    picture.putpalette(np.repeat(np.arange(255, -1, -1), 3).tolist())
    picture.save(tmp_path / "a.png")
    np.testing.assert_array_equal(read_image(tmp_path / "a.png").pixels, 255 - noise(8, 9))


def test_cmyk_jpeg_is_not_taken_for_rgba(tmp_path):
    PIL.Image.new("RGB", (9, 8), (200, 30, 30)).convert("CMYK").save(tmp_path / "a.jpeg")
    np.testing.assert_allclose(read_image(tmp_path / "a.jpeg").pixels[4, 4], (200, 30, 30), atol=3)


@pytest.mark.parametrize("inner", ["", "0"], ids=["plain", "bioformats2raw"])
def test_ome_zarr_0_4(tmp_path, inner):
    multiscale = {
        "version": "0.4",
        "axes": [
            {"name": "stain", "type": "channel"},
            {"name": "Y", "type": "space", "unit": "nanometer"},
            {"name": "X", "type": "space", "unit": "nanometer"},
        ],
        "datasets": [
            {
                "path": "s0",
                "coordinateTransformations": [
                    {"type": "scale", "scale": [1, 2, 3]},
                    {"type": "translation", "translation": [0, 5, 7]},
                ],
            }
        ],
        "coordinateTransformations": [{"type": "scale", "scale": [1, 10, 10]}],
    }
    root = zarr.open_group(tmp_path / "a.zarr", mode="w", zarr_format=2)
    group = root.create_group(inner) if inner else root
    group.attrs["multiscales"] = [multiscale]
    group.create_array("s0", data=noise(2, 8, 9), chunks=(1, 4, 4))
    image = read_image(tmp_path / "a.zarr")
    assert isinstance(image.pixels, da.Array)
    np.testing.assert_array_equal(image.pixels, noise(2, 8, 9))
    assert image.axes == (Axis("c"), Axis("y", 20, "nm", 50), Axis("x", 30, "nm", 70))


@pytest.mark.parametrize("name", ["a.tif", "a.png", "a.jpg"])
@pytest.mark.parametrize("content", [b"", b"not an image"])
def test_a_foreign_file_is_refused_by_name(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ValueError, match=f"Cannot read .*{name}"):
        read_image(tmp_path / name)


def test_a_folder_gives_its_visible_images(tmp_path):
    for name in "b.PNG", "a.ome.tiff", "._a.ome.tiff", "notes.txt":
        (tmp_path / name).touch()
    (tmp_path / "results").mkdir()
    zarr.create_array(tmp_path / "c.zarr", data=noise(8, 9))
    assert [path.name for path in images_in(tmp_path)] == ["a.ome.tiff", "b.PNG", "c.zarr"]
