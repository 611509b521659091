"""Why a file cannot be read, in one sentence with its name, the cause and the cure."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

COPY_AGAIN = "copy or export it again"
_LONGEST_REASON = 160


class Unreadable(ValueError):
    """A cause and its cure, in words that follow "Cannot read FILE as FORMAT: "."""

    def __init__(self, cause: str, cure: str = COPY_AGAIN) -> None:
        super().__init__(cause, cure)

    def about(self, path: Path, kind: str = "") -> ValueError:
        cause, cure = (" ".join(part.split()) for part in self.args)
        return ValueError(f"Cannot read {path}{kind and ' as '}{kind}: {cause}; {cure}.")


def absurd(shape: Sequence[int]) -> Unreadable:
    sides = " x ".join(map(str, shape))
    return Unreadable(
        f"it is damaged or cut short: it cannot hold the {sides} pixels that it claims"
    )


@contextmanager
def naming_faults(path: Path, kind: str = "") -> Iterator[None]:
    try:
        yield
    except (MemoryError, ImportError):
        raise
    except PermissionError as error:
        sentence = Unreadable("there is no permission to", "ask its owner for it").about(path)
        raise PermissionError(str(sentence)) from error
    except FileNotFoundError as error:
        missing = Path(error.filename or path).name
        raise Unreadable(f"{missing} is not there", "put it back").about(path, kind) from error
    except Unreadable as error:
        raise error.about(path, kind) from error
    except Exception as error:  # Decoders raise all kinds on a damaged file.
        if str(path) in str(error) and type(error) is ValueError:  # It is such a sentence already.
            raise
        said = re.split(r" b['\"]", str(error))[0]  # Libraries quote the bytes that they found.
        reason = said.strip().rstrip(".")[:_LONGEST_REASON] or type(error).__name__
        raise Unreadable(f"it is damaged or cut short ({reason})").about(path, kind) from error
