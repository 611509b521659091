import re

import imageio.v3 as iio
import pytest
from qtpy.QtWidgets import QPushButton

from napari_asds.widgets import _demo


@pytest.fixture
def no_display(monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")


def test_without_a_display_it_writes_a_new_picture_and_prints_the_gain(
    no_display, tmp_path, capsys
):
    earlier = tmp_path / "asds-demo.png"
    earlier.write_text("mine")
    assert _demo.run_demo(tmp_path) == 0

    printed = capsys.readouterr().out
    assert "no display" in printed
    assert float(re.search(r"([-\d.]+) dB gained", printed)[1]) > 3
    assert earlier.read_text() == "mine"
    assert str(tmp_path / "asds-demo-2.png") in printed
    picture = iio.imread(tmp_path / "asds-demo-2.png").astype(float)[50:]
    before, after = (
        abs(half[1:] - half[:-1]).max() for half in (picture[:, :500], picture[:, -500:])
    )
    assert after > 2 * before  # edges are steeper


def test_a_missing_qt_binding_is_named(monkeypatch, tmp_path, capsys):
    monkeypatch.delenv("QT_QPA_PLATFORM", raising=False)
    monkeypatch.setattr(_demo, "find_spec", lambda _: None)
    assert _demo.run_demo(tmp_path / "new folder") == 0
    assert "No Qt binding" in capsys.readouterr().out
    assert (tmp_path / "new folder/asds-demo.png").exists()


def test_when_qt_cannot_start_it_falls_back_to_the_picture(monkeypatch, tmp_path, capsys):
    monkeypatch.setenv("QT_QPA_PLATFORM", "no-such-platform")
    assert _demo.run_demo(tmp_path) == 0
    assert "Qt cannot open a window" in capsys.readouterr().out
    assert (tmp_path / "asds-demo.png").exists()


def test_with_a_display_one_click_restores_the_sample(script_viewer, qtbot, tmp_path):
    viewer = script_viewer
    assert _demo.run_demo(tmp_path) == 0
    assert not list(tmp_path.iterdir())

    (widget,) = viewer.window.dock_widgets.values()
    panel = getattr(widget, "native", widget)
    (run,) = (button for button in panel.findChildren(QPushButton) if button.text() == "Run")
    run.click()
    qtbot.waitUntil(lambda: len(viewer.layers) == 3, timeout=180_000)
    original, blurred, restored = (layer.data.astype(float) for layer in viewer.layers)
    assert (restored - original).std() < 0.7 * (blurred - original).std()
