"""What this machine really offers: cores and memory, within the limits of a container or a job."""

import math
import os
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import AbstractContextManager, ContextDecorator, nullcontext
from functools import cache
from pathlib import Path, PurePosixPath

import psutil
import scipy.linalg  # noqa: F401  # so that its BLAS is loaded before the pools are listed
from threadpoolctl import LibController, ThreadpoolController

CGROUP = Path("/sys/fs/cgroup")
MEMBERSHIP = Path("/proc/self/cgroup")
LARGE = 6e6  # entries of a matrix, from which a second thread is worth its risk


def _groups(root: Path, controller: str) -> Iterator[Path]:
    """The folders of this process's control group and of all above it, since each may set a limit.

    A container's limits are at the root. Those of a Slurm job or a systemd service are further down.
    """
    yield from (root, root / controller)
    try:
        lines = MEMBERSHIP.read_text("utf-8", "replace").splitlines()
    except OSError:
        return
    for line in lines:
        # Version 2 has one tree, whose line names no controller. Version 1 has a tree for each.
        names, _, path = line.partition(":")[2].partition(":")
        group = PurePosixPath(path.lstrip("/"))
        if (not names or controller in names.split(",")) and ".." not in group.parts:
            yield from (root / (names and controller) / each for each in [group, *group.parents][:-1])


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
    quotas = [
        _numbers(group, "cpu.max") or _numbers(group, "cpu.cfs_quota_us", "cpu.cfs_period_us")
        for group in _groups(root, "cpu")
    ]
    return max(1, min([visible, *(math.floor(quota[0] / quota[1]) for quota in quotas if quota)]))


def _used(group: Path) -> int:
    """The bytes that all of a control group's processes hold, less the cached files that can be dropped.

    Shared memory counts as cache too, but cannot be dropped, so the lists of file pages are used instead.
    Version 1 includes the groups below this one only in the lines that start with `total_`.
    """
    usage = sum(_numbers(group, "memory.current") or _numbers(group, "memory.usage_in_bytes"))
    try:
        stat = dict(line.split() for line in (group / "memory.stat").read_text("utf-8").splitlines())
    except OSError:
        return usage
    lists = ("active_file", "inactive_file")
    return usage - sum(int(stat.get(f"total_{name}", stat.get(name, 0))) for name in lists)


def memory(root: Path = CGROUP) -> int:
    """The bytes that a solve may take."""
    names = ("memory.max", "memory.high", "memory.limit_in_bytes")
    process = psutil.Process()
    own, free = process.memory_info(), [psutil.virtual_memory().available]
    for group in _groups(root, "memory"):
        if limits := [limit for name in names for limit in _numbers(group, name)]:
            free.append(min(limits) - max(_used(group), own.rss))
    if (
        hasattr(process, "rlimit")
        and (addresses := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY
    ):
        free.append(addresses - own.vms)  # as `ulimit -v` and many clusters set it
    return max(0, min(free))


def _set_threads(pool: LibController, count: int) -> None:
    """Resize a pool from whichever thread is running.

    Since version 3.8, threadpoolctl lets only the first thread that resizes OpenBLAS do so again, and ignores
    the others in silence. So take that right away first, and give it up afterwards.
    """
    release = getattr(pool, "clear_controlling_thread", lambda force: None)
    release(force=True)
    pool.set_num_threads(count)
    release(force=True)


def _per_thread(pool: LibController) -> bool:
    """Whether each Python thread has a size of its own for this pool."""
    return pool.internal_api == "mkl" or getattr(pool, "threading_layer", None) == "openmp"


@cache
def cap_threads() -> ThreadpoolController:
    """Lower each BLAS thread pool to the cores that are really there, and return the pools.

    OpenBLAS counts the host's cores and ignores a container's quota. On Binder it would start dozens of
    threads to share one core. Apple's Accelerate has no pool to find.
    """
    pools = ThreadpoolController().select(user_api="blas")
    for pool in pools.lib_controllers:
        _set_threads(pool, min(pool.num_threads, cores()))
    return pools


class _OneThread(ContextDecorator):
    """Holds BLAS to one thread, for work so small that waking a second costs more than it saves.

    Blocks may nest, and overlap in different threads. Most pools belong to the whole process, so the last
    thread to leave restores them.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._depths: Counter[int] = Counter()  # how many blocks each thread is inside

    def __enter__(self) -> None:
        with self._lock:
            if not self._depths:
                self._before = [(pool, pool.num_threads) for pool in cap_threads().lib_controllers]
            if (me := threading.get_ident()) not in self._depths:
                for pool, _ in self._before:
                    _set_threads(pool, 1)
            self._depths[me] += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            me = threading.get_ident()
            self._depths[me] -= 1
            if self._depths[me]:
                return
            del self._depths[me]
            for pool, count in self._before:
                if not self._depths or _per_thread(pool):
                    _set_threads(pool, count)


one_thread = _OneThread()


def threads_for(entries: int) -> AbstractContextManager[None]:
    """Every thread for a large matrix, and one otherwise.

    A middling one would gain a little from a second thread, but lose several times over whenever another
    program, such as the browser, holds that core.
    """
    return one_thread if entries < LARGE else nullcontext()
