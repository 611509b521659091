import shlex
from typing import NamedTuple

import numpy as np
import pytest
from scipy import ndimage

from napari_asds.cli import main


class Outcome(NamedTuple):
    status: int
    out: list[str]
    err: list[str]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command in an empty folder; restorations use the fast method."""
    monkeypatch.chdir(tmp_path)

    def run(command):
        words = shlex.split(command)
        if words[0] in ("deblur", "superres"):
            words[1:1] = ["--method", "fast"]
        try:
            status = main(words)
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        notes = [line for line in err.splitlines() if line.strip() and "%|" not in line]
        return Outcome(status, out.splitlines(), [n for n in notes if "ompil" not in n])

    return run


@pytest.fixture(scope="session")
def scene():
    """Makes blobs, blurred by a Gaussian of 1.2 pixels in each plane, with a noise of 2."""

    def scene(*shape, dtype=np.uint8):
        rng = np.random.default_rng(0)
        blobs = 150.0 * (ndimage.gaussian_filter(rng.standard_normal(shape), 3, axes=(-2, -1)) > 0)
        blurred = ndimage.gaussian_filter(blobs, 1.2, axes=(-2, -1))
        return np.rint(50 + blurred + 2 * rng.standard_normal(shape)).astype(dtype)

    return scene
