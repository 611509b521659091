"""Settings saved as a file, loaded from one, or taken from an earlier result."""

from contextlib import suppress

from ...job import Settings, read_preset, write_preset
from ...plugin import (
    is_result,
    remember,
    remembered,
    settings_of_result,
)
from .._controls import Column, allow, button, side_by_side
from .._dialogs import PRESET_KINDS, ask_for_file, ask_where_to_save, folder_of
from .._fields import LayerChoice
from .._panel import Panel
from .._worker_signals import EXPECTED_ERRORS
from ._form import RestoreForm


class PresetsBox(Column):
    """Replaces the settings of a form, or says why not and leaves them as they are."""

    def __init__(self, panel: Panel, form: RestoreForm) -> None:
        super().__init__()
        self._panel, self._form = panel, form
        self._name = "super-resolve" if form.upscaling else "deblur"
        self.save_button = button(
            "Save…",
            panel.guarded(self._save),
            "Write the settings to a file, which the command line takes as <tt>--preset</tt>.",
        )
        self.load_button = button(
            "Load…", panel.guarded(self._load), "Take the settings from a preset."
        )
        self.reset_button = button("Reset", self._reset, "Go back to the defaults.")
        self.add(side_by_side(self.save_button, self.load_button, self.reset_button))
        self.result = LayerChoice(panel.viewer.layers, is_result)
        self.take_button = button(
            "Take from",
            panel.guarded(self._take),
            "Take the settings that made this result, which may have been opened from a file.",
        )
        self.add(side_by_side(self.take_button, self.result, stretch=(1, 2)))

    def update_buttons(self) -> None:
        allow(self.take_button, None if self.result.value else "There is no result in the viewer.")

    def recall(self) -> None:
        """Those of the last session."""
        try:
            if settings := remembered(self._name):
                self._form.set_settings(settings)
        except EXPECTED_ERRORS as error:
            self._panel.notice.warn(f"The last settings are not used. {error}")

    def remember(self) -> None:
        with suppress(ValueError):  # A field is half typed.
            remember(self._form.settings(), self._name)

    def _save(self) -> None:
        settings, folder = self._form.settings_for_files(), folder_of(self._form.image.value)
        if path := ask_where_to_save(self, "Save a preset", self._name, PRESET_KINDS, folder):
            beside = "".join(
                f", with “{file.name}” beside it" for file in write_preset(settings, path)
            )
            self._panel.notice.inform(f"Saved as “{path.name}”{beside}.")

    def _load(self) -> None:
        folder = folder_of(self._form.image.value)
        if path := ask_for_file(self, "Load a preset", PRESET_KINDS, folder):
            left_out = self._form.set_settings(read_preset(path))
            self._panel.report(f"Loaded “{path.name}”.", warnings=left_out)

    def _reset(self) -> None:
        self._form.set_settings(Settings())
        self._panel.notice.inform("The settings are the defaults again.")

    def _take(self) -> None:
        result = self.result.value
        settings, missing = settings_of_result(result, self._panel.viewer)
        missing += self._form.set_settings(settings)
        self._panel.report(f"Took the settings of “{result.name}”.", warnings=missing)
