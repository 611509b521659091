"""Threads for serial kernels. Work is always split alike, so results never depend on them."""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any

from threadpoolctl import OpenBLASController, ThreadpoolController

ForEach = Callable[[Callable[[Any], Any], Iterable[Any]], list[Any]]


def serially(task: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
    return [task(item) for item in items]


@contextmanager
def thread_team(threads: int) -> Iterator[ForEach]:
    """A function that maps a task over items on `threads` threads."""
    if threads == 1:
        yield serially
        return
    with ThreadPoolExecutor(threads, thread_name_prefix="asds") as pool:
        yield lambda task, items: list(pool.map(task, items))


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


def _hand_over() -> None:
    """Since threadpoolctl 3.8, the thread that set OpenBLAS's limit locks others out."""
    if release := getattr(OpenBLASController, "clear_controlling_thread", None):
        release()


class _SerialBlas:
    """Holds BLAS to one thread while any job is inside, since its threads slow ours down."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._jobs = 0
        self._limit: Any = None

    def __enter__(self) -> None:
        with self._lock:
            if not self._jobs:
                self._limit = _libraries().limit(limits=1, user_api="blas")
                _hand_over()
            self._jobs += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._jobs -= 1
            if not self._jobs:
                self._limit.restore_original_limits()
                _hand_over()


serial_blas = _SerialBlas()
