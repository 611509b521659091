"""The cores and the memory that this process may use, also within a container or a batch job."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

_MEMBERSHIPS = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")
_share: ContextVar[int] = ContextVar("cores", default=0)


@contextmanager
def using_cores(count: int) -> Iterator[None]:
    """Leave this thread so many cores, since other jobs have the rest."""
    token = _share.set(count)
    try:
        yield
    finally:
        _share.reset(token)


def core_count() -> int:
    """The cores that this process may use, or this thread's share of them."""
    if share := _share.get():
        return share
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    counts = [count or 1]
    for group in _control_groups("cpu"):
        quota = _numbers(group / "cpu.max") or [
            *_numbers(group / "cpu.cfs_quota_us"),
            *_numbers(group / "cpu.cfs_period_us"),
        ]
        if len(quota) == 2 and min(quota) > 0:
            counts.append(math.ceil(quota[0] / quota[1]))
    return min(counts)


def free_memory() -> int:
    """The bytes that this process may still take."""
    import psutil

    amounts = [psutil.virtual_memory().available]
    for group in _control_groups("memory"):
        limits = [
            limit
            for name in ("memory.max", "memory.high", "memory.limit_in_bytes")
            for limit in _numbers(group / name)
        ]
        used = _numbers(group / "memory.current") or _numbers(group / "memory.usage_in_bytes")
        if limits:
            amounts.append(max(min(limits) - max(sum(used) - _cached(group), 0), 0))
    return min(amounts)


def _control_groups(controller: str) -> Iterator[Path]:
    """The folders of this process's groups, of version 1 or 2, and of all that hold them."""
    for line in _text(_MEMBERSHIPS).splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            own = Path(path.lstrip("/"))
            # A container sees its own group as the root, whatever the path says.
            yield from (_GROUPS / controllers / part for part in (own, *own.parents))


def _cached(group: Path) -> int:
    """Bytes of files that count as used, but are given back on demand."""
    words = _text(group / "memory.stat").split()
    figures = dict(zip(words[::2], words[1::2], strict=False))
    names = "active_file", "inactive_file"
    return sum(int(figures.get(f"total_{name}", figures.get(name, 0))) for name in names)


def _numbers(file: Path) -> list[int]:
    """Nothing, if the file is missing or says that there is no limit."""
    words = _text(file).split()
    return [int(word) for word in words] if all(word.isdigit() for word in words) else []


def _text(file: Path) -> str:
    try:
        return file.read_text()
    except OSError:
        return ""
