"""The record of a result, made here or opened from its file, to read and to cite."""

import json
from typing import Any

from napari.layers import Image
from qtpy.QtWidgets import QApplication, QPlainTextEdit

from ...job import methods_text
from ...plugin import RESOLUTION, composite_of, is_result, record_of
from .._controls import Column, Fold, button
from .._panel import Panel

_HEIGHT = 180


class ReportBox(Column):
    """It is about the selected result, or else the top one, with all its channels."""

    def __init__(self, panel: Panel) -> None:
        super().__init__()
        self._panel, self._results = panel, list[Image]()
        tip = "A paragraph for a paper, with the version, the PSF, the settings and the citation."
        self.copy_button = self.add(button("Copy methods text", panel.guarded(self._copy), tip))
        self.record = QPlainTextEdit(readOnly=True)
        self.record.setFixedHeight(_HEIGHT)
        self.fold = self.add(Fold("Record", self.record))
        self.hide()

    def follow(self) -> None:
        layers = self._panel.viewer.layers
        results = [layer for layer in layers if is_result(layer)]
        shown = [one for one in results if one in layers.selection] or results
        together = composite_of(shown[-1], layers) if shown else []
        # Of two runs on one channel, the later counts unless the earlier is selected.
        by_source = {record_of(one).get("source", one): one for one in [*together, *shown[-1:]]}
        chosen = [one for one in by_source.values() if is_result(one)]
        self.setVisible(bool(chosen))
        self.fold.set_note(", ".join(one.name for one in chosen))
        if chosen != self._results:
            self._results = chosen
            blocks = (_in_lines({one.name: record_of(one)}) for one in chosen)
            self.record.setPlainText("\n".join(line for block in blocks for line in block))

    def _copy(self) -> None:
        resolutions = [
            words + f" ({one.name})" * (len(self._results) > 1)
            for one in self._results
            for words in one.metadata.get(RESOLUTION, ())
        ]
        # The channels of a file from the command line all carry the record of the whole.
        every = [record_of(one) for one in self._results]
        records = [record for number, record in enumerate(every) if record not in every[:number]]
        try:
            text = methods_text(records, resolutions)
        except (KeyError, IndexError) as error:
            raise ValueError(f"The record of “{self._results[0].name}” lacks {error}.") from None
        QApplication.clipboard().setText(text)
        self._panel.notice.inform(f"Copied: {text.partition(', by ')[0]}…")


def _in_lines(entries: dict[str, Any], indent: str = "") -> list[str]:
    """Indented, without what is empty and without the values of the PSF."""
    lines = []
    for key, value in entries.items():
        if isinstance(value, list) and value and all(isinstance(one, dict) for one in value):
            value = value[0] if len(value) == 1 else {str(n): one for n, one in enumerate(value)}
        if (key == "psf" and indent) or value in (None, "", [], {}):
            continue
        if isinstance(value, dict):
            lines += [f"{indent}{key}:", *_in_lines(value, indent + "  ")]
        else:
            text = f"{value:.5g}" if isinstance(value, float) else value
            text = (
                text if isinstance(text, str) else json.dumps(text, ensure_ascii=False, default=str)
            )
            lines.append(f"{indent}{key}: {text}")
    return lines
