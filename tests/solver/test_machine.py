"""The limits of jobs and services, and BLAS's threads as seen from several Python threads."""

import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from lseelm_explore.solver.linalg import machine
from lseelm_explore.solver.linalg.machine import one_thread

GB = 10**9
JOB = "slurm/uid_1000/job_7"
SYSTEMS = {
    "Slurm, version 2": (
        "0::/system.slice/job_7/step_0/task_0",
        {
            "system.slice/job_7/memory.max": GB,
            "system.slice/job_7/cpu.max": "300000 100000",
            "system.slice/job_7/step_0/memory.max": 2 * GB,
            "system.slice/job_7/step_0/task_0/memory.max": "max",
            "system.slice/job_8/memory.max": 1,
        },
    ),
    "Slurm, version 1": (
        f"5:pids:/other\n4:memory:/{JOB}/step_0\n2:cpu,cpuacct:/{JOB}/step_0\n0::/",
        {
            "memory/memory.limit_in_bytes": 9223372036854771712,
            f"memory/{JOB}/memory.limit_in_bytes": GB,
            "memory/other/memory.limit_in_bytes": 1,
            f"cpu/{JOB}/cpu.cfs_quota_us": 300000,
            f"cpu/{JOB}/cpu.cfs_period_us": 100000,
        },
    ),
    "a JupyterHub under systemd": (
        "0::/system.slice/jupyter-a:b.service",
        {"system.slice/cpu.max": "300000 100000", "system.slice/memory.high": GB},
    ),
    "a container that sees only its own group": (
        "4:memory:/docker/1f\n2:cpu,cpuacct:/docker/1f",
        {"memory/memory.limit_in_bytes": GB, "cpu/cpu.cfs_quota_us": 3, "cpu/cpu.cfs_period_us": 1},
    ),
    "no list of groups": (None, {"memory.max": GB, "cpu.max": "3 1"}),
}


@pytest.mark.parametrize("system", SYSTEMS)
def test_the_tightest_limit_above_the_process_holds(system, tmp_path, monkeypatch):
    membership, files = SYSTEMS[system]
    for name, text in (files | ({"membership": membership} if membership else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n", encoding="utf-8")
    process = SimpleNamespace(memory_info=lambda: SimpleNamespace(rss=1000))
    monkeypatch.setattr(machine, "MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(8), raising=False)
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(available=64 * GB))
    monkeypatch.setattr("psutil.Process", lambda: process)
    assert (machine.cores(tmp_path), machine.memory(tmp_path)) == (3, GB - 1000)


@pytest.mark.parametrize(
    "files",
    [
        {
            "memory.max": 2000,
            "memory.current": 1900,
            "memory.stat": "anon 1600\nfile 300\nshmem 100\nactive_file 50\ninactive_file 150",
        },
        {
            "memory.limit_in_bytes": 2000,
            "memory.usage_in_bytes": 1900,
            "memory.stat": "inactive_file 1\nactive_file 1\ntotal_inactive_file 150\ntotal_active_file 50",
        },
    ],
)
def test_what_other_kernels_in_a_container_hold_is_not_free(files, tmp_path, monkeypatch):
    for name, text in files.items():
        (tmp_path / name).write_text(f"{text}\n", encoding="utf-8")
    monkeypatch.setattr(machine, "MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(
        "psutil.Process", lambda: SimpleNamespace(memory_info=lambda: SimpleNamespace(rss=100))
    )
    assert machine.memory(tmp_path) == 300


class PerThreadPool(threading.local):
    """As MKL behaves."""

    internal_api, num_threads = "mkl", 2

    def set_num_threads(self, count):
        self.num_threads = count


@pytest.fixture(params=["installed", "per thread"])
def counts(request, monkeypatch):
    """A function that gives the pools' sizes, which start at two. Apple's Accelerate has no pool."""
    pools = machine.cap_threads()
    with pools.limit(limits=2):
        if request.param == "per thread":
            pools = SimpleNamespace(lib_controllers=[PerThreadPool()])
            monkeypatch.setattr(machine, "cap_threads", lambda: pools)
        yield lambda: [pool.num_threads for pool in pools.lib_controllers]


def test_a_worker_can_hold_blas_to_one_thread(counts):
    before = counts()
    with ThreadPoolExecutor(1) as worker:
        assert worker.submit(one_thread(counts)).result() == [1] * len(before)
        assert worker.submit(counts).result() == counts() == before


def test_overlapping_blocks_give_the_threads_back(counts):
    before = counts()
    with ThreadPoolExecutor(1) as worker:
        with one_thread:
            worker.submit(one_thread.__enter__).result()
        inside = worker.submit(counts).result()
        worker.submit(one_thread.__exit__).result()
        assert inside == [1] * len(before)
        assert worker.submit(counts).result() == counts() == before
