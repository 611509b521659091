"""Rebuild the bundled dictionaries: ``python fitting/build_dictionaries.py [NAME...]``.

Only generated phantoms and the CC0 and public-domain images inside scikit-image are used. The
images behind the bundled samples stay out, so that the samples are a fair test.
"""

import sys

import numpy as np
from phantoms import phantom
from skimage import color, data, transform

import napari_asds as asds
from napari_asds.core.dictionary._bundled import FOLDER


def shrunk(image, factor):
    grey = color.rgb2gray(image) if image.ndim == 3 else image / 255
    blur = 0 if factor == 1 else 0.3 / factor
    return transform.rescale(grey, factor, order=3, anti_aliasing=True, anti_aliasing_sigma=blur)


def natural():
    """Photographs at three sizes, since the smaller ones have the sharper edges."""
    textures = [data.grass()[:256, :256], data.gravel()[:256, :256]]
    scenes = [data.astronaut(), data.brick(), data.coffee(), data.rocket(), data.text(), *textures]
    soft = [data.cell(), data.hubble_deep_field(), data.retina()]
    return [shrunk(s, f) for s in scenes for f in (1, 0.7, 0.5)] + [shrunk(s, 0.4) for s in soft]


def fluorescence():
    """Phantoms, with a star field and retinal vessels for real points and branches."""
    vessels = np.invert(data.retina()[300:1100, 300:1100, 1])
    return [*map(phantom, range(36)), shrunk(data.hubble_deep_field(), 0.7), shrunk(vessels, 0.5)]


SOURCES = {"natural": natural, "fluorescence": fluorescence}
CLASSES = {"natural": 128, "fluorescence": 96}

if __name__ == "__main__":
    for name in sys.argv[1:] or SOURCES:
        dictionary = asds.train(
            SOURCES[name](), name=name, n_clusters=CLASSES[name], max_patches=800_000, progress=True
        )
        dictionary.save(FOLDER / f"{name}.asds", overwrite=True)
        print(f"{name}: {dictionary.n_classes} classes from {dictionary.counts.sum()} patches")
