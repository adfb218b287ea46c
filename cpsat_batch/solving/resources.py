"""The cores and the memory that this process may use, which in a container are less than the computer has."""

import math
import os
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

MAX_WORKERS = 256
_BYTES_PER_WORKER = 900_000_000
"""A worker needs up to about two thirds of this."""
_OWN_GROUPS = Path("/proc/self/cgroup")
_ALL_GROUPS = Path("/sys/fs/cgroup")


def available_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for group in _groups("cpu"):
        limit = _numbers(group / "cpu.max") or _numbers(group / "cpu.cfs_quota_us", group / "cpu.cfs_period_us")
        if len(limit) == 2:
            cores = min(cores, math.ceil(limit[0] / limit[1]))
    return min(cores, MAX_WORKERS)


def default_workers() -> int:
    import psutil

    files = [group / name for group in _groups("memory") for name in ("memory.max", "memory.limit_in_bytes")]
    memory = min([psutil.virtual_memory().total, *(limit for file in files for limit in _numbers(file))])
    return max(1, min(available_cores(), memory // _BYTES_PER_WORKER))


def _groups(controller: str) -> Iterator[Path]:
    """The folders of the process's control group and of those above it, in cgroup v2 and v1. Some may not exist."""
    for line in _text(_OWN_GROUPS).splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            own = PurePosixPath(path.lstrip("/"))
            for mount in {controllers, controllers and controller}:
                yield from (_ALL_GROUPS / mount / group for group in (own, *own.parents))


def _numbers(*files: Path) -> list[int]:
    """None if they set no limit, which they say as "max" or as -1."""
    words = [word for file in files for word in _text(file).split()]
    return list(map(int, words)) if all(word.isdecimal() and int(word) for word in words) else []


def _text(file: Path) -> str:
    try:
        return file.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""
