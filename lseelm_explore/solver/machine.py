"""What this machine really offers: cores and memory, within a container's limits."""

import math
import os
from functools import cache
from pathlib import Path

import psutil
from threadpoolctl import ThreadpoolController

CGROUP = Path("/sys/fs/cgroup")


def _numbers(root: Path, *names: str) -> list[int]:
    """The numbers in these control-group files; none if one is missing or sets no limit."""
    try:
        numbers = [int(word) for name in names for word in (root / name).read_text("utf-8").split()]
    except (OSError, ValueError):
        return []
    return numbers if all(number > 0 for number in numbers) else []


def cores(root: Path = CGROUP) -> int:
    """The cores that this process may keep busy."""
    visible = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    quota = _numbers(root, "cpu.max") or _numbers(root, "cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us")
    return max(1, min(visible, math.floor(quota[0] / quota[1]))) if quota else visible


def memory(root: Path = CGROUP) -> int:
    """The bytes that a solve may take."""
    limits = _numbers(root, "memory.max") + _numbers(root, "memory/memory.limit_in_bytes")
    own = psutil.Process().memory_info().rss if limits else 0
    return min([psutil.virtual_memory().available, *(limit - own for limit in limits)])


@cache
def cap_threads() -> None:
    """Lower each BLAS thread pool to the cores that are really there.

    OpenBLAS counts the host's cores and ignores a container's quota. On Binder it would start dozens of
    threads to share one core.
    """
    for pool in ThreadpoolController().select(user_api="blas").lib_controllers:
        pool.set_num_threads(min(pool.num_threads, cores()))
