"""Colour as one luminance and two chroma components."""

import numpy as np

_LUMINANCE = np.array([0.299, 0.587, 0.114])
TO_COMPONENTS = np.array([_LUMINANCE, [0, 0, 1] - _LUMINANCE, [1, 0, 0] - _LUMINANCE])
_TO_RGB = np.linalg.inv(TO_COMPONENTS)


def split(pixels: np.ndarray, rgb: bool) -> list[np.ndarray]:
    """The components to restore, as float64. Infinite pixels become NaN."""
    values = np.asarray(pixels[..., :3] if rgb else pixels, np.float64)
    if pixels.dtype.kind == "f" and not np.isfinite(values).all():
        values = np.where(np.isfinite(values), values, np.nan)
    if not rgb:
        return [values]
    # Working from green keeps the chroma of a grey pixel at exactly 0.
    green = values[..., 1]
    luminance, *chroma = np.moveaxis((values - green[..., None]) @ TO_COMPONENTS.T, -1, 0)
    return [luminance + green, *chroma]


def merge(components: list[np.ndarray]) -> np.ndarray:
    return components[0] if len(components) == 1 else np.stack(components, -1) @ _TO_RGB.T
