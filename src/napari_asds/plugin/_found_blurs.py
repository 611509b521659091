"""The PSFs that have been found for a layer, so that none is estimated twice."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ..support import Monitor

if TYPE_CHECKING:
    from ..pipeline import Blur

_SECONDS_BETWEEN_REPORTS = 0.05


class FoundBlurs:
    """Holds for as long as the layer's pixels do. Workers may share it."""

    def __init__(self) -> None:
        self._blurs: dict[Hashable, Blur] = {}
        self._lock = threading.Lock()

    @contextmanager
    def turn(self, monitor: Monitor) -> Iterator[None]:
        """Wait for another worker's search, which may be the same. The wait can be cancelled."""
        while not self._lock.acquire(timeout=_SECONDS_BETWEEN_REPORTS):
            monitor(0.0)
        try:
            yield
        finally:
            self._lock.release()

    def recall(self, circumstances: Hashable) -> Blur | None:
        """The warning that came with it is given again."""
        blur = self._blurs.get(circumstances)
        if blur and blur.origin == "estimate" and blur.estimate and blur.estimate.message:
            warnings.warn(blur.estimate.message, stacklevel=1)
        return blur

    def keep(self, circumstances: Hashable, blur: Blur) -> None:
        self._blurs[circumstances] = blur
