"""Every field of every widget takes what is typed. CI runs one binding; QT_API picks another."""

import pytest
from qtpy.QtCore import QLocale
from qtpy.QtWidgets import QLineEdit

from napari_asds.widgets._fields import Number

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
    fields = (
        getattr(box, "_magic_widget", None) for box in user.open(name).findChildren(QLineEdit)
    )
    numbers = [field for field in fields if isinstance(field, Number)]
    assert numbers
    for field in numbers:
        setting, decimals = field.setting, 0 if field.setting.kind is int else 2
        least, most = (min(limit, 1e4) * setting.shown_times for limit in setting.limits)
        for share in 0.145, 0.9:
            value = round(least + share * (most - least), decimals)
            user.type(field, f"{value:.{decimals}f}".replace(".", separator))
            assert field.value * setting.shown_times == pytest.approx(value), setting.label


@pytest.mark.parametrize("typed", ["461", "461,5", "461.5"])
def test_a_wavelength_counts_without_enter(user, typed):
    field = user.open("Make PSF").form.wavelength
    field.native.selectAll()
    user.qtbot.keyClicks(field.native, typed)
    assert field.value == float(typed.replace(",", ".")) / 1000


def test_an_empty_field_says_what_that_means(user):
    field = user.open("Make PSF").form.pixel
    user.qtbot.keyClicks(field.native, "0,065")
    assert field.value == 0.065
    user.type(field, "")
    assert (field.value, field.native.placeholderText()) == (None, "unknown")


@pytest.mark.parametrize("typed", ["14", "1.4.", "much"])
def test_a_number_that_is_not_allowed_is_kept_and_refused(user, viewer, blurred, typed):
    viewer.add_image(blurred[:40, :40])
    widget = user.open_with_gaussian()
    user.type(widget.form.more.gamma, typed)
    assert user.run_all(widget) == [] and widget.form.more.gamma.native.text() == typed
    assert "Gamma has to be a number from 1 to 4" in widget.notice.text()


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
