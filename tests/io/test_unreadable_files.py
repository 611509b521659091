"""A file that cannot be read gets one sentence: its name, the cause and the cure."""

import json
import logging
import re

import numpy as np
import pytest
import tifffile
import zarr
from tiff_files import noise

from napari_asds.io import read_image, read_images

SENTENCE = r"^Cannot read \S*a\.\w+( as [\w-]+)?: [^\n]+; [^\n]+\.$"


@pytest.fixture
def no_logging():
    logging.disable(logging.CRITICAL)
    yield
    logging.disable(logging.NOTSET)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"metadata": None},
        {"metadata": None, "bigtiff": True, "byteorder": ">"},
        {"compression": "zlib"},
        {"compression": "zlib", "metadata": None, "tile": (16, 16)},
        {"truncate": True},
        {"imagej": True},
        {"imagej": True, "truncate": True},
        {"imagej": True, "compression": "zlib"},
        {"ome": True, "metadata": {"axes": "CZYX"}},
    ],
    ids=str,
)
def test_a_tiff_cut_anywhere_is_refused_or_has_all_its_pixels(tmp_path, no_logging, options):
    path, stack = tmp_path / "a.tif", noise(2, 3, 16, 18)
    tifffile.imwrite(path, stack, photometric="minisblack", **options)
    whole, content = read_image(path), path.read_bytes()
    with tifffile.TiffFile(path) as tiff:
        between_pages = [page.offset for page in tiff.pages]
    for length in (*range(4, len(content), 97), *between_pages):
        path.write_bytes(content[:length])
        try:
            image = read_images(path, lazy=True)[0]
        except ValueError as error:
            assert re.match(SENTENCE, str(error)) and "cut short" in str(error), length
        else:
            np.testing.assert_array_equal(image.pixels, whole.pixels, strict=True)
            assert image.axes == whole.axes


def test_damage_that_shows_only_in_the_pixels_names_the_file(tmp_path):
    path = tmp_path / "a.tif"
    tifffile.imwrite(path, noise(5, 40, 50), compression="zlib")
    with tifffile.TiffFile(path) as tiff, path.open("r+b") as file:
        file.seek(tiff.pages[2].dataoffsets[0])
        file.write(bytes(99))
    (image,) = read_images(path, lazy=True)
    with pytest.raises(ValueError, match=SENTENCE):
        image.pixels.compute()


@pytest.mark.parametrize("content", [b"", b"words", b"\x89PNG\r\n", b"II*\0", b"ZISRAWFILE"])
@pytest.mark.parametrize("name", ["a.png", "a.xyz"])
def test_rubbish_gets_a_cure(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ValueError, match=SENTENCE):
        read_image(tmp_path / name)


@pytest.mark.parametrize("version", ["0.6", "0.6.dev2", "0.10", "1.0"])
@pytest.mark.parametrize("inner", ["", "A/1/0"], ids=["image", "plate"])
def test_a_newer_ome_zarr_is_called_so(tmp_path, version, inner):
    root = zarr.open_group(tmp_path / "a.zarr", mode="w")
    group = root.create_group(inner) if inner else root
    group.create_array("0", data=noise(8, 9))
    multiscale = {"coordinateSystems": [], "datasets": [{"path": "0"}]}
    group.attrs["ome"] = {"version": version, "multiscales": [multiscale]}
    with pytest.raises(ValueError, match=f"version {version}, which is newer.*; update"):
        read_image(tmp_path / "a.zarr")


@pytest.mark.parametrize(
    ("entries", "said"),
    [
        ({"zarr_format": 4}, "zarr format 4, which is newer"),
        ({"attributes": {"napari_asds": {"format": 2}}}, r"^\S+ is a store of format 2"),
    ],
)
def test_a_newer_store_is_not_called_damaged(tmp_path, entries, said):
    (tmp_path / "zarr.json").write_text(json.dumps(entries))
    with pytest.raises(ValueError, match=said):
        read_image(tmp_path)
