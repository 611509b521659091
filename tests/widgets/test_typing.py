"""Every field of every widget takes what is typed. CI runs one binding; QT_API picks another."""

import pytest
from qtpy.QtCore import QLocale, Qt
from qtpy.QtWidgets import QDoubleSpinBox, QSpinBox

WIDGETS = ["Deblur", "Super-resolve", "Train dictionary", "Make PSF"]


@pytest.fixture(params=["en_US", "de_DE"])
def separator(request):
    """That of the system's language, which is made the default."""
    before = QLocale()
    QLocale.setDefault(QLocale(request.param))
    yield QLocale().decimalPoint()
    QLocale.setDefault(before)


@pytest.mark.parametrize("name", WIDGETS)
def test_every_box_takes_what_is_typed(user, name, separator):
    widget = user.open(name)
    boxes = widget.findChildren(QDoubleSpinBox) + widget.findChildren(QSpinBox)
    assert boxes
    for box in boxes:
        decimals = min(getattr(box, "decimals", int)(), 2)
        for share in 0.145, 0.9:
            value = round(box.minimum() + share * (box.maximum() - box.minimum()), decimals)
            user.type(box, f"{value:.{decimals}f}".replace(".", separator))
            assert box.value() == value, box.accessibleName()


@pytest.mark.parametrize("typed", ["461", "461,5", "461.5"])
def test_a_wavelength_counts_without_enter(user, typed):
    widget = user.open("Make PSF")
    widget.fields.boxes["emission"].selectAll()
    user.qtbot.keyClicks(widget.fields.boxes["emission"], typed)
    assert widget.fields.optics.emission == float(typed.replace(",", "."))


def test_typing_replaces_a_word_and_deleting_brings_it_back(user):
    box = user.open("Make PSF").pixel
    user.qtbot.keyClick(box, Qt.Key.Key_End)
    user.qtbot.keyClicks(box, "0,065")
    assert box.value() == 0.065
    user.type(box, "")
    assert box.text() == "unknown"


def test_typed_settings_reach_the_run(user, viewer, blurred):
    viewer.add_image(blurred[:40, :40])
    widget = user.open("Deblur")
    user.set_gaussian(widget, "1,05")
    for field, typed in (
        (widget.form.strength.box, "1,25"),
        (widget.form.more.noise, "2,5"),
        (widget.form.more.gamma, "2,2"),
    ):
        user.type(field, typed)
    record = user.run(widget).metadata["asds"]
    assert [record["options"][name] for name in ("strength", "noise", "gamma")] == [1.25, 2.5, 2.2]
    assert record["psfs_given"] == [{"words": "gaussian:1.05"}]
