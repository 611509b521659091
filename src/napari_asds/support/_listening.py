"""The warnings that one thread raises. `warnings.catch_warnings` acts on all threads at once."""

import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ._messages import message_of

_own = threading.local()


@contextmanager
def listening(heard: list[str], *, alone: bool = False) -> Iterator[None]:
    """Add this thread's warnings for users to `heard`. They are still shown, unless `alone`."""
    if not isinstance(warnings.showwarning, _Router):
        warnings.showwarning = _Router(warnings.showwarning)
    listeners = vars(_own).setdefault("listeners", [])
    listeners.append((heard, alone))
    try:
        yield
    finally:
        listeners.pop()


class _Router:
    def __init__(self, show: Callable[..., None]) -> None:
        self._show = show

    def __call__(self, message: Any, category: type[Warning], *where: Any, **more: Any) -> None:
        listeners = getattr(_own, "listeners", ()) if category is UserWarning else ()
        for heard, alone in reversed(listeners):
            heard.append(message_of(message))
            if alone:
                return
        self._show(message, category, *where, **more)
