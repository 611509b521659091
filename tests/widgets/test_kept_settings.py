"""Settings across sessions, from results, as presets, and on a whole folder."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
import tifffile
from napari.settings import get_settings

from napari_asds import psf
from napari_asds.cli import main
from napari_asds.job import read_preset
from napari_asds.support import read_table


def set_unusually(user, widget):
    user.set_gaussian(widget, 1.2)
    user.pick(widget.form.main.method, "Fast")
    user.type(widget.form.strength.box, 1.7)
    user.type(widget.form.more.noise, 2.5)
    return widget.form.settings()


def test_settings_last_until_the_next_start(user, viewer, blurred, tmp_path, monkeypatch):
    monkeypatch.setitem(vars(get_settings()), "config_path", tmp_path / "settings.yaml")
    viewer.add_image(blurred[:40, :40])
    first = user.open("Deblur")
    chosen = set_unusually(user, first)
    viewer.window.remove_dock_widget(first)
    second = user.open("Deblur")
    assert second is not first and second.form.settings() == replace(chosen, psf="auto")
    user.click(second.more.button)
    assert "noise" in second.more.button.text()
    viewer.window.remove_dock_widget(second)

    (kept,) = tmp_path.rglob("*.json")
    kept.write_text("{")
    third = user.open("Deblur")
    assert "not used" in third.notice.text() and third.run_button.isEnabled()
    viewer.window.remove_dock_widget(third)


def test_settings_are_taken_from_a_result_and_from_its_file(user, viewer, blurred, tmp_path):
    viewer.add_image(blurred[:40, :40], name="a")
    widget = user.open("Deblur")
    chosen = set_unusually(user, widget)
    result = user.run(widget)
    result.save(str(tmp_path / "old.ome.tif"), plugin="napari-asds")
    viewer.open(tmp_path / "old.ome.tif", plugin="napari-asds")
    for name in result.name, "old":
        user.click(widget.presets.reset_button)
        assert widget.form.settings() != chosen
        user.pick(widget.presets.result, name)
        user.click(widget.presets.take_button)
        assert widget.form.settings() == chosen


def test_a_psf_that_has_gone_comes_back_from_the_record(user, viewer, blurred):
    viewer.add_image(blurred[:24, :24])
    widget = user.open("Super-resolve")
    user.pick(widget.form.main.method, "Fast")
    viewer.add_image(psf.gaussian(1), name="PSF")
    result = user.run(widget)
    viewer.layers.remove("PSF")
    assert widget.form.blur.kind.current_choice == "Automatic"
    user.press(widget, widget.presets.take_button)
    np.testing.assert_allclose(user.run(widget).data, result.data, atol=0.05)


@pytest.mark.parametrize(("name", "command"), [("Deblur", "deblur"), ("Super-resolve", "superres")])
def test_preset_and_folder_give_what_run_gives(user, viewer, two_dyes, tmp_path, name, command):
    (folder := tmp_path / "day").mkdir()
    source, _ = viewer.open(shutil.copy(two_dyes, folder), plugin="napari-asds")
    (folder / "broken.tif").write_text("no image")
    (folder / "notes.txt").write_text("no image either")
    widget = user.open(name)
    user.pick(widget.form.main.method, "Fast")
    user.pick(widget.form.channel, source.name)
    viewer.add_image(psf.gaussian(1), name="PSF", scale=source.scale, units=source.units)
    expected = np.stack([layer.data for layer in user.run_all(widget)])

    user.click(widget.folder.start_button)
    user.wait(widget)
    assert "1 result" in widget.notice.text() and "1 failed" in widget.notice.text()
    assert "broken.tif failed" in widget.folder.list.toPlainText()
    assert "notes.txt is left out" in widget.folder.list.toPlainText()
    rows = read_table(next(folder.glob("*.csv")))[1:]
    assert [(row[0], row[2] == "failed") for row in rows] == [
        ("broken.tif", True),
        (two_dyes.name, False),
    ]
    (written,) = folder.glob("*/*.tif")
    np.testing.assert_allclose(tifffile.imread(written), expected, atol=0.5)

    user.will_save_as(tmp_path / "mine")
    user.click(widget.presets.save_button)
    preset, out = tmp_path / "mine.json", tmp_path / "out.tif"
    assert main([command, str(two_dyes), str(out), "-q", "--preset", str(preset)]) == 0
    np.testing.assert_allclose(tifffile.imread(out), expected, atol=0.5)

    user.click(widget.presets.reset_button)
    user.will_open(preset)
    user.click(widget.presets.load_button)
    np.testing.assert_allclose([one.data for one in user.run_all(widget)], expected, atol=0.5)


def test_the_blur_of_one_channel_stays_with_it_in_other_files(user, viewer, blurred, tmp_path):
    pixels = np.stack([blurred[:32, :32]] * 3)
    tifffile.imwrite(tmp_path / "a.tif", pixels, imagej=True, metadata={"axes": "CYX"})
    first, _, last = viewer.open(tmp_path / "a.tif", plugin="napari-asds")
    viewer.layers.remove(first)
    widget = user.open("Deblur")
    user.pick(widget.form.channel, last.name)
    user.set_gaussian(widget, 1.2)
    user.click(widget.form.all_channels)
    user.will_save_as(tmp_path / "a.json")
    user.click(widget.presets.save_button)
    preset = read_preset(tmp_path / "a.json")
    assert (preset.psf, preset.channel_psfs) == ("auto", {"2": "gaussian:1.2"})


def test_a_wrong_preset_changes_nothing(user, tmp_path):
    widget = user.open("Deblur")
    chosen = widget.form.settings()
    user.will_open(tmp_path / "wrong.json")
    for entry, named in ('"method": "quick"', '"method"'), ('"scale": 2', "Super-resolve"):
        (tmp_path / "wrong.json").write_text(f'{{"format": 1, "strength": 2, {entry}}}')
        user.click(widget.presets.load_button)
        assert named in widget.notice.text() and widget.form.settings() == chosen


def test_a_cancelled_folder_keeps_whole_results_only(user, blurred, movie, tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", blurred[:40, :40])
    tifffile.imwrite(tmp_path / "b.tif", movie)
    widget = user.open_with_gaussian()
    user.type(widget.folder.source, tmp_path)
    user.click(widget.folder.start_button)
    user.until(lambda: "2 of 2" in widget.notice.text() and widget.progress.value() > 500)
    user.click(widget.cancel_button)
    user.wait_for_threads()
    assert "Cancelled. Wrote 1 result" in widget.notice.text()
    assert [path.name for path in (tmp_path / "deblurred").iterdir()] == ["a.tif"]
