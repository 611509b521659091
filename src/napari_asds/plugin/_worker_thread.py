"""One piece of work on a thread of its own. It knows nothing of Qt, so no widget can break it."""

import threading
import time
import warnings
from collections.abc import Callable
from typing import Any

from ..support import Cancelled, Monitor, message_of

Work = Callable[[Monitor], Any]


class Task(threading.Thread):
    """Runs `work` and keeps its progress, its warnings, and its result or error."""

    def __init__(self, work: Work) -> None:
        super().__init__(name="napari-asds")
        self._work = work
        self._cancelled = threading.Event()
        self._first_report: tuple[float, float] | None = None
        self.fraction = 0.0
        self.warnings: list[str] = []
        self.result: Any = None
        self.error: Exception | None = None

    def start(self) -> None:
        _route_warnings_to_tasks()
        super().start()

    def run(self) -> None:
        try:
            self.result = self._work(self._report)
        except Exception as error:
            self.error = error

    def cancel(self) -> None:
        self._cancelled.set()

    def seconds_left(self) -> float | None:
        """None until the pace is known. Set-up and compiling do not count towards the pace."""
        if self._first_report is None:
            return None
        since, start = self._first_report
        elapsed, done = time.monotonic() - since, self.fraction - start
        return elapsed * (1 - self.fraction) / done if done > 0 and elapsed > 0.5 else None

    def _report(self, fraction: float) -> None:
        if self._cancelled.is_set() or not threading.main_thread().is_alive():
            raise Cancelled
        if self._first_report is None and fraction > 0:
            self._first_report = time.monotonic(), fraction
        self.fraction = max(self.fraction, fraction)


class _WarningRouter:
    """A `warnings.showwarning` that hands a task's warnings to the task, and passes others on.

    `warnings.catch_warnings` cannot do this: it acts on all threads at once.
    """

    def __init__(self, fallback: Callable[..., None]) -> None:
        self._fallback = fallback

    def __call__(self, message: Any, category: type[Warning], *where: Any, **more: Any) -> None:
        task = threading.current_thread()
        if isinstance(task, Task) and category is UserWarning:
            task.warnings.append(message_of(message))
        else:
            self._fallback(message, category, *where, **more)


def _route_warnings_to_tasks() -> None:
    # By default Python would show each warning for the first run only.
    warnings.filterwarnings("always", category=UserWarning, module="napari_asds")
    if not isinstance(warnings.showwarning, _WarningRouter):
        warnings.showwarning = _WarningRouter(warnings.showwarning)
