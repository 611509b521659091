"""Runs tasks for a widget, and reports back on the GUI thread."""

import logging
from collections.abc import Callable
from typing import Any

from qtpy.QtCore import QCoreApplication, QObject, QTimer, Signal

from ..plugin import Task, Work

EXPECTED_ERRORS = (ValueError, TypeError, OSError)
_POLL_MS = 30
_waiting_slots: set[Callable[[], None]] = set()
"""PyQt would let the garbage collector empty a slot along with its object, and then call it."""

Done = Callable[[Any, list[str]], None]
"""Receives the result of a task and the warnings it raised."""


class Runner(QObject):
    """Follows at most one task. A task that is cancelled or replaced is never heard of again."""

    failed = Signal(object)
    progressed = Signal(float, object)
    busy_changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._task: Task | None = None
        self._done: Done | None = None
        self._timer = QTimer(self)
        self._timer.setInterval(_POLL_MS)
        self._timer.timeout.connect(self._poll)
        self._started: list[Task] = []
        self.destroyed.connect(_last_rites(self._started))
        if application := QCoreApplication.instance():
            application.aboutToQuit.connect(self.cancel)

    @property
    def busy(self) -> bool:
        return self._task is not None

    def start(self, work: Work, done: Done, *, delay_ms: int = 0) -> None:
        """Run `work` in place of the current task.

        With a delay, a burst of calls, as from a dragged slider, starts only the last.
        """
        _cancel_all(self._started)
        self._task, self._done = Task(work), done
        self._timer.start(delay_ms)
        self.busy_changed.emit()

    def cancel(self) -> None:
        _cancel_all(self._started)
        if self.busy:
            self._forget()
            self.busy_changed.emit()

    def _forget(self) -> None:
        self._timer.stop()
        self._task = self._done = None

    def _poll(self) -> None:
        self._timer.setInterval(_POLL_MS)
        task, done = self._task, self._done
        if task is None or done is None:
            return
        self._started[:] = [thread for thread in self._started if thread.is_alive()]
        if task.ident is None:
            self._launch(task)
        elif task.is_alive():
            self.progressed.emit(task.fraction, task.left.seconds())
        else:
            self._forget()
            self._deliver(task, done)
            self.busy_changed.emit()

    def _launch(self, task: Task) -> None:
        # A cancelled task may still be winding down, and may be writing to the same store.
        if not self._started:
            self._started.append(task)
            task.start()

    def _deliver(self, task: Task, done: Done) -> None:
        if task.error is None:
            done(task.result, task.warnings)
            return
        if not isinstance(task.error, EXPECTED_ERRORS):
            logging.getLogger("napari_asds").error("A task failed", exc_info=task.error)
        self.failed.emit(task.error)


def _last_rites(tasks: list[Task]) -> Callable[[], None]:
    """A slot that holds only the list, as a runner's methods are gone once Qt has destroyed it."""

    def cancel() -> None:
        _cancel_all(tasks)
        _waiting_slots.discard(cancel)

    _waiting_slots.add(cancel)
    return cancel


def _cancel_all(tasks: list[Task]) -> None:
    for task in tasks:
        task.cancel()
