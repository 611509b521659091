"""Reading an image at displaced places, several times faster than `ndimage.map_coordinates`."""

import math

import numpy as np

from ..kernels import helper, kernel


@helper
def _taps(place: float, length: int, indices: np.ndarray, weights: np.ndarray) -> int:
    """Catmull-Rom interpolation along one axis. Returns the number of taps."""
    place = min(max(place, 0), length - 1)
    whole = math.floor(place)
    t = place - whole
    if t == 0:
        indices[0], weights[0] = whole, 1
        return 1
    for tap in range(4):
        indices[tap] = min(max(whole + tap - 1, 0), length - 1)
    weights[0], weights[1] = -0.5 * t * (1 - t) ** 2, 1 + t * t * (1.5 * t - 2.5)
    weights[2], weights[3] = t * (0.5 + t * (2 - 1.5 * t)), -0.5 * t * t * (1 - t)
    return 4


@kernel
def _warp(
    image: np.ndarray, motion: np.ndarray, nearest: bool, outside: float, out: np.ndarray
) -> None:
    indices, weights = np.zeros((3, 4), np.uint32), np.zeros((3, 4), np.float32)
    zs, ys, xs, wz, wy, wx = indices[0], indices[1], indices[2], weights[0], weights[1], weights[2]
    planes, lines, columns = image.shape
    for plane, line, column in np.ndindex(planes, lines, columns):
        z = plane + motion[0, plane, line, column] if len(motion) == 3 else 0.0
        y, x = line + motion[-2, plane, line, column], column + motion[-1, plane, line, column]
        value = np.float32(0)
        if not nearest:
            nz, ny, nx = (
                _taps(z, planes, zs, wz),
                _taps(y, lines, ys, wy),
                _taps(x, columns, xs, wx),
            )
            for i in range(nz):
                for j in range(ny):
                    for k in range(nx):
                        value += wz[i] * wy[j] * wx[k] * image[zs[i], ys[j], xs[k]]
        elif -0.5 < z < planes - 0.5 and -0.5 < y < lines - 0.5 and -0.5 < x < columns - 0.5:
            value = image[int(z + 0.5), int(y + 0.5), int(x + 0.5)]
        else:
            value = np.float32(outside)
        out[plane, line, column] = value


def followed(image: np.ndarray, motion: np.ndarray, outside: float | None = None) -> np.ndarray:
    """A plane's or volume's values at the places that `motion`, in pixels, leads to.

    Interpolated, with the edges continued; or, given a value for `outside`, the nearest pixel's.
    """
    stack = np.ascontiguousarray(image, np.float32).reshape(-1, *image.shape[-2:])
    shifts = np.ascontiguousarray(motion, np.float32).reshape(-1, *stack.shape)
    out = np.empty_like(stack)
    _warp(stack, shifts, outside is not None, outside or 0.0, out)
    return out.reshape(image.shape)
