"""Arrays that take long to make, kept in the cache folder."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from dcoco.support.atomic import atomic
from dcoco.support.errors import InputError
from dcoco.support.paths import cache_dir


def cached(name: str, make: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    """The arrays in the cache's file `name`. If it is absent or damaged, `make` is called to fill it."""
    path = cache_dir() / f"{name}.npz"
    with suppress(Exception), np.load(path) as saved:
        arrays = dict(saved)
        if arrays.pop("sha256") == _checksum(arrays):
            return arrays
    arrays = make()
    with suppress(InputError), atomic(path) as temporary, temporary.open("wb") as file:
        np.savez(file, **arrays, sha256=_checksum(arrays))
    return arrays


def _checksum(arrays: dict[str, Any]) -> str:
    """The SHA-256 of the arrays. The .npz file's own checksums would miss a lost or shortened array."""
    digest = hashlib.sha256()
    for name, value in arrays.items():
        array = np.asarray(value)
        digest.update(f"{name} {array.dtype} {array.shape}".encode() + array.tobytes())
    return digest.hexdigest()
