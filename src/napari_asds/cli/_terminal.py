"""Messages of one line each, and stopping on a signal."""

import logging
import re
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

PROGRAM = "napari-asds"
SUCCEEDED, FAILED, MISUSED, INTERRUPTED = 0, 1, 2, 130


def say(message: object) -> None:
    _write(f"{PROGRAM}: {message}", sys.stderr)


def tell_outcome(message: str) -> None:
    _write(message, sys.stdout)


def report_error(error: BaseException, culprit: Path | None = None) -> None:
    """Say what went wrong, and with which file if the error does not."""
    message = _describe(error)
    is_named = culprit is None or str(culprit) in message
    say(f"error: {message}" if is_named else f"error: {culprit}: {message}")


def _describe(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return "Out of memory. Try a smaller --tile-size, and write a .tif or a .zarr."
    if isinstance(error, OSError) and error.strerror and error.filename:
        return f"{error.filename}: {error.strerror}."
    if isinstance(error, ValueError | TypeError | OSError):
        return str(error).replace("or overwrite it", "or pass --overwrite")
    return f"{type(error).__name__}: {error}"


def _write(message: str, stream: Any) -> None:
    from tqdm import tqdm

    line = " ".join(part.strip() for part in message.splitlines()).strip()
    line = re.sub(
        r"[\x00-\x1f\x7f-\x9f]", "?", line
    )  # A name in a file must not steer the terminal.
    encoding = getattr(stream, "encoding", None) or "utf-8"  # A Windows pipe may lack "σ".
    tqdm.write(line.encode(encoding, "replace").decode(encoding), stream)  # Above any bar.


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


@contextmanager
def one_line_messages() -> Iterator[None]:
    """Show warnings and the package's notes without file names and lines of code."""
    logger, notes = logging.getLogger("napari_asds"), _Notes(logging.WARNING)
    logger.addHandler(notes)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)  # Once for each file of a folder.
            warnings.filterwarnings("ignore", "Sending large graph")
            warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
            yield
    finally:
        logger.removeHandler(notes)


@contextmanager
def stopping_cleanly() -> Iterator[None]:
    """Treat SIGTERM, which batch systems send at their time limit, like Ctrl-C."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
