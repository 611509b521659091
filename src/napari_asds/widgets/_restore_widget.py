"""The Deblur and Super-resolve widgets."""

from dataclasses import replace

from napari.components import ViewerModel
from napari.layers import Image, Layer
from napari.utils.events import Event
from qtpy.QtGui import QHideEvent
from qtpy.QtWidgets import QCheckBox

from ..core import needs_compiling
from ..plugin import (
    APPEARANCE,
    Job,
    Request,
    Restored,
    Role,
    TooLarge,
    holds_dictionary,
    is_specimen,
    likely_specimen,
    result_name,
    role_of,
)
from ._controls import Fold, Notice, allow, button, side_by_side
from ._dialogs import ask_for_store
from ._panel import BUSY, COMPILING, Panel
from ._preview import DELAY_MS, Preview
from ._restore_form import RestoreForm
from ._result_box import ResultBox
from ._summary import Summary, dictionary_names
from ._worker_signals import Runner, describe

_CHANGES_TO_JOB = {"data", "scale", "translate", "rotate", "shear", "affine", "units"}


class _RestoreWidget(Panel):
    """Settings, a summary and a preview that follow them, and a queue of runs."""

    def __init__(self, viewer: ViewerModel, *, upscaling: bool) -> None:
        super().__init__(viewer)
        self._queue: list[Request] = []
        self._finished: list[Request] = []
        self._messages: list[str] = []
        self._warnings: list[str] = []
        self._inspected: Job | None = None
        self.form = RestoreForm(self.viewer, upscaling=upscaling)
        self.summary, self.advice = Summary(), Notice()
        self.inspector, self.preview = Runner(self), Preview(self, self.viewer)
        self.result = ResultBox(self)
        self.preview_box = QCheckBox("Preview")
        self.run_button = button("Run", self.run, "Restore the image into a new layer.")
        self.more = Fold("More options", self.form.more)
        self.assemble(
            [self.form, self.summary, self.more],
            [self.result, self.advice],
            side_by_side(self.preview_box, self.run_button),
        )
        self._connect()
        self.form.image.choose(likely_specimen(self.viewer.layers))
        self.form.adapt_to_image()
        self.form.blur.use_latest_made_psf()

    def run(self) -> None:
        self.preview_box.setChecked(False)
        try:
            self._queue = self.form.requests()
        except ValueError as error:
            self.on_failure(error)
            return
        self._finished, self._messages, self._warnings = [], [], []
        self._start_next()

    def cancel(self) -> None:
        stored = self._queue and self._queue[0].store
        self._queue = []
        super().cancel()
        if stored:
            self.notice.inform("Cancelled. To resume, run again and pick the same store.")

    def on_failure(self, error: Exception) -> None:
        if not self._queue:
            super().on_failure(error)
        elif isinstance(error, TooLarge):
            self._start_on_disk("Too large for memory: choose a store for the result")
        else:
            # One bad layer does not stop the others.
            failed = self._queue.pop(0)
            several = self._queue or self._finished or self._warnings
            if not several:
                self.advice.say()
                super().on_failure(error)
                return
            self._warnings.append(f"“{failed.layer.name}” failed. {describe(error)}")
            self._start_next()

    def on_layer_added(self, layer: Layer) -> None:
        if role_of(layer) == Role.PSF:
            self.form.blur.use_layer(layer)
        elif holds_dictionary(layer):
            self.form.dictionary.choose(layer)
        elif is_specimen(layer) and role_of(layer) is None and layer.visible:
            self._on_image_opened(layer)

    def on_layer_removed(self, layer: Layer) -> None:
        self.result.forget(layer)
        if layer is self.preview.layer:
            self.preview_box.setChecked(False)
        was_running = bool(self._queue) and self._queue[0].layer is layer
        self._queue = [request for request in self._queue if request.layer is not layer]
        if was_running:
            self.runner.cancel()
            self._messages.append(f"Stopped, because “{layer.name}” was removed.")
            self._start_next()

    def on_layer_changed(self, layer: Layer, attribute: str) -> None:
        is_image = layer is self.form.image.value
        if attribute in _CHANGES_TO_JOB and (is_image or layer is self.form.blur.psf_layer.value):
            self._inspect()
        elif attribute in APPEARANCE and is_image:
            self.preview.match_source()
        elif attribute == "data":
            self.update_buttons()

    def on_close(self) -> None:
        self._queue = []
        self.preview_box.setChecked(False)
        self.inspector.cancel()
        super().on_close()

    def update_buttons(self) -> None:
        busy, obstacle = BUSY if self.runner.busy else None, self.form.obstacle()
        in_3d = "The preview needs the 2D view." if self.viewer.dims.ndisplay == 3 else None
        no_preview = busy or self.form.settings_obstacle() or in_3d
        allow(self.run_button, busy or obstacle)
        self.result.update_buttons(busy)
        self.preview_box.setEnabled(no_preview is None)
        self.preview_box.setToolTip(
            no_preview or "Restore a patch at the centre of the view, live."
        )
        if no_preview:
            self.preview_box.setChecked(False)
        self.show_obstacle(obstacle)

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():
            self.preview_box.setChecked(False)
        super().hideEvent(event)

    def _connect(self) -> None:
        self.form.changed.connect(self._inspect)
        self.form.strength.valueChanged.connect(self._update_preview)
        self.form.scope_changed.connect(self.update_buttons)
        self.preview_box.toggled.connect(self._on_preview_toggled)
        self.preview.shown.connect(self.end_compiling_notice)
        self.preview.runner.busy_changed.connect(self._show_preview_state)
        self.inspector.failed.connect(self._on_bad_settings)
        self.preview.runner.failed.connect(self._on_bad_settings)
        self.subscribe(self.viewer.dims.events.order, self._on_axes_changed)
        self.subscribe(self.viewer.dims.events.ndisplay, self._on_axes_changed)
        self.subscribe(self.viewer.dims.events.point, self._on_view_moved)
        self.subscribe(self.viewer.scene.camera.events.center, self._on_view_moved)
        self.subscribe(self.viewer.layers.selection.events.changed, self._on_selection_changed)

    def _on_image_opened(self, layer: Image) -> None:
        """A newly opened image is what the user wants next, unless its name says otherwise."""
        if "psf" in layer.name.lower() and self.form.image.value is not layer:
            self.form.blur.use_layer(layer)
        elif not self.form.blur.is_waiting_for(layer):
            self.form.image.choose(layer)

    def _on_axes_changed(self, event: Event) -> None:
        self._inspect()

    def _on_view_moved(self, event: Event) -> None:
        self.preview.refresh()

    def _on_selection_changed(self, event: Event) -> None:
        self.update_buttons()

    def _on_preview_toggled(self, checked: bool) -> None:
        if checked:
            self.notice.inform(COMPILING if needs_compiling() else "")
            self._inspect()
        else:
            self.preview.stop()
            self.end_compiling_notice()

    def _show_preview_state(self) -> None:
        self.preview_box.setText("Preview (working…)" if self.preview.runner.busy else "Preview")

    def _inspect(self) -> None:
        """Calibrate in the background, for the summary and the preview."""
        self._inspected = None
        self.preview.pause()
        self.inspector.cancel()
        self.notice.withdraw_complaint()
        self.update_buttons()
        if self.form.settings_obstacle():
            self.summary.hide()
            self.advice.say()
            return
        try:
            preparation = self.form.request().preparation()
        except ValueError as error:
            self._on_bad_settings(error)
        else:
            self.inspector.start(lambda _: preparation(), self._on_inspected, delay_ms=DELAY_MS)

    def _on_inspected(self, job: Job, warnings: list[str]) -> None:
        self.summary.describe(job)
        self.advice.warn(*warnings)
        self._inspected = job
        self._update_preview()

    def _update_preview(self) -> None:
        if self._inspected is not None and self.preview_box.isChecked():
            job = self._inspected.with_strength(self.form.chosen_strength)
            self.preview.follow(job, self.form.image.value)

    def _on_bad_settings(self, error: Exception) -> None:
        self.preview.stop()
        self.summary.hide()
        self.end_compiling_notice()
        if describe(error) != self.notice.text():
            self.advice.complain(describe(error))

    def _start_next(self) -> None:
        if not self._queue:
            shown = self.advice.text()
            self.report(*self._messages, warnings=[w for w in self._warnings if w not in shown])
        elif self.form.to_disk.isChecked():
            self._start_on_disk("Choose a store for the result")
        else:
            self._start_first()

    def _start_on_disk(self, title: str) -> None:
        request = self._queue[0]
        name = result_name(request.layer.name, request.scale)
        store = ask_for_store(self, title, name)
        if store is None or not self._queue or self._queue[0] is not request:
            self.cancel()
        else:
            self._queue[0] = replace(request, store=store)
            self._start_first()

    def _start_first(self) -> None:
        request = self._queue[0]
        try:
            preparation = request.preparation()
        except ValueError as error:
            self.on_failure(error)
            return
        self.start(
            lambda monitor: preparation().run(request.region, request.store, monitor),
            self._on_restored,
            compiles=True,
        )
        total = len(self._finished) + len(self._queue)
        if total > 1 and not self.notice.text():
            self.notice.inform(
                f"Layer {len(self._finished) + 1} of {total}: “{request.layer.name}”"
            )

    def _on_restored(self, restored: Restored, warnings: list[str]) -> None:
        self._finished.append(self._queue.pop(0))
        layer = self.viewer.add_layer(restored.layer())
        self.result.show_result(restored, layer, self._finished)
        self._messages.append(
            f"Added “{layer.name}” (dictionary: {dictionary_names(restored.job)})."
        )
        self._warnings += warnings
        self._start_next()


class DeblurWidget(_RestoreWidget):
    """Removes a known blur from an image layer."""

    def __init__(self, napari_viewer: ViewerModel) -> None:
        super().__init__(napari_viewer, upscaling=False)


class SuperResolveWidget(_RestoreWidget):
    """Restores an image layer on a finer grid."""

    def __init__(self, napari_viewer: ViewerModel) -> None:
        super().__init__(napari_viewer, upscaling=True)
