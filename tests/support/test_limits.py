import os
from types import SimpleNamespace

import psutil
import pytest

from dcoco.support import limits

GB = 2**30
NO_LIMIT = 9223372036854771712  # As version 1 writes it.


@pytest.fixture
def node(tmp_path, monkeypatch):
    """A node with 64 cores and 500 GB, of which the job may run on 16 cores."""
    monkeypatch.setattr(limits, "_OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr(limits, "_CGROUP_ROOT", tmp_path)
    for name in limits._CORE_VARIABLES:
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(16)), raising=False)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=500 * GB))

    def allowance(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")
        return limits.available_cores(), limits.available_memory() / GB

    return allowance


def test_without_cgroups(node):
    assert node({}) == (16, 500)


def test_version_2_takes_the_tightest_ancestor(node):
    assert node(
        {
            "own": "0::/slurm/job_7/step_0",
            "slurm/job_7/step_0/cpu.max": "max 100000",
            "slurm/job_7/step_0/memory.max": "max",
            "slurm/job_7/cpu.max": "250000 100000",
            "slurm/job_7/memory.max": 8 * GB,
            "slurm/job_7/memory.current": 6 * GB,
            "slurm/job_7/memory.stat": f"anon {2 * GB}\nactive_file {GB}\ninactive_file {3 * GB}",
            "slurm/memory.max": 400 * GB,
            "slurm/job_8/memory.max": GB,
        }
    ) == (3, 6)


def test_version_1(node):
    assert node(
        {
            "own": "5:memory:/slurm/job_7\n3:cpu,cpuacct:/slurm/job_7\n2:cpuset:/other\n0::/",
            "cpu,cpuacct/slurm/job_7/cpu.cfs_quota_us": 400000,
            "cpu,cpuacct/slurm/job_7/cpu.cfs_period_us": 100000,
            "cpu,cpuacct/cpu.cfs_quota_us": -1,
            "cpu,cpuacct/cpu.cfs_period_us": 100000,
            "memory/memory.limit_in_bytes": NO_LIMIT,
            "memory/slurm/job_7/memory.limit_in_bytes": 4 * GB,
            "memory/slurm/job_7/memory.usage_in_bytes": 3 * GB,
            "memory/slurm/job_7/memory.stat": f"inactive_file 0\ntotal_inactive_file {GB}",
        }
    ) == (4, 2)


def test_a_container_sees_its_own_group_as_the_root(node):
    files = {"own": "0::/docker/abc", "cpu.max": "50000 100000", "memory.max": GB, "memory.current": 2 * GB}
    assert node(files) == (1, 0)


@pytest.mark.parametrize("hard", ["max", 16 * GB])
def test_version_2_slows_a_job_to_a_halt_above_memory_high(node, hard):
    assert node({"memory.max": hard, "memory.high": 4 * GB, "memory.current": GB}) == (16, 3)


def test_version_1_states_the_limit_of_ancestors_that_a_container_cannot_see(node):
    files = {
        "own": "5:memory:/docker/abc",
        "memory/memory.limit_in_bytes": NO_LIMIT,
        "memory/memory.usage_in_bytes": GB,
        "memory/memory.stat": f"hierarchical_memory_limit {3 * GB}",
    }
    assert node(files) == (16, 2)


@pytest.mark.parametrize("name", ["SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "NCPUS", "NSLOTS"])
@pytest.mark.parametrize(("value", "cores"), [("3", 3), ("32", 16), ("0", 16), ("", 16), ("2(x3)", 16)])
def test_a_scheduler_may_grant_cores_without_enforcing_it(node, monkeypatch, name, value, cores):
    monkeypatch.setenv(name, value)
    assert node({}) == (cores, 500)


def test_what_is_mapped_counts_against_ulimit(node, monkeypatch):
    monkeypatch.setattr(limits, "address_space_limit", lambda: psutil.Process().memory_info().vms + 2 * GB)
    assert node({})[1] == pytest.approx(2, abs=0.01)
