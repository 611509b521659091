"""A batch over a folder, with all that a widget shows of it."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

from ... import batch
from ...job import Settings
from ...support import Face, Monitor


@dataclass
class FolderRun:
    """A worker fills the lists, and the widget may read them at any time."""

    source: Path
    target: Path
    settings: Settings
    face: Face
    table: batch.Table | None = None
    at_work: batch.Started | None = None
    written: list[Path] = field(default_factory=list)
    failed: list[tuple[Path, Exception]] = field(default_factory=list)
    doubts: list[tuple[Path, str]] = field(default_factory=list)
    left_out: list[batch.LeftOut] = field(default_factory=list)

    def __call__(self, monitor: Monitor) -> None:
        def advance(fraction: float) -> None:
            monitor(self._overall(fraction))

        self.table = batch.Table(self.target, self.face)
        outcomes = batch.restore_files(
            self.source, self.target, self.settings, into_folder=True, monitor=advance
        )
        for outcome in self.table.following(outcomes):
            match outcome:
                case batch.Started():
                    self.at_work = outcome
                    advance(0.0)
                case batch.Written():
                    self.written.append(outcome.target)
                    self.doubts += [(outcome.target, one) for one in outcome.warnings]
                case batch.Failed(source, error):
                    self.failed.append((source, error))
                case batch.LeftOut():
                    self.left_out.append(outcome)

    def _overall(self, fraction: float) -> float:
        if self.at_work is None:
            return 0.0
        (file, files), (image, images) = self.at_work.file, self.at_work.image
        return (file - 1 + (image - 1 + fraction) / images) / files
