"""Writing to disk so that a failure is explained and leaves nothing that looks whole."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

from ._messages import Cure, Message

_FULL = {errno.ENOSPC, getattr(errno, "EDQUOT", errno.ENOSPC)}


def exists(path: Path) -> FileExistsError:
    text = "{path} exists. Choose another name, or {cure}."
    return FileExistsError(Message("exists", text, path=path, cure=Cure("overwrite", True)))


@contextmanager
def explaining_full_disk(path: Path, cure: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno not in _FULL:
            raise
        full = OSError(f"The disk that holds {path} is full. {cure}")
        full.errno = error.errno
        raise full from error


@contextmanager
def drafting(path: Path) -> Iterator[Path]:
    """A hidden file beside `path` that takes its place if all goes well, and vanishes if not."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".asds-{uuid4().hex[:8]}.partial")
    try:
        with explaining_full_disk(path, "Free some space, or write to another disk."):
            yield draft
            with draft.open("r+b") as file:
                os.fsync(file.fileno())
            draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
