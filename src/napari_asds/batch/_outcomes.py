"""What a batch reports as it goes."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..job import Job


@dataclass(frozen=True)
class Started:
    """Work on an image begins. The monitor's fractions are of this image, until the next."""

    source: Path
    target: Path
    file: tuple[int, int]
    """Which file this is, from 1, and of how many."""
    image: tuple[int, int]
    """Likewise, among the images in that file."""


@dataclass(frozen=True)
class Written:
    source: Path
    target: Path
    job: Job
    record: dict[str, Any]
    warnings: list[str]
    seconds: float


@dataclass(frozen=True)
class Failed:
    source: Path
    error: Exception


@dataclass(frozen=True)
class LeftOut:
    source: Path
    reason: str


Outcome = Started | Written | Failed | LeftOut
