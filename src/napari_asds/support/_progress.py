"""How a running job reports its progress and is stopped."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

Monitor = Callable[[float], None]
"""Is told the fraction of a job that is done, from any thread. Raising in it stops the job."""


class Cancelled(Exception):
    """What a monitor raises to stop its job."""


def unwatched(fraction: float) -> None:
    """The monitor of a job that nobody follows."""


def part_of(monitor: Monitor, start: float, share: float) -> Monitor:
    """The monitor of a stage that takes `share` of a job, from `start` on."""
    return lambda fraction: monitor(min(start + share * fraction, 1.0))


@contextmanager
def progress_bar(label: str, shown: bool = True) -> Iterator[Monitor]:
    """A monitor that draws a bar with the time left on the terminal."""
    if not shown:
        yield unwatched
        return
    from tqdm.auto import tqdm

    layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} left"
    with tqdm(total=1.0, desc=label, bar_format=layout) as bar:

        def advance(fraction: float) -> None:
            with bar.get_lock():
                bar.update(max(0.0, min(fraction, 1.0) - bar.n))

        yield advance
