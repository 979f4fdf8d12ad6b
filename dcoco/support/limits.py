"""The sizes past which dcoco refuses at once, and the cores and memory that this job is allowed."""

import math
import os
from collections.abc import Iterator
from pathlib import Path

import psutil

from dcoco.support.address_space import address_space_limit
from dcoco.support.errors import InputError

MAX_ROUNDS = 100_000_000
MAX_LEARNERS = 5_000
MAX_EDGES = 1_000_000  # Of a generated graph.
MAX_FEATURES = 10_000_000
MAX_GRID_RUNS = 1_000_000

_OWN_CGROUPS = Path("/proc/self/cgroup")
_CGROUP_ROOT = Path("/sys/fs/cgroup")
# Where Slurm, PBS, Grid Engine and LSF state a job's cores, and where a user limits joblib or Python.
_CORE_VARIABLES = (
    "SLURM_CPUS_PER_TASK",
    "SLURM_CPUS_ON_NODE",
    "NCPUS",
    "PBS_NUM_PPN",
    "NSLOTS",
    "LSB_DJOB_NUMPROC",
    "LOKY_MAX_CPU_COUNT",
    "PYTHON_CPU_COUNT",
)

# The environment of a process that is one of many, and so should start no threads of its own.
ONE_THREAD = {
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
}


def available_cores() -> int:
    """The cores that this job may use: the least that its affinity, cgroups and scheduler allow."""
    on_machine = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    quotas = [_core_quota(group) for group in _cgroups("cpu")]
    granted = [_positive_variable(name) for name in _CORE_VARIABLES]
    return min(cores for cores in (on_machine, *quotas, *granted) if cores is not None)


def available_memory() -> int:
    """The bytes that this job can still take, within the limits of its cgroups and of `ulimit -v`."""
    on_machine = psutil.virtual_memory().available
    in_cgroups = [_left_in_cgroup(group) for group in _cgroups("memory")]
    amounts = (on_machine, *in_cgroups, _left_of_address_space())
    return max(0, min(amount for amount in amounts if amount is not None))


def require_memory(size: float, what: str, advice: str) -> None:
    """Refuse `what` if it needs more than the available memory."""
    available = available_memory()
    if size > available:
        raise InputError(
            f"{what} needs about {size / 2**30:,.1f} GB of memory, "
            f"and {available / 2**30:,.1f} GB is free. {advice}"
        )


def _core_quota(group: Path) -> int | None:
    """Version 2 of cgroups has both numbers in one file. No quota is "max" there, and -1 in version 1."""
    text = _text(group / "cpu.max")
    if not text:
        text = _text(group / "cpu.cfs_quota_us") + _text(group / "cpu.cfs_period_us")
    match text.split():
        case [quota, period] if quota.isdigit():
            return max(1, math.ceil(int(quota) / int(period)))
    return None


def _left_in_cgroup(group: Path) -> int | None:
    counts = dict(line.split() for line in _text(group / "memory.stat").splitlines() if line)
    if (group / "memory.max").exists() or (group / "memory.high").exists():  # Version 2.
        limits = [_text(group / "memory.max"), _text(group / "memory.high")]
        used = _text(group / "memory.current")
        cached = [counts.get("active_file", 0), counts.get("inactive_file", 0)]
    else:  # The second limit is that of ancestors, which a container cannot see.
        limits = [_text(group / "memory.limit_in_bytes"), counts.get("hierarchical_memory_limit", "")]
        used = _text(group / "memory.usage_in_bytes")
        cached = [counts.get("total_active_file", 0), counts.get("total_inactive_file", 0)]
    numbers = [int(limit) for limit in limits if limit.strip().isdigit()]
    if not numbers:
        return None
    # Cached files count as used, but the system drops them before it ends a job.
    return min(numbers) - max(int(used or 0) - sum(map(int, cached)), 0)


def _left_of_address_space() -> int | None:
    limit = address_space_limit()
    return None if limit is None else limit - psutil.Process().memory_info().vms


def _positive_variable(name: str) -> int | None:
    text = os.environ.get(name, "").strip()
    return int(text) if text.isdecimal() and int(text) > 0 else None


def _cgroups(controller: str) -> Iterator[Path]:
    """The folders of this process's cgroup and of its ancestors, whose limits all bind it."""
    yield _CGROUP_ROOT  # A container's own, if it has no /proc.
    for line in _text(_OWN_CGROUPS).splitlines():
        if line.count(":") < 2:
            continue
        _, controllers, path = line.split(":", 2)
        if not controllers:  # Version 2 has one tree for all controllers.
            mounts = {_CGROUP_ROOT}
        elif controller in controllers.split(","):
            mounts = {_CGROUP_ROOT / controllers, _CGROUP_ROOT / controller}
        else:
            continue
        own = Path(path.lstrip("/"))
        for mount in mounts:
            yield from (mount / group for group in (own, *own.parents))


def _text(file: Path) -> str:
    try:
        return os.fsdecode(file.read_bytes())
    except OSError:
        return ""
