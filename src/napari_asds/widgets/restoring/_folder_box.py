"""The settings of the form, applied to every image in a folder."""

from pathlib import Path

from qtpy.QtWidgets import QCheckBox, QLineEdit, QPlainTextEdit

from ... import io
from ...plugin import FolderRun
from .._controls import Choice, Form, allow, button, side_by_side
from .._dialogs import ask_for_folder, file_of
from .._panel import Panel
from .._wording import EXPECTED_ERRORS, counted, describe, plain
from ._form import RestoreForm

_FORMATS = {
    "As the input": None,
    "OME-TIFF": "ome.tif",
    "TIFF for ImageJ": "tif",
    "OME-Zarr": "ome.zarr",
    "PNG": "png",
}
_LIST_HEIGHT = 110


class FolderBox(Form):
    """Runs a batch on the panel's runner. Files go to files, and no layer is added."""

    def __init__(self, panel: Panel, form: RestoreForm) -> None:
        super().__init__()
        self._panel, self._form = panel, form
        self._run: FolderRun | None = None
        self._suggested = ""
        self.source, self.source_button = self._add_folder("From", "The folder with the images")
        self.target, self.target_button = self._add_folder("To", "The folder for the results")
        self.format = self.add(
            "Format", Choice(_FORMATS), "For a microscope's own format, the result is a TIFF."
        )
        self.replace = self.add(
            "", QCheckBox("Replace earlier results"), "Otherwise they are kept, and listed."
        )
        self.start_button = self.add(
            "", button("Restore the folder", self._start, "With the settings above.")
        )
        self.list = self.add("", QPlainTextEdit(readOnly=True))
        self.list.setFixedHeight(_LIST_HEIGHT)
        self.list.hide()
        self.source.textChanged.connect(self._on_source_changed)
        form.image.changed.connect(self.suggest)
        panel.runner.progressed.connect(self._show_progress)

    @property
    def busy(self) -> bool:
        return self._run is not None

    def suggest(self) -> None:
        """The folder of the chosen image, unless the user has named another."""
        if (file := file_of(self._form.image.value)) and self.source.text() == self._suggested:
            self._suggested = str(file.parent)
            self.source.setText(self._suggested)

    def update_buttons(self, busy: str | None) -> None:
        no_folder = None if self.source.text().strip() else "Choose a folder of images."
        no_psf = self._form.settings_obstacle() if self._form.blur.is_waiting else None
        allow(self.start_button, busy or no_folder or no_psf)

    def cancel(self) -> None:
        self._finish("Cancelled. ")

    def on_failure(self, error: Exception) -> None:
        self._run = None
        self._panel.complain_of(error)

    def _add_folder(self, label: str, title: str) -> tuple[QLineEdit, object]:
        field = QLineEdit()

        def browse() -> None:
            if path := ask_for_folder(self, title, field.text() or self.source.text()):
                field.setText(str(path))

        browser = button("…", browse, "Choose the folder.")
        browser.setMinimumWidth(28)
        self.add(label, side_by_side(field, browser, stretch=(1, 0)), f"{title}.")
        return field, browser

    def _on_source_changed(self) -> None:
        self.target.setPlaceholderText(f"{self._usual_name()}, inside it")
        self._panel.update_buttons()

    def _usual_name(self) -> str:
        return "enlarged" if self._form.upscaling else "deblurred"

    def _start(self) -> None:
        source = _path(self.source)
        target = source / (_path(self.target) if self.target.text().strip() else self._usual_name())
        try:
            if not io.is_folder_of_images(source):
                raise ValueError(f"{source} is not a folder of images. Choose one.")
            settings = self._form.choices_for_files().for_files(
                format=self.format.value, overwrite=self.replace.isChecked()
            )
        except EXPECTED_ERRORS as error:
            self._panel.complain_of(error)
            return
        self._run = FolderRun(source, target, settings)
        self._list(self._run)
        self._panel.start(self._panel.noting_compilation(self._run), lambda *_: self._finish(""))

    def _show_progress(self) -> None:
        if self._run is not None and (started := self._run.at_work) is not None:
            self._panel.notice.inform("File {} of {}: ".format(*started.file) + started.source.name)
            self._list(self._run)

    def _finish(self, preface: str) -> None:
        run, self._run = self._run, None
        if run is None:
            return
        self._list(run)
        counts = {
            "failed": len(run.failed),
            "with a warning": len(dict(run.doubts)),
            "left out": len(run.left_out),
        }
        rest = ", ".join(f"{count} {what}" for what, count in counts.items() if count)
        outcome = f"{preface}Wrote {counted(len(run.written), 'result')} to {run.target}."
        show = self._panel.notice.warn if run.failed or run.doubts else self._panel.notice.inform
        show(outcome, rest and f"{rest}: see the list.")
        self._panel.scroll_to(self.list)

    def _list(self, run: FolderRun) -> None:
        lines = [f"{path.name} failed. {_cause(error)}" for path, error in run.failed]
        lines += [f"{path.name}: {plain(warning)}" for path, warning in run.doubts]
        lines += [f"{one.source.name} is left out: {one.reason}." for one in run.left_out]
        if (text := "\n".join(lines)) != self.list.toPlainText():
            self.list.setPlainText(text)
        self.list.setVisible(bool(lines))


def _path(field: QLineEdit) -> Path:
    """Windows copies a path with quotes around it."""
    return Path(field.text().strip().strip('"')).expanduser()


def _cause(error: Exception) -> str:
    return describe(error).replace("exists. Choose another name", "exists. Tick Replace to redo it")
