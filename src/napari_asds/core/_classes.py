"""The class of the patch around every pixel."""

import numpy as np

from ._canvas import Canvas
from ._dictionary import Dictionary
from ._patch_kernels import GROUP_SIZE
from ._patch_model import patch_model
from ._simd import HALF

_NOISE_VARIANCE = 9.0


def classify(image: np.ndarray, dictionary: Dictionary) -> np.ndarray:
    """The solver's choice for each patch of a plane on a scale of 0 to 255, taken alone."""
    model = patch_model(dictionary)
    padded = np.pad(image, model.size // 2, "symmetric")
    canvas = Canvas((1, *padded.shape), (0, 0, HALF))
    buffer = canvas.zeros()
    canvas.view(buffer)[0] = padded
    select = model.selector(_NOISE_VARIANCE)
    columns, contrasts = np.arange(image.shape[1]), np.ones(image.shape[1], np.float32)
    classes = np.empty(image.shape, np.int32)
    for line in range(len(image)):
        corners = canvas.index(0, line, columns).astype(np.int32)
        classes[line] = select(
            buffer, canvas.pitch, corners[:, None].repeat(GROUP_SIZE, 1), contrasts
        )
    return classes
