"""Arrays that are mapped from files in the cache, so that all processes share one copy."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
from scipy import sparse

from dcoco.support.errors import InputError

_MAPS: WeakValueDictionary[int, np.memmap] = WeakValueDictionary()  # By address. A user's own are not here.


def map_array(path: Path) -> np.ndarray:
    """A .npy file's array, read-only."""
    mapped = np.load(path, mmap_mode="r")
    _MAPS[mapped.ctypes.data] = mapped
    return mapped.view(np.ndarray)


def by_reference(value: Any) -> Any:
    """What to pickle in place of `value`, so that a mapped array or CSR array travels as its paths."""
    if isinstance(value, sparse.csr_array):
        parts = tuple(map(by_reference, (value.data, value.indices, value.indptr)))
        is_mapped = isinstance(parts[0], _Call)
        return _Call(sparse.csr_array, (parts, value.shape)) if is_mapped else value
    if not isinstance(value, np.ndarray):
        return value
    mapped = _MAPS.get(value.ctypes.data)
    if mapped is None or mapped.__array_interface__ != value.__array_interface__:  # It may be a slice.
        return value
    return _Call(_map_again, (Path(str(mapped.filename)),))


@dataclass(frozen=True)
class _Call:
    """Unpickles as the result of the call."""

    function: Any
    arguments: tuple[Any, ...]

    def __reduce__(self) -> tuple[Any, tuple[Any, ...]]:
        return self.function, self.arguments


def _map_again(path: Path) -> np.ndarray:
    try:
        return map_array(path)
    except (OSError, ValueError, EOFError):
        raise InputError(
            f"The data was mapped from {path}, which is gone or damaged. Read the data again. "
            "On a cluster, set DCOCO_CACHE_DIR to a folder that all nodes share."
        ) from None
