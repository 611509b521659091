"""Small scenes, and cameras to see them with."""

import numpy as np
from scipy import ndimage, signal
from skimage import data


def portrait(side=96):
    return data.camera()[90 : 90 + 2 * side : 2, 150 : 150 + 2 * side : 2].astype(float)


def fibres(shape=(128, 128), seed=0):
    """Bright curved lines on black, with a peak of 1."""
    field = ndimage.gaussian_filter(np.random.default_rng(seed).standard_normal(shape), 5)
    slope = np.sqrt(sum(part**2 for part in np.gradient(field)))
    return np.exp(-0.5 * ((field - 0.8 * field.std()) / slope) ** 2)


def blur(scene, psf):
    """Blur with light from beyond the frame, where the scene is mirrored."""
    margins = [(n // 2, n // 2) for n in psf.shape]
    return signal.fftconvolve(np.pad(scene, margins, "symmetric"), psf / psf.sum(), "valid")


def noisy(image, sigma, seed=0):
    return image + np.random.default_rng(seed).normal(0, sigma, image.shape)


def counts(photons, gain=4, offset=100, read_noise=1, seed=0):
    """What a 16-bit camera reports."""
    caught = np.random.default_rng(seed).poisson(photons.clip(0))
    return np.round(gain * noisy(caught, read_noise, seed) + offset).astype(np.uint16)


def decibels(image, truth):
    """PSNR for a peak of 255."""
    return 10 * np.log10(255**2 / (np.mean((np.asarray(image, float) - truth) ** 2) + 1e-20))
