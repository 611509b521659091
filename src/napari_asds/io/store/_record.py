"""The record of a run as it goes into a file's metadata."""

from __future__ import annotations

import hashlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ...pipeline import Plan

# Every reader parses the metadata whole, and a 3D PSF as text takes megabytes.
_MOST_PSF_VALUES = 2048


def stored_record(plan: Plan, psf_source: str | None = None) -> dict[str, Any]:
    """`plan.record()` with a digest in place of a large PSF, and with where the PSF came from."""
    record = plan.record()
    if plan.psf.size > _MOST_PSF_VALUES:
        digest = hashlib.sha256(plan.psf.astype("<f8").tobytes()).hexdigest()
        record["psf"] = {"shape": list(plan.psf.shape), "sha256": digest}
    return record if psf_source is None else {**record, "psf_source": psf_source}
