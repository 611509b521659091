"""Files opened as layers and layers saved as files, through napari's own calls."""

import json

import npe2
import numpy as np
import PIL.Image
import pytest
import tensorstore
import tifffile
from napari.components import ViewerModel
from napari.layers import Image

import napari_asds as asds
from napari_asds import layers
from napari_asds.plugin import Placement, Source, complete_from_file

PSF = asds.psf.gaussian(1.2)
FAST = {"method": "fast", "noise": 2}


@pytest.fixture
def viewer():
    npe2.PluginManager.instance().discover()
    return ViewerModel()


@pytest.fixture
def two_dyes(tmp_path, blurred):
    path, stack = tmp_path / "cells.ome.tif", np.stack([[blurred[:40, :48]] * 3] * 2)
    metadata = {
        "axes": "CZYX",
        "PhysicalSizeZ": 0.5,
        **{f"PhysicalSize{side}": 100 for side in "XY"},
        **{f"PhysicalSize{side}Unit": "nm" for side in "XY"},
        "Channel": {
            "Name": ["DAPI", "<b>GFP"],
            "Color": [0xFFFF, 0x10FF20FF],
            "EmissionWavelength": [461, 509],
        },
        "Plane": {"PositionX": [70] * 6},
    }
    tifffile.imwrite(
        path, stack.clip(0).astype(np.uint16), photometric="minisblack", metadata=metadata
    )
    return path


def save(path, chosen, command="write"):
    writers = npe2.PluginManager.instance().get_manifest("napari-asds").contributions.writers
    (writer,) = (one for one in writers if one.command == f"napari-asds.{command}")
    viewer = ViewerModel()
    viewer.layers.extend(chosen)
    assert viewer.layers.save(str(path), _writer=writer) == [str(path)]
    return ViewerModel().open(path, plugin="napari-asds")


def optics_of(layer):
    return [channel.optics for channel in Source.of(layer).image().known_channels]


def assert_same_place(first, second):
    np.testing.assert_allclose(
        Placement.of(first).to_world(), Placement.of(second).to_world(), atol=1e-9
    )
    assert (first.units, first.axis_labels) == (second.units, second.axis_labels)


def test_channels_open_as_calibrated_layers(viewer, two_dyes):
    blue, green = viewer.open(two_dyes, plugin="napari-asds")
    assert (blue.name, green.name, blue.colormap.name) == ("cells DAPI", "cells ‹b›GFP", "blue")
    np.testing.assert_allclose([green.scale, green.translate], [[0.5, 0.1, 0.1], [0, 0, 70]])
    assert {str(unit) for unit in green.units} == {"micrometer"}
    result = layers.deblur(green, PSF, region=np.s_[1], **FAST)
    assert [optics.wavelength for optics in optics_of(result)] == [0.509]
    json.dumps(result.metadata)


@pytest.mark.parametrize("ending", ["tif", "ome.tif", "zarr"])
def test_a_result_reopens_where_it_was(viewer, two_dyes, tmp_path, ending):
    source = viewer.open(two_dyes, plugin="napari-asds")[1]
    result = layers.super_resolve(source, 2, region=np.s_[1, 4:30], **FAST)
    (back,) = save(tmp_path / f"a.{ending}", [result])
    assert_same_place(back, result)
    np.testing.assert_array_equal(back.data, result.data)
    np.testing.assert_allclose(back.colormap.colors, result.colormap.colors, atol=0.003)
    assert back.metadata["asds"]["options"] == result.metadata["asds"]["options"]
    assert optics_of(back) == optics_of(source)
    (rounded,) = save(tmp_path / f"b.{ending}", [result], "write_in_input_type")
    assert rounded.dtype == np.uint16
    np.testing.assert_array_equal(rounded.data, np.rint(result.data).clip(0))


@pytest.mark.parametrize("ending", ["tif", "ome.tif", "zarr"])
@pytest.mark.parametrize(
    ("shape", "options"),
    [
        ((8, 9), {"rotate": 30, "scale": (2, -3), "translate": (1, 2), "units": "mm"}),
        ((2, 8, 9), {"shear": (0, 0.5, 0), "affine": np.eye(4)[[0, 2, 1, 3]]}),
        (
            (2, 3, 8, 9),
            {"axis_labels": ("z", "Time", "row", "col"), "units": ("nm", "min", "nm", "nm")},
        ),
        ((2, 1, 5, 8, 9), {"translate": (0, 3, 1, 0, 0)}),
        ((8, 2, 9), {"axis_labels": "yzx", "scale": (1, 2, 3)}),
    ],
    ids=["turned", "sheared", "labelled", "5D", "sideways"],
)
def test_any_layer_reopens_where_it_was(viewer, tmp_path, recwarn, ending, shape, options):
    options = (
        {**options, "axis_labels": tuple(options["axis_labels"])}
        if "axis_labels" in options
        else options
    )
    layer = Image(np.random.default_rng(0).integers(-99, 99, shape, np.int16), **options)
    (back,) = save(tmp_path / f"a.{ending}", [layer])
    assert_same_place(back, layer)
    np.testing.assert_array_equal(back.data, layer.data, strict=True)
    is_warned = any("rotation or shear" in str(one.message) for one in recwarn)
    assert is_warned == bool(options.keys() & {"rotate", "shear"})


@pytest.mark.parametrize("ending", ["png", "jpg", "tif", "zarr"])
def test_a_restored_photograph_stays_one(viewer, blurred, tmp_path, ending):
    photo = (
        np.dstack([blurred, blurred * 0.8, blurred * 0.5])[:40, :48].clip(20, 200).astype(np.uint8)
    )
    result = layers.deblur(Image(photo, scale=(0.3, 0.3), units="mm"), PSF, **FAST)
    (back,) = save(tmp_path / f"a.{ending}", [result], "write_in_input_type")
    assert (back.rgb, back.dtype) == (True, np.uint8)
    assert_same_place(back, result)
    assert np.abs(np.asarray(back.data) - result.data).mean() < (2 if ending == "jpg" else 0.3)


def test_fractions_become_a_visible_picture(viewer, tmp_path):
    ramp = np.linspace(0, 1, 40 * 40 * 3).reshape(40, 40, 3)
    with pytest.warns(UserWarning, match="0 to 1 became 0 to 255"):
        Image(ramp, contrast_limits=(0, 1)).save(str(tmp_path / "a.png"), plugin="napari-asds")
    np.testing.assert_allclose(PIL.Image.open(tmp_path / "a.png"), 255 * ramp, atol=0.51)


def test_several_layers_are_saved_as_channels(viewer, two_dyes, tmp_path):
    opened = viewer.open(two_dyes, plugin="napari-asds")
    for back, layer in zip(
        save(tmp_path / "a.zarr", opened, "write_ome_zarr_0_4"), opened, strict=True
    ):
        assert_same_place(back, layer)
        assert optics_of(back) == optics_of(layer)
    with pytest.raises(ValueError, match="would change the input"):
        save(two_dyes, opened)
    opened[1].translate = (0, 5, 0)
    with pytest.raises(ValueError, match="in shape or place"):
        save(tmp_path / "b.tif", opened)


def test_a_store_from_a_run_reopens_where_its_layer_lies(viewer, two_dyes, tmp_path):
    source = viewer.open(two_dyes, plugin="napari-asds")[0]
    result = layers.super_resolve(
        source, 2, region=np.s_[:, :20, 5:25], store=tmp_path / "a.zarr", **FAST
    )
    (back,) = viewer.open(tmp_path / "a.zarr", plugin="napari-asds")
    assert_same_place(back, result)
    assert (back.colormap.name, back.metadata["asds"]["options"]["scale"]) == ("blue", 2)


def test_a_layer_of_another_reader_gets_what_its_file_knows(viewer, two_dyes):
    (layer,) = viewer.open(two_dyes, plugin="napari")
    assert [optics.wavelength for optics in optics_of(layer)] == [0.461, 0.509]
    points = viewer.add_points([[10, 20]])
    viewer.dims.current_step = (1, 1, 0, 0)
    complete_from_file(layer, viewer)
    assert viewer.dims.current_step[:2] == (1, 1)
    np.testing.assert_allclose(layer.scale, (1, 0.5, 0.1, 0.1))
    assert layer.axis_labels == tuple("czyx")
    np.testing.assert_allclose(
        points.data_to_world((10, 20)), layer.data_to_world((0, 0, 10, 20))[2:]
    )


def test_a_scale_that_the_user_set_is_left_alone(viewer, two_dyes):
    (layer,) = viewer.open(two_dyes, plugin="napari", scale=(1, 3, 1, 1))
    complete_from_file(layer, viewer)
    assert (tuple(layer.scale), str(layer.units[-1])) == ((1, 3, 1, 1), "pixel")


def test_a_tensorstore_layer_is_restored_like_an_array(blurred):
    store = tensorstore.array(np.stack([blurred] * 2))[:, 10:50, 20:60]
    result = layers.deblur(Image(store), PSF, plane=(2, 1), **FAST)
    expected = layers.deblur(Image(np.asarray(store)), PSF, plane=(2, 1), **FAST)
    np.testing.assert_array_equal(result.data, expected.data)
    np.testing.assert_array_equal(
        asds.deblur(store[0], PSF, **FAST), asds.deblur(np.asarray(store[0]), PSF, **FAST)
    )
