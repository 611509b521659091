"""Asking the user where to write."""

import re
from pathlib import Path

from qtpy.QtWidgets import QFileDialog, QWidget

from ..plugin import SUFFIX


def ask_for_store(parent: QWidget, title: str, name: str) -> Path | None:
    """The store refuses to replace anything, so there is no need to confirm."""
    options = QFileDialog.Option.DontConfirmOverwrite
    suggestion = f"{_file_name(name)}.ome.zarr"
    chosen, _ = QFileDialog.getSaveFileName(
        parent, title, suggestion, "OME-Zarr (*.zarr)", options=options
    )
    if not chosen:
        return None
    path = Path(chosen)
    # A store is a folder, which the dialog enters when the user picks it to resume a run.
    if (path.parent / "zarr.json").exists() and path.parent.suffix == ".zarr":
        return path.parent
    return path if path.suffix == ".zarr" else path.with_name(f"{path.name}.ome.zarr")


def ask_for_dictionary_file(parent: QWidget, name: str) -> tuple[Path, bool] | None:
    """The path, and whether the user has had the chance to refuse that it be replaced."""
    chosen, _ = QFileDialog.getSaveFileName(
        parent, "Save the dictionary", _file_name(name) + SUFFIX, f"Dictionaries (*{SUFFIX})"
    )
    if not chosen:
        return None
    has_suffix = chosen.lower().endswith(SUFFIX)
    return Path(chosen if has_suffix else chosen + SUFFIX), has_suffix


def _file_name(name: str) -> str:
    return re.sub(r"[^\w .-]+", "_", name.replace("×", "x")).strip(" .")
