"""A result in its source's place, the ways to compare the two, and saving."""

import numpy as np
import pytest
from qtpy.QtCore import QPoint, Qt
from qtpy.QtWidgets import QApplication, QFileDialog

from napari_asds.io import read_image


@pytest.fixture
def widget(user, viewer, two_dyes):
    """After a run on both channels."""
    viewer.open(two_dyes, plugin="napari-asds")
    widget = user.open("Deblur")
    user.pick(widget.form.main.method, "Fast")
    user.run_all(widget)
    return widget


def in_sight(viewer):
    return [layer.name for layer in viewer.layers if layer.visible]


def picture(viewer):
    return viewer.screenshot(flash=False)[..., :3].astype(int)


def test_results_take_the_places_of_their_sources(user, viewer, widget):
    blue, blue_result, red, red_result = viewer.layers
    assert in_sight(viewer) == ["dyes DAPI deblurred", "dyes Cy5 deblurred"]
    for source, result in (blue, blue_result), (red, red_result):
        assert (result.blending, result.colormap.name) == ("additive", source.colormap.name)
        assert np.mean(result.data > source.contrast_limits[1]) > 0.01
        assert np.mean(result.data > result.contrast_limits[1]) < 0.003
    blue.name = "renamed"
    again = user.run_all(widget)
    assert in_sight(viewer) == [layer.name for layer in again]
    viewer.layers.remove(again[1])
    assert in_sight(viewer) == [again[0].name, "dyes Cy5"]


def test_the_opaque_first_channel_hides_no_other(user, viewer, blurred):
    viewer.add_image(np.stack([blurred[:40, :40]] * 2), channel_axis=0, name=["a", "b"])
    widget = user.open_with_gaussian()
    user.pick(widget.form.image, "a")
    user.click(widget.form.all_channels)
    user.run(widget)
    assert in_sight(viewer) == ["a deblurred", "b"]


def test_key_flips_and_curtain_shows_each_on_its_side(user, viewer, widget, monkeypatch):
    monkeypatch.setattr(viewer, "theme", "light")  # A white canvas shows through any gap.
    comparison, after = widget.result.comparison, picture(viewer)
    user.qtbot.keyClick(QApplication.focusWidget() or widget.focusWidget(), Qt.Key.Key_W)
    assert in_sight(viewer) == ["dyes DAPI", "dyes Cy5"]
    before = picture(viewer)
    assert np.abs(before - after).max() > 50

    user.click(comparison.curtain_button)
    for shift in 0, -40:
        curtain = comparison.curtain
        grip = curtain.rect().center()
        user.drag(curtain, grip, grip + QPoint(shift, 0))
        edge, seen = curtain.geometry().center().x(), picture(viewer)
        assert edge == pytest.approx(seen.shape[1] / 2 + shift, abs=4)
        np.testing.assert_allclose(seen[:, : edge - 2], before[:, : edge - 2], atol=2)
        np.testing.assert_allclose(seen[:, edge + 2 :], after[:, edge + 2 :], atol=2)
    viewer.layers.remove("dyes Cy5 deblurred")
    assert comparison.curtain is None and in_sight(viewer) == ["dyes DAPI deblurred", "dyes Cy5"]
    user.click(comparison.curtain_button)
    user.close(widget)
    assert in_sight(viewer) == ["dyes DAPI deblurred", "dyes Cy5"] and picture(viewer).any()
    assert not any(str(key) == "W" for key in viewer.keymap)


def test_profile_gives_the_values_under_the_line(user, viewer, widget):
    comparison, (*_, source, result) = widget.result.comparison, viewer.layers
    line = user.press(widget, comparison.profile_button)
    assert np.isfinite(comparison.plot.profile.after).all()
    length, canvas = comparison.plot.profile.length, viewer.window._qt_viewer.canvas.native
    offset = (line.data_to_world(line.data[0][1]) - np.array(viewer.scene.camera.center[1:]))[::-1]
    end = canvas.rect().center() + QPoint(*np.rint(offset * viewer.scene.camera.zoom).astype(int))
    user.drag(canvas, end, end + QPoint(30, 0))
    user.wait(widget)
    assert comparison.plot.profile.length > 1.1 * length
    user.pick(comparison.plotted, source.name)
    line.data = [np.array([(30, 10), (30, 60)])]
    user.wait(widget)
    profile = comparison.plot.profile
    np.testing.assert_allclose(profile.before[[0, -1]], source.data[30, [10, 60]], rtol=1e-4)
    assert profile.after.max() == pytest.approx(result.data[30, 10:61].max(), rel=0.1)
    assert (profile.length, profile.unit) == (pytest.approx(3.5), "µm")
    assert not comparison.plot.grab().isNull()
    user.qtbot.keyClick(canvas, Qt.Key.Key_W)
    assert source.visible and not result.visible
    user.click(comparison.profile_button)
    user.until(lambda: line not in viewer.layers)


@pytest.mark.parametrize("through", ["button", "menu"])
def test_saved_channels_reopen_in_place(user, viewer, widget, through, tmp_path, monkeypatch):
    results, path = viewer.layers[1::2], tmp_path / "saved.ome.tif"

    def choose(*arguments, filter="", **options):
        ours = [kind for kind in filter.split(";;") if "exact values" in kind]
        return str(path), "".join(ours)

    monkeypatch.setattr(QFileDialog, "getSaveFileName", choose)
    if through == "button":
        user.click(widget.result.save_button)
        user.wait(widget)
    else:
        actions = viewer.window.file_menu.actions()
        viewer.window.file_menu.aboutToShow.emit()
        next(one for one in actions if one.text().startswith("Save Selected")).trigger()
    saved = read_image(path)
    assert list(saved.channel_names) == ["DAPI", "Cy5"]
    for result, reopened in zip(results, viewer.open(path, plugin="napari-asds"), strict=True):
        np.testing.assert_array_equal(reopened.data, result.data)
        np.testing.assert_allclose(reopened.scale, result.scale)


def test_saving_spares_the_input(user, widget, two_dyes):
    content = two_dyes.read_bytes()
    user.will_save_as(two_dyes)
    user.click(widget.result.save_button)
    user.wait(widget)
    assert "would change the input" in widget.notice.text() and two_dyes.read_bytes() == content
