"""What the command line writes: the pixels that Python gives, with the input's calibration."""

import json
from pathlib import Path

import imagecodecs
import numpy as np
import PIL.Image
import PIL.ImageCms
import pytest
import tifffile
import zarr
from scipy import ndimage

import napari_asds as asds
from napari_asds.io import read_image
from napari_asds.io.tiff import _reader as _tiff_reader
from napari_asds.io.tiff import _writer as _tiff_writer

PSF = asds.psf.gaussian(1.2)
BLUR = "--psf gaussian:1.2"


def deblur(image, psf=PSF, **options):
    return asds.deblur(image, psf, method="fast", **options)


def write_imagej(name, pixels, axes, size=0.1, **metadata):
    metadata = {"axes": axes, "unit": "um", **metadata}
    tifffile.imwrite(name, pixels, imagej=True, resolution=(1 / size,) * 2, metadata=metadata)


def test_flags_are_the_python_options(run, scene):
    tifffile.imwrite("in.tif", scene(60, 70))
    flags = "--strength 2 --noise 0.01,3 --dictionary natural --boundary periodic"
    outcome = run(f"deblur in.tif out.tif {BLUR} {flags}")
    options = {"strength": 2, "dictionary": "natural", "boundary": "periodic"}
    expected = deblur(scene(60, 70), noise=asds.NoiseModel(0.01, 3), **options)
    np.testing.assert_array_equal(tifffile.imread("out.tif"), expected)
    assert (outcome.status, outcome.err) == (0, [])


def test_one_line_tells_the_psf_noise_and_dictionary(run, scene):
    tifffile.imwrite("in.tif", scene(40, 40))
    command = f"deblur in.tif out.tif {BLUR} --noise 2.5 --dictionary natural"
    psf = "PSF gaussian:1.2 (sigma 1.2 px)"
    (line,) = run(command).out
    assert line.startswith(f"out.tif: {psf}; noise 2.5 (given); dictionary natural; residual 0.")
    assert line.endswith("no pixels set aside")
    assert run(f"{command} --overwrite --quiet") == (0, [], [])


@pytest.mark.parametrize("ending", ["tif", "ome.tif", "ome.zarr"])
def test_a_hyperstack_keeps_its_axes_and_calibration(run, scene, ending):
    stack = scene(2, 2, 2, 20, 24, dtype=np.uint16)
    write_imagej("in.tif", stack, "TZCYX", spacing=0.4, finterval=1.5)
    assert run(f"superres in.tif out.{ending} --scale 2").status == 0
    image = read_image(Path(f"out.{ending}"))
    image = image.transposed(image.order_ending_in(*"tzcyx"))
    assert [axis.size for axis in image.axes] == pytest.approx([1.5, 0.4, 1, 0.05, 0.05])
    assert [axis.unit for axis in image.axes] == ["second", "micrometer", None, *["micrometer"] * 2]
    expected = asds.super_resolve(stack, 2, method="fast", channel_axis=2)
    np.testing.assert_array_equal(image.pixels, expected)


@pytest.mark.parametrize("align", ["center", "corner"])
def test_imagej_measures_a_spot_at_the_same_place(run, align):
    rows, columns = np.indices((40, 40))
    spot = 200 * np.exp(-((rows - 20) ** 2 + (columns - 17) ** 2) / 20, dtype=np.float32)
    write_imagej("in.tif", spot, "YX", xorigin=-30)
    run(f"superres in.tif out.tif --scale 2 --noise 1 --align {align}")
    with tifffile.TiffFile("out.tif") as tiff:
        result = tiff.asarray()
        column = ndimage.center_of_mass(result - result.min())[1]
        measured = (column + 0.5 - tiff.imagej_metadata["xorigin"]) * 0.05
    assert measured == pytest.approx((17 + 0.5 + 30) * 0.1, abs=0.005)


def test_ome_keeps_its_order_names_and_position(run, scene):
    metadata = {
        "axes": "CZYX",
        **{f"PhysicalSize{letter}": 0.25 for letter in "XYZ"},
        "Channel": {"Name": ["Hoechst", "α-tubulin"]},
        "Plane": {"PositionX": [70] * 4, "PositionXUnit": ["µm"] * 4},
    }
    tifffile.imwrite("in.ome.tif", scene(2, 2, 20, 24), metadata=metadata)
    run(f"deblur in.ome.tif out.ome.tif {BLUR}")
    before, after = read_image(Path("in.ome.tif")), read_image(Path("out.ome.tif"))
    assert (after.axes, after.channel_names) == (before.axes, before.channel_names)


def test_imagej_keeps_its_display_tables(run, scene):
    tables = [
        np.outer(colour, np.arange(256)).astype(np.uint8) for colour in ([1, 0, 1], [0, 1, 0])
    ]
    write_imagej("in.tif", scene(2, 20, 24), "CYX", LUTs=tables, mode="composite")
    run(f"deblur in.tif out.tif {BLUR}")
    with tifffile.TiffFile("out.tif") as tiff:
        np.testing.assert_array_equal(tiff.imagej_metadata["LUTs"], tables)


def test_a_lazy_tiff_is_written_tile_by_tile(run, scene, monkeypatch):
    monkeypatch.setattr(_tiff_reader, "LAZY_ABOVE_BYTES", 0)
    image = np.moveaxis(scene(3, 70, 101), 0, -1)
    tifffile.imwrite("in.tif", image, compression="lzw")
    run(f"deblur in.tif out.tif {BLUR} --tile-size 48")
    np.testing.assert_array_equal(tifffile.imread("out.tif"), deblur(image, rgb=True, tile_size=48))


@pytest.mark.parametrize("ending", ["tif", "ome.tif", "png", "jpg", "zarr"])
def test_the_record_is_in_the_output(run, scene, ending):
    tifffile.imwrite("in.tif", scene(24, 24))
    run(f"deblur in.tif out.{ending} {BLUR} --strength 1.5")
    if ending == "zarr":
        record = json.loads(Path("out.zarr/zarr.json").read_text())["attributes"]["napari_asds"]
        record = record["record"]
    else:
        record = json.loads(_description(f"out.{ending}"))["napari_asds"]
    assert (record["version"], record["options"]["strength"]) == (asds.__version__, 1.5)


def _description(name):
    if not name.endswith("tif"):
        with PIL.Image.open(name) as picture:
            return picture.info.get("Description") or picture.info["comment"]
    with tifffile.TiffFile(name) as tiff:
        if tiff.is_imagej:
            return tiff.imagej_metadata["Info"]
        return tifffile.xml2dict(tiff.ome_metadata)["OME"]["Image"]["Description"]


def test_16_bit_rgba_png_is_rounded_and_keeps_alpha(run, scene):
    image = np.moveaxis(scene(4, 30, 40, dtype=np.uint16), 0, -1) * 200 + 9000
    Path("é t.PNG").write_bytes(imagecodecs.png_encode(image.copy()))
    assert run(f"deblur 'é t.PNG' 'out é.png' {BLUR}").status == 0
    result = imagecodecs.png_decode(Path("out é.png").read_bytes())
    np.testing.assert_array_equal(result, np.rint(deblur(image, rgb=True)).clip(0, 65535))
    np.testing.assert_array_equal(result[..., 3], image[..., 3])


@pytest.mark.parametrize("ending", ["png", "jpg"])
def test_a_photo_comes_out_upright_with_its_profile_and_print_size(run, scene, ending):
    exif = PIL.Image.Exif()
    exif[0x0112] = 6
    profile = PIL.ImageCms.ImageCmsProfile(PIL.ImageCms.createProfile("sRGB")).tobytes()
    photo = PIL.Image.fromarray(np.moveaxis(scene(3, 20, 30), 0, -1))
    photo.save("in.JPG", exif=exif, icc_profile=profile, dpi=(150, 150))
    run(f"superres in.JPG out.{ending} --scale 2")
    with PIL.Image.open(f"out.{ending}") as result:
        assert (result.height, result.width, result.getexif().get(0x0112)) == (60, 40, None)
        assert result.info["icc_profile"] == profile
        assert result.info["dpi"] == pytest.approx((300, 300), abs=0.1)


def test_clipping_is_counted(run, scene):
    image = scene(40, 40, dtype=np.float32) * 2 - 120
    tifffile.imwrite("in.tif", image)
    outcome = run(f"deblur in.tif out.tif {BLUR} --dtype uint8")
    rounded = np.rint(deblur(image))
    np.testing.assert_array_equal(tifffile.imread("out.tif"), rounded.clip(0, 255))
    (warning,) = outcome.err
    assert f"{np.sum(rounded < 0)} below 0, {np.sum(rounded > 255)} above 255" in warning


def test_rounding_away_a_dim_image_is_reported(run, scene):
    tifffile.imwrite("in.tif", scene(40, 40) / 255)
    (warning,) = run(f"deblur in.tif out.png {BLUR}").err
    assert "left almost nothing" in warning


def test_flags_correct_what_the_file_says(run, scene):
    channels_last = np.moveaxis(scene(2, 30, 40), 0, -1) * np.array([1, 100], np.uint16)
    tifffile.imwrite("in.tif", channels_last, photometric="minisblack")
    expected = deblur(np.moveaxis(channels_last, -1, 0), channel_axis=0)
    for flag in "--channel-axis -1", "--axes yxc":
        assert run(f"deblur in.tif out.tif {BLUR} {flag} --pixel-size 0.2 --overwrite").status == 0
        result = read_image(Path("out.tif"))
        np.testing.assert_array_equal(result.pixels, expected)
        assert [(a.name, a.size) for a in result.axes] == [("c", 1), ("y", 0.2), ("x", 0.2)]


def test_colours_can_be_restored_as_channels(run, scene):
    planes = scene(3, 30, 40)
    PIL.Image.fromarray(np.moveaxis(planes, 0, -1)).save("in.png")
    run(f"deblur in.png out.tif {BLUR} --no-rgb")
    expected = np.moveaxis(deblur(planes, channel_axis=0), 0, -1)
    np.testing.assert_array_equal(tifffile.imread("out.tif"), expected)


@pytest.mark.parametrize(
    ("spec", "psf"),
    [
        ("gaussian:2,1", asds.psf.gaussian((2, 1))),
        ("box:3", asds.psf.box(3)),
        ("disk:2.5", asds.psf.disk(2.5)),
        ("motion:7,-30", asds.psf.motion(7, -30)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_psf_models(run, scene, spec, psf):
    tifffile.imwrite("in.tif", scene(30, 40))
    run(f"deblur in.tif out.tif --psf {spec}")
    np.testing.assert_array_equal(tifffile.imread("out.tif"), deblur(scene(30, 40), psf))


def test_a_3d_psf_meets_z_y_and_x(run, scene):
    stack = scene(2, 5, 2, 20, 24)
    write_imagej("in.tif", stack, "TZCYX")
    run("deblur in.tif out.tif --psf gaussian:1,1.2,1.2")
    expected = deblur(stack.swapaxes(1, 2), asds.psf.gaussian((1, 1.2, 1.2)), channel_axis=1)
    np.testing.assert_array_equal(tifffile.imread("out.tif"), expected.swapaxes(1, 2))


@pytest.mark.parametrize(("extra", "voxel"), [("", (0.4, 0.125, 0.125)), (",dims=2", 0.125)])
def test_an_optical_psf_uses_the_voxel_size(run, scene, extra, voxel):
    write_imagej("in.tif", scene(5, 24, 24), "ZYX", size=125, spacing=400, unit="nm")
    run(f"deblur in.tif out.tif --psf confocal:na=1.2,wavelength=0.5,index=1.33{extra}")
    optics = {"numerical_aperture": 1.2, "wavelength": 0.5, "refractive_index": 1.33}
    expected = deblur(scene(5, 24, 24), asds.psf.confocal(voxel_size=voxel, **optics))
    np.testing.assert_allclose(tifffile.imread("out.tif"), expected, atol=0.1)


def test_a_psf_file_is_brought_to_the_pixel_size_of_the_image(run, scene):
    write_imagej("in.tif", scene(40, 40), "YX", size=0.1)
    write_imagej("psf.tif", asds.psf.gaussian(3.6).astype(np.float32), "YX", 100 / 3, unit="nm")
    (note,) = run("deblur in.tif out.tif --psf psf.tif").err
    assert "resampled" in note
    right = deblur(scene(40, 40))
    error, effect = tifffile.imread("out.tif") - right, scene(40, 40) - right
    assert error.std() < 0.3 * effect.std()


def test_a_psf_file_without_calibration_is_used_as_it_is(run, scene):
    write_imagej("in.tif", scene(40, 40), "YX")
    kernel = np.rint(255 * PSF / PSF.max()).astype(np.uint8)
    PIL.Image.fromarray(kernel).convert("RGB").save("psf.png", dpi=(72, 72))
    assert run("deblur in.tif out.tif --psf psf.png").err == []
    np.testing.assert_allclose(tifffile.imread("out.tif"), deblur(scene(40, 40), kernel), atol=0.1)


def test_a_large_psf_is_recorded_by_its_source_and_digest(run, scene):
    tifffile.imwrite("in.tif", scene(60, 60))
    run("deblur in.tif out.jpg --psf disk:25 --trust-psf")
    record = json.loads(_description("out.jpg"))["napari_asds"]
    assert (record["psf_source"], record["psf"]["shape"]) == ("disk:25", [51, 51])


def test_a_result_too_large_for_imagej_is_a_bigtiff(run, scene, monkeypatch):
    monkeypatch.setattr(_tiff_writer, "_CLASSIC_TIFF_BYTES", 1000)
    tifffile.imwrite("in.tif", scene(2, 20, 24))
    run("superres in.tif out.tif --scale 2")
    with tifffile.TiffFile("out.tif") as tiff:
        assert tiff.is_bigtiff
        expected = asds.super_resolve(scene(2, 20, 24), 2, method="fast")
        np.testing.assert_array_equal(tiff.asarray(), expected)
    assert read_image(Path("out.tif")).axes[-1].size == 0.5


@pytest.mark.parametrize("ending", ["tif", "ome.tif", "png", "zarr"])
@pytest.mark.parametrize("shape", [(1, 1, 1, 20, 24), (1, 20, 3), (20, 4), (1, 9)], ids=str)
def test_short_axes_are_not_mistaken_for_others(run, scene, shape, ending):
    zarr.create_array("in.zarr", data=scene(*shape))
    assert run(f"deblur in.zarr out.{ending} {BLUR}").status == 0
    expected = deblur(scene(*shape), rgb=False).squeeze()
    result = np.squeeze(read_image(Path(f"out.{ending}")).pixels)
    np.testing.assert_allclose(
        result, expected.clip(0, 255) if ending == "png" else expected, atol=0.5
    )


def test_words_as_people_type_them(run, scene):
    tifffile.imwrite("in.tif", scene(24, 24))
    flags = "--PSF Gaussian: 1, 5 --Pixel-Size 65 nm --dtype UINT16 --format .Zarr --ome-zarr 0.4"
    (line,) = run(f"deblur in.tif new/ {flags} --dictionary Natural").out
    assert "gaussian:1,5 (sigma 1 px along y, 5 px along x)" in line
    image = read_image(Path("new/in.zarr"))
    assert (image.axes[1].size, image.pixels.dtype) == (0.065, np.uint16)
    assert Path("new/in.zarr/.zattrs").exists()
