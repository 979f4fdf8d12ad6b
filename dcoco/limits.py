"""The sizes past which dcoco refuses at once, instead of running out of memory later."""

from contextlib import suppress
from pathlib import Path

import psutil

from dcoco.errors import InputError

MAX_ROUNDS = 100_000_000
MAX_LEARNERS = 5_000
MAX_FEATURES = 10_000_000
MAX_GRID_RUNS = 1_000_000
MAX_FILE_BYTES = 4 * 2**30  # A data or graph file, once unpacked.


def available_memory() -> int:
    """Bytes that this process can still take, within a container's limit if there is one."""
    available = psutil.virtual_memory().available
    with suppress(OSError, ValueError):
        available = min(available, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return int(available)


def require_memory(size: float, what: str, mend: str) -> None:
    available = available_memory()
    if size > available:
        raise InputError(
            f"{what} needs about {size / 2**30:,.1f} GB of memory, "
            f"and {available / 2**30:,.1f} GB is free. {mend}"
        )
