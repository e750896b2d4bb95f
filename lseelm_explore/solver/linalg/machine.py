"""What this machine really offers: cores and memory, within a container's limits."""

import math
import os
import threading
from contextlib import AbstractContextManager, ContextDecorator, nullcontext
from functools import cache
from pathlib import Path

import psutil
import scipy.linalg  # noqa: F401  # so that its BLAS is loaded before the pools are listed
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
    process = psutil.Process()
    own, free = process.memory_info(), [psutil.virtual_memory().available]
    if (
        hasattr(process, "rlimit")
        and (addresses := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY
    ):
        free.append(addresses - own.vms)  # as `ulimit -v` and many clusters set it
    return max(0, min([*free, *(limit - own.rss for limit in limits)]))


@cache
def cap_threads() -> ThreadpoolController:
    """Lower each BLAS thread pool to the cores that are really there, and return the pools.

    OpenBLAS counts the host's cores and ignores a container's quota. On Binder it would start dozens of
    threads to share one core.
    """
    pools = ThreadpoolController().select(user_api="blas")
    for pool in pools.lib_controllers:
        pool.set_num_threads(min(pool.num_threads, cores()))
    return pools


class _OneThread(ContextDecorator):
    """Holds BLAS to one thread, for work so small that waking a second costs more than it saves.

    The pools belong to the whole process, so the last caller to leave restores them.
    """

    def __init__(self) -> None:
        self._lock, self._callers = threading.Lock(), 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._callers:
                self._before = [(pool, pool.num_threads) for pool in cap_threads().lib_controllers]
                for pool, _ in self._before:
                    pool.set_num_threads(1)
            self._callers += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._callers -= 1
            for pool, count in () if self._callers else self._before:
                pool.set_num_threads(count)


one_thread = _OneThread()


def threads_for(entries: int) -> AbstractContextManager[None]:
    """Every thread for a large matrix, and one otherwise.

    A middling one would gain a little from a second thread, but lose several times over whenever another
    program, such as the browser, holds that core.
    """
    return one_thread if entries < 6e6 else nullcontext()
