"""Zarr as other programs write it."""

import json

import numpy as np
import pytest
import zarr

from napari_asds.io import read_image, read_images

PIXELS = np.random.default_rng(0).integers(1, 255, (3, 2, 8, 9), np.uint8)


def write_multiscale(group, pixels, **entries):
    group.attrs["multiscales"] = [{"datasets": [{"path": "0"}], **entries}]
    group.create_array("0", data=pixels, chunks=(1,) * (pixels.ndim - 2) + (4, 4))


@pytest.mark.parametrize(
    ("given", "names"),
    [
        (["Z", "channel", "row", "col"], ["z", "c", "y", "x"]),
        (["time", None, "x", "y"], ["t", "", "x", "y"]),
        (["dim_0", "dim_1", "dim_2", "c"], ["", "y", "x", "c"]),
    ],
)
@pytest.mark.parametrize("zarr_format", [2, 3])
def test_the_names_of_a_bare_array(tmp_path, given, names, zarr_format):
    naming = (
        {"attributes": {"_ARRAY_DIMENSIONS": given}}
        if zarr_format == 2
        else {"dimension_names": given}
    )
    zarr.create_array(tmp_path / "a.zarr", data=PIXELS, zarr_format=zarr_format, **naming)
    assert read_image(tmp_path / "a.zarr").names == names


def test_the_type_of_an_axis_counts_for_more_than_its_name(tmp_path):
    types = {"a": "space", "z": "channel", "b": "space", "c": "space"}
    axes = [{"name": name, "type": kind} for name, kind in types.items()]
    write_multiscale(zarr.open_group(tmp_path, mode="w"), PIXELS, axes=axes)
    assert read_image(tmp_path).names == ["z", "c", "y", "x"]


def test_nested_chunks_that_the_metadata_do_not_mention(tmp_path):
    group = zarr.open_group(tmp_path, mode="w", zarr_format=2)
    group.attrs["multiscales"] = [{"version": "0.2", "datasets": [{"path": "0"}]}]
    group.create_array("0", data=PIXELS[None], chunk_key_encoding={"name": "v2", "separator": "/"})
    entries = json.loads((tmp_path / "0" / ".zarray").read_text())
    del entries["dimension_separator"]
    (tmp_path / "0" / ".zarray").write_text(json.dumps(entries))
    np.testing.assert_array_equal(read_image(tmp_path).pixels[0], PIXELS)


def test_a_plate_gives_every_field(tmp_path):
    plate = zarr.open_group(tmp_path, mode="w")
    fields = ["A/2/0", "A/10/0", "B/1/0"]
    for number, name in enumerate(fields):
        write_multiscale(plate.require_group(name), PIXELS[number, 0], axes=["y", "x"])
    images = read_images(tmp_path)
    assert [image.name for image in images] == fields
    np.testing.assert_array_equal([image.pixels for image in images], PIXELS[:, 0])


@pytest.mark.parametrize("shape", [(10**9, 10**9), (10**9, 4, 4)])
def test_an_absurd_shape_is_refused(tmp_path, shape):
    zarr.create_array(tmp_path, shape=shape, chunks=(1,) * len(shape), dtype="u1")
    with pytest.raises(ValueError, match="that it claims"):
        read_image(tmp_path)
