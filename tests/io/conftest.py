import pytest

from napari_asds.io.tiff import _reader as _tiff_reader


@pytest.fixture(params=["eager", "lazy"])
def folder(request, tmp_path, monkeypatch):
    """TIFF files in it are read once as small files and once as large ones."""
    if request.param == "lazy":
        monkeypatch.setattr(_tiff_reader, "LAZY_ABOVE_BYTES", 0)
    return tmp_path
