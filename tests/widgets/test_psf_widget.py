"""Make PSF, and the way of its layer into Deblur."""

import re

import numpy as np
import pytest
from scipy import ndimage

from napari_asds import psf
from napari_asds.psf import widths


def reported(widget):
    return [float(width) for width in re.findall(r"([\d.]+) µm,", widget.widths.text())]


def test_model_takes_the_pixel_size_of_the_image(user, viewer, blurred):
    image = viewer.add_image(blurred, scale=(40, 40), units="nm")
    deblur, widget = user.open("Deblur"), user.open("Make PSF")
    user.type(widget.optics["aperture"].native, 1.2)
    layer = user.press(widget, widget.make_button)
    assert (tuple(layer.scale), layer.units) == ((40, 40), image.units)
    assert reported(widget) == pytest.approx([0.514 * 0.52 / 1.2] * 2, rel=0.03)
    assert deblur.form.blur.psf_layer.value is layer and deblur.form.image.value is image
    used = np.array(user.run(deblur).metadata["asds"]["psf"])
    assert widths(used) == pytest.approx(widths(layer.data), rel=0.02)


def test_model_waits_for_a_pixel_size(user):
    widget = user.open("Make PSF")
    user.pick(widget.kind, "Confocal model")
    user.click(widget.volume)
    user.type(widget.pixel, 0.05)
    assert not widget.make_button.isEnabled() and "z step" in widget.hint.text()
    user.type(widget.z_step, 0.2)
    layer = user.press(widget, widget.make_button)
    assert tuple(layer.scale) == (0.2, 0.05, 0.05) and str(layer.units[0]) == "micrometer"
    depth, height, width = reported(widget)
    assert depth > 2 * height and height == width


def test_impossible_optics_are_explained(user, viewer):
    widget = user.open("Make PSF")
    user.type(widget.pixel, 0.1)
    user.type(widget.optics["index"].native, 1)
    user.click(widget.make_button)
    user.wait(widget)
    assert "must be below" in widget.notice.text() and not viewer.layers


def test_beads_without_units_serve_an_image_with_units(user, viewer, blurred):
    field = np.zeros((96, 96))
    field[[20, 25, 70, 72], [20, 70, 24, 68]] = 1e5
    field = np.random.default_rng(0).poisson(ndimage.convolve(field, psf.gaussian(3)) + 100)
    viewer.add_image(field, name="beads")
    widget = user.open("Make PSF")
    user.pick(widget.kind, "Image of beads")
    user.type(widget.pixel, 0.05)
    assert user.press(widget, widget.make_button).name == "beads PSF"
    assert reported(widget) == pytest.approx([2.355 * 3 * 0.05] * 2, rel=0.05)

    viewer.layers.remove("beads")
    viewer.add_image(blurred, scale=(0.1, 0.1), units="µm")
    used = np.array(user.run(user.open("Deblur")).metadata["asds"]["psf"])
    assert widths(used) == pytest.approx([2.355 * 1.5] * 2, rel=0.06)
