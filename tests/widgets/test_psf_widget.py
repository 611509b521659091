"""Make PSF, and the way of its layer into Deblur."""

import re

import numpy as np
import pytest
from scenes import blur, noisy, portrait
from scipy import ndimage

from napari_asds import psf
from napari_asds.psf import widths


def reported(widget):
    return [float(width) for width in re.findall(r"([\d.]+) µm,", widget.pictures.widths.text())]


def test_model_takes_the_pixel_size_of_the_image(user, viewer):
    seen = noisy(blur(portrait(), psf.gaussian(2.8)), 2)
    image = viewer.add_image(seen, scale=(40, 40), units="nm")
    deblur, widget = user.open("Deblur"), user.open("Make PSF")
    user.type(widget.form.numerical_aperture, 1.2)
    layer = user.press(widget, widget.make_button)
    assert (tuple(layer.scale), layer.units) == ((40, 40), image.units)
    assert reported(widget) == pytest.approx([0.514 * 0.52 / 1.2] * 2, rel=0.03)
    assert deblur.form.blur.psf_layer.value is layer and deblur.form.image.value is image
    used = np.array(user.run(deblur).metadata["asds"]["psf"])
    assert widths(used) == pytest.approx(widths(layer.data), rel=0.02)


def test_model_waits_for_a_pixel_size(user):
    widget = user.open("Make PSF")
    user.pick(widget.form.kind, "Confocal model")
    user.click(widget.volume)
    user.type(widget.form.pixel, 0.05)
    assert not widget.make_button.isEnabled() and "z step" in widget.hint.text()
    user.type(widget.form.z_step, 0.2)
    layer = user.press(widget, widget.make_button)
    assert tuple(layer.scale) == (0.2, 0.05, 0.05) and str(layer.units[0]) == "micrometer"
    depth, height, width = reported(widget)
    assert depth > 2 * height and height == width


def test_a_widefield_psf_reaches_across_the_stack_and_lengthens_with_depth(user, viewer):
    viewer.add_image(np.zeros((80, 32, 32)), scale=(0.25, 0.1, 0.1), units="µm", axis_labels="zyx")
    widget = user.open("Make PSF")
    user.type(widget.form.wavelength, 461)
    assert len(user.press(widget, widget.make_button).data) == 2 * 80 - 1
    at_the_glass = reported(widget)
    assert at_the_glass[1] == pytest.approx(0.514 * 0.461 / 1.4, rel=0.15)
    user.type(widget.form.specimen_index, 1.33)
    user.type(widget.form.depth, 10)
    user.press(widget, widget.make_button)
    assert reported(widget)[0] > 2 * at_the_glass[0]


@pytest.mark.parametrize(
    ("kind", "own_field"),
    [("Spinning-disk", "pinhole"), ("Two-photon", "excitation"), ("Light-sheet", "thickness")],
)
def test_each_model_shows_its_own_fields(user, kind, own_field):
    widget = user.open("Make PSF")
    field = widget.form[own_field].native
    assert field.isHidden()
    user.pick(widget.form.kind, f"{kind} model")
    user.type(widget.form.pixel, 0.1)
    assert not field.isHidden()
    assert user.press(widget, widget.make_button).name.startswith(
        f"PSF ({kind.lower().replace('-', ' ')}, NA 1.4"
    )


def test_impossible_optics_are_explained(user, viewer):
    widget = user.open("Make PSF")
    user.type(widget.form.pixel, 0.1)
    user.type(widget.form.refractive_index, 1)
    user.click(widget.make_button)
    user.wait(widget)
    assert "must be below" in widget.notice.text() and not viewer.layers


def test_beads_without_units_serve_an_image_with_units(user, viewer, blurred):
    field = np.zeros((96, 96))
    field[[20, 25, 70, 72], [20, 70, 24, 68]] = 1e5
    field = np.random.default_rng(0).poisson(ndimage.convolve(field, psf.gaussian(3)) + 100)
    viewer.add_image(field, name="beads")
    widget = user.open("Make PSF")
    user.pick(widget.form.kind, "Image of beads")
    user.type(widget.form.pixel, 0.05)
    user.click(widget.make_button)
    user.wait(widget)
    assert reported(widget) == pytest.approx([2.355 * 3 * 0.05] * 2, rel=0.05)
    assert "Averaged 4 beads" in widget.notice.text()
    with_bead = reported(widget)[0]
    user.type(widget.form.diameter, 200)
    user.click(widget.make_button)
    user.wait(widget)
    assert [layer.name for layer in viewer.layers] == ["beads", "beads spots", "beads PSF"]
    assert reported(widget)[0] == pytest.approx(
        (with_bead**2 - 2.355**2 * 0.2**2 / 20) ** 0.5, rel=0.03
    )

    viewer.layers.remove("beads spots")
    viewer.layers.remove("beads")
    viewer.add_image(blurred, scale=(0.1, 0.1), units="µm")
    used = np.array(user.run(user.open("Deblur")).metadata["asds"]["psf"])
    assert widths(used) == pytest.approx([2.355 * 1.5] * 2, rel=0.06)


def test_another_image_does_not_inherit_the_pixel_size(user, viewer, blurred):
    viewer.add_image(blurred, name="calibrated", scale=(0.1, 0.1), units="µm")
    widget = user.open("Make PSF")
    assert widget.form.pixel.value == 0.1
    viewer.add_image(blurred, name="plain")
    assert widget.image.current_choice == "plain"
    assert widget.form.pixel.value is None and not widget.make_button.isEnabled()

    user.type(widget.form.pixel, 0.1)
    user.press(widget, widget.make_button)
    result = user.run(user.open("Deblur"))
    assert (tuple(result.scale), str(result.units[0])) == ((0.1, 0.1), "micrometer")
    assert result.metadata["asds"]["image"]["typed"] == ["pixel_size"]


def test_psfs_lie_beside_the_image_in_focus_and_say_what_they_are(user, viewer):
    place = {"scale": (300, 100, 100), "translate": (9000, 500, 700), "units": "nm"}
    image = viewer.add_image(np.zeros((9, 40, 40)), name="cell", **place)
    viewer.dims.set_current_step(0, 2)
    plane, widget, left = viewer.dims.point[0], user.open("Make PSF"), image
    user.pick(widget.form.kind, "Confocal model")
    for light in 520, 610:
        user.type(widget.form.wavelength, light)
        layer = user.press(widget, widget.make_button)
        assert layer.name == f"cell PSF (confocal, NA 1.4, {light} nm)"
        assert layer.extent.world[0, -1] > left.extent.world[1, -1]
        assert layer.data_to_world(np.array(layer.data.shape) // 2)[0] == pytest.approx(plane)
        assert viewer.dims.point[0] == pytest.approx(plane)
        left = layer


def test_beads_are_marked_as_used_or_left_out(user, viewer):
    field, used = np.zeros((128, 128)), [(25, 25), (30, 95), (100, 30)]
    field[*np.transpose([*used, (90, 85), (90, 93), (60, 2)])] = 1e5
    field = np.random.default_rng(0).poisson(ndimage.convolve(field, psf.gaussian(2)) + 100)
    image = viewer.add_image(field, name="beads", scale=(0.05, 0.05), translate=(3, 4), units="µm")
    widget = user.open("Make PSF")
    user.pick(widget.form.kind, "Image of beads")
    user.click(widget.make_button)
    user.wait(widget)
    marks = viewer.layers["beads spots"]
    reasons = marks.features["left_out"].to_numpy()
    found = [image.world_to_data(marks.data_to_world(point)) for point in marks.data[reasons == ""]]
    np.testing.assert_allclose(sorted(map(tuple, np.round(found))), used)
    assert set(reasons) == {"", "touching another", "cut by the edge"}
    assert len(np.unique(marks.border_color, axis=0)) == 2
