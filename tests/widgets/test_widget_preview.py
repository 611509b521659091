"""The live patch."""

import numpy as np
import pytest
from qtpy.QtCore import Qt
from qtpy.QtWidgets import QSlider

import napari_asds


@pytest.fixture
def scene(blurred):
    """Two different planes, wider than a preview."""
    wide = np.tile(blurred[:64], 5)
    return np.stack([wide, wide[::-1]])


@pytest.fixture
def widget(user, viewer, scene):
    viewer.add_image(scene, name="scene", axis_labels="tyx", scale=(1, 0.5, 0.5))
    viewer.dims.set_current_step(0, 1)
    widget = user.open_with_gaussian()
    user.pick(widget.form.main.method, "Fast")
    user.click(widget.preview_box)
    user.wait(widget)
    return widget


def region_of(patch, source):
    """Where the patch lies, going by the viewer's world."""
    start = np.round(source.world_to_data(patch.data_to_world((0, 0, 0)))).astype(int)
    return tuple(map(slice, start, start + patch.data.shape))


def assert_matches(patch, source, full):
    expected = full[region_of(patch, source)]
    change = expected - source.data[region_of(patch, source)]
    assert (patch.data - expected).std() < 0.1 * change.std()


def test_preview_matches_the_full_run(user, viewer, widget):
    source, patch = viewer.layers
    assert viewer.layers.selection.active is source
    assert patch.data.shape[0] == 1 and patch.data.shape[2] < source.data.shape[2]
    result = user.run(widget)
    assert patch not in viewer.layers
    assert_matches(patch, source, result.data)


def test_preview_follows_the_view_and_the_plane(user, viewer, widget):
    source, patch = viewer.layers
    viewer.scene.camera.center = (0, 16, 100)
    viewer.dims.set_current_step(0, 0)
    user.wait(widget)
    plane, _, columns = region_of(patch, source)
    assert plane == slice(0, 1)
    assert (columns.start + columns.stop) / 2 == pytest.approx(200, abs=1)
    assert list(viewer.layers) == [source, patch]


def test_preview_shows_the_last_of_many_changes(user, viewer, widget, scene):
    source, patch = viewer.layers
    shown = []
    widget.preview.shown.connect(
        lambda: shown.append(patch.metadata["asds"]["options"]["strength"])
    )
    widget.form.strength.value = 0.5
    user.until(lambda: widget.preview.runner.busy)
    user.type(user.fields(widget)[0], 1.2)
    widget.form.strength.value = 2
    user.wait(widget)
    assert shown[-1] == 2 and len(shown) <= 2 and list(viewer.layers) == [source, patch]
    full = napari_asds.deblur(scene, napari_asds.psf.gaussian(1.2), strength=2, method="fast")
    assert_matches(patch, source, full)


def test_preview_follows_the_strength_alone(user, viewer, widget):
    source, patch = viewer.layers
    user.qtbot.keyClick(widget.form.strength.native.findChild(QSlider), Qt.Key.Key_PageUp)
    user.wait(widget)
    assert patch.metadata["asds"]["options"]["strength"] == widget.form.strength.value > 1
    assert_matches(patch, source, user.run(widget).data)


def test_preview_looks_like_its_source_and_is_not_on_offer(user, viewer, widget):
    source, patch = viewer.layers
    source.contrast_limits, source.colormap = (30, 60), "green"
    assert (list(patch.contrast_limits), patch.colormap.name) == ([30, 60], "green")
    assert user.offered(widget.form.image) == ["scene"]


def test_preview_goes_with_its_tick_and_the_tick_with_the_preview(user, viewer, widget):
    viewer.layers.remove("Preview")
    assert not widget.preview_box.isChecked()
    user.click(widget.preview_box)
    user.wait(widget)
    assert len(viewer.layers) == 2
    user.click(widget.preview_box)
    user.until(lambda: len(viewer.layers) == 1)


def test_preview_goes_with_the_widget(user, viewer, widget):
    user.close(widget)
    user.until(lambda: len(viewer.layers) == 1)
    assert viewer.layers[0].name == "scene"


def test_preview_goes_with_its_source(user, viewer, widget):
    viewer.layers.remove("scene")
    user.until(lambda: not viewer.layers)
    assert not widget.preview_box.isChecked()


def test_all_layers_can_be_deleted_at_once(user, viewer, widget):
    viewer.layers.move(1, 0)
    viewer.layers.select_all()
    viewer.layers.remove_selected()
    user.wait(widget)
    assert not viewer.layers
