"""Lets dcoco run under `ulimit -v`, which counts the memory that a library reserves and never touches."""

import os
import sys


def address_space_limit() -> int | None:
    """The bytes that this process may map, or None if there is no limit. Only Linux enforces one."""
    if sys.platform != "linux":
        return None
    import resource

    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    return None if limit == resource.RLIM_INFINITY else limit


def reserve_little_if_limited() -> None:
    """Arrow's allocator reserves a gigabyte at a time. It reads this variable when it is imported."""
    if address_space_limit() is not None:
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
