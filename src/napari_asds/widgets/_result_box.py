"""What can be done with the last result: score it, see its residual, copy its code."""

from napari.layers import Image, Layer
from qtpy.QtWidgets import QApplication

from ..plugin import (
    Request,
    Residual,
    Restored,
    Scores,
    Source,
    checkable_region,
    compare,
    is_specimen,
    patch_in_view,
    residual,
    snippet,
)
from ..support import Region
from ._controls import Form, LayerChoice, Text, allow, button, side_by_side
from ._panel import Panel
from ._worker_signals import Runner, describe

_SIDE_CHECKED = 1024
_IN_VIEW_ONLY = "Only the part at the centre of the view was checked."


class ResultBox(Form):
    """Hidden until there is a result."""

    def __init__(self, panel: Panel) -> None:
        super().__init__()
        self._panel, self._viewer = panel, panel.viewer
        self._restored: Restored | None = None
        self._layer: Image | None = None
        self._requests: list[Request] = []
        self.scorer = Runner(self)
        self.reference = self.add(
            "Reference",
            LayerChoice(self._viewer.layers, self._may_be_reference, {"None": None}),
            "A sharp image of the same scene, on the result's pixels, for PSNR and SSIM.",
        )
        self.scores = self.add("", Text())
        self.residual_button = button(
            "Add residual",
            self._add_residual,
            "Add the input minus the re-blurred result. It should look like noise: structure in "
            "it means a wrong PSF or too high a strength.",
        )
        self.copy_button = button(
            "Copy as Python", self._copy, "Copy code that repeats the last run in napari's console."
        )
        self.add("", side_by_side(self.residual_button, self.copy_button))
        self.reference.changed.connect(self._score)
        self.scorer.failed.connect(self._on_scoring_failure)
        self.hide()

    def show_result(self, restored: Restored, layer: Image, requests: list[Request]) -> None:
        """`requests` are all that the run has finished; the last made `restored`."""
        self._restored, self._layer, self._requests = restored, layer, list(requests)
        self.reference.refresh()
        named = requests[-1].layer.metadata.get("reference")
        if isinstance(named, str) and named in self._viewer.layers:
            self.reference.choose(self._viewer.layers[named])
        self._score()
        self.show()

    def forget(self, layer: Layer) -> None:
        """Let go of the pixels of a result whose layer has gone."""
        if layer is self._layer:
            self._restored, self._layer, self._requests = None, None, []
            self.scorer.cancel()
            self.hide()

    def update_buttons(self, obstacle: str | None) -> None:
        allow(self.residual_button, obstacle)

    def _may_be_reference(self, layer: Layer) -> bool:
        inputs = [request.layer for request in self._requests]
        return is_specimen(layer) and layer is not self._layer and layer not in inputs

    def _checked_region(self, restored: Restored) -> Region:
        in_view = patch_in_view(self._viewer, restored.job.source, _SIDE_CHECKED)
        return checkable_region(restored, in_view)

    def _score(self) -> None:
        self.scorer.cancel()
        self.scores.say()
        restored = self._restored
        if restored is None or self.reference.value is None:
            return
        reference, region = Source.of(self.reference.value), self._checked_region(restored)

        def show(scores: tuple[Scores | None, Scores], warnings: list[str]) -> None:
            before, after = scores
            note = "" if region == restored.region else _IN_VIEW_ONLY
            self.scores.say(f"Input: {before}" if before else "", f"Result: {after}", note)

        self.scorer.start(lambda monitor: compare(restored, reference, region), show)

    def _on_scoring_failure(self, error: Exception) -> None:
        self.scores.say(describe(error))

    def _add_residual(self) -> None:
        restored = self._restored
        if restored is None:
            return
        region = self._checked_region(restored)

        def show(found: Residual, warnings: list[str]) -> None:
            self._viewer.add_layer(found.layer())
            self._panel.report(
                f"The residual's RMS is {found.rms:.3g}. With the right PSF it shows only noise.",
                "" if region == restored.region else _IN_VIEW_ONLY,
                warnings=warnings,
            )

        self._panel.start(lambda monitor: residual(restored, region, monitor), show)

    def _copy(self) -> None:
        QApplication.clipboard().setText(snippet(self._requests))
        self._panel.notice.inform("Copied. Paste it into napari's console.")
