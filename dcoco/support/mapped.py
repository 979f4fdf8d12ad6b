"""Arrays that are mapped from files in the cache, so that all processes share one copy."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
from numpy.lib import format as npy
from numpy.typing import DTypeLike
from scipy import sparse

from dcoco.support.errors import InputError


class _Map(np.memmap):
    """A read-only map, whose checksum need be computed only once."""

    sha256: str | None = None


_MAPS: WeakValueDictionary[int, _Map] = WeakValueDictionary()  # By address. A user's own maps are not here.


def write_array(path: Path, shape: tuple[int, ...], dtype: DTypeLike, blocks: Iterable[np.ndarray]) -> None:
    """Saves a .npy file from its successive blocks. Writing through a map would crash on a full disk."""
    header = {"descr": npy.dtype_to_descr(np.dtype(dtype)), "fortran_order": False, "shape": shape}
    with path.open("wb") as file:
        npy.write_array_header_1_0(file, header)
        for block in blocks:
            file.write(np.ascontiguousarray(block, dtype).data)


def map_array(path: Path) -> np.ndarray:
    """A .npy file's array, read-only."""
    mapped = np.load(path.absolute(), mmap_mode="r").view(_Map)
    _MAPS[mapped.ctypes.data] = mapped
    return np.ndarray(mapped.shape, mapped.dtype, buffer=mapped)  # This keeps `mapped` alive.


def is_mapped(array: np.ndarray) -> bool:
    return _map_of(array) is not None


def array_sha256(array: np.ndarray) -> str:
    """The checksum of an array's type, shape and content."""
    mapped = _map_of(array)
    if mapped is not None and mapped.sha256:
        return mapped.sha256
    digest = hashlib.sha256(f"{array.dtype.str} {array.shape}".encode())
    digest.update(np.ascontiguousarray(array).data)
    if mapped is not None:
        mapped.sha256 = digest.hexdigest()
    return digest.hexdigest()


def by_reference(value: Any) -> Any:
    """What to pickle in place of `value`, so that a mapped array or CSR array travels as its paths."""
    if isinstance(value, sparse.csr_array) and is_mapped(value.data):
        parts = tuple(map(by_reference, (value.data, value.indices, value.indptr)))
        return _Call(sparse.csr_array, (parts, value.shape))
    mapped = _map_of(value) if isinstance(value, np.ndarray) else None
    if mapped is None:
        return value
    return _Call(_map_again, (Path(str(mapped.filename)),))


def _map_of(array: np.ndarray) -> _Map | None:
    mapped = _MAPS.get(array.ctypes.data)
    if mapped is None or mapped.__array_interface__ != array.__array_interface__:  # It may be a slice.
        return None
    return mapped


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
