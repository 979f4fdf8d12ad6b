"""Lets dcoco run under `ulimit -v`, which counts the memory that a library reserves and never touches."""

import os
import sys

from dcoco.support.errors import warn

_LEAST_BYTES = 2**30  # NumPy, SciPy, Numba and Arrow map most of this as they load.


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


def warn_of_a_tight_limit() -> None:
    """Warn in advance. No error would come later, as OpenBLAS tries forever to map its buffer."""
    limit = address_space_limit()
    if limit is not None and limit < _LEAST_BYTES:
        warn(
            f"ulimit -v allows {limit / 2**30:.1f} GB, and dcoco's libraries may hang or fail in so little. "
            "Raise it to 2 GB, with ulimit -v 2000000."
        )
