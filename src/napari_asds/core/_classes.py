"""The class of the patch around every pixel."""

import numpy as np

from ._canvas import Canvas
from ._dictionary import Dictionary
from ._patch_prior import model_of
from ._recipes import Recipe
from ._select_kernel import select


def classify(image: np.ndarray, dictionary: Dictionary) -> np.ndarray:
    m = model_of(dictionary, 0)
    padded = np.pad(image, m.size // 2, "symmetric")
    c = Canvas((1, *padded.shape), (0, 0, 8))
    buffer = c.zeros()
    c.view(buffer)[0] = padded
    corners = c.index(0, *np.indices(image.shape)).astype(np.int32).reshape(-1, 1).repeat(8, 1)
    classes = np.empty(image.size, np.int32)
    select(buffer, c.pitch, m.size, corners, 8, np.ones(image.size, np.float32), m.projection, m.n_features, *m.likelihood(9, Recipe()), classes)
    return classes.reshape(image.shape)
