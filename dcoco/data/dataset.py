"""A table of labelled examples."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from dcoco.arrays import Floats


@dataclass(frozen=True, eq=False)
class Dataset:
    """Examples for binary classification.

    Attributes:
        name: What figures and file names call the data.
        features: One row an example: finite float64, sorted indices, no stored zeros.
        labels: +1 or -1 for each row.
        synthetic: Whether the examples were generated. Every output says so.
        notes: What a user should be told about how the data was read.
        file_sha256: The checksum of the file that was read, if one was.
    """

    name: str
    features: sparse.csr_array
    labels: Floats
    synthetic: bool = False
    notes: tuple[str, ...] = ()
    file_sha256: str | None = None

    @property
    def size(self) -> int:
        return int(self.features.shape[0])

    @property
    def d(self) -> int:
        return int(self.features.shape[1])

    @cached_property
    def checksum(self) -> str:
        """SHA-256 of the numbers, so the same however the file was saved."""
        digest = hashlib.sha256(repr((self.size, self.d)).encode())
        features = self.features
        for part, dtype in (
            (features.indptr, "<i8"),
            (features.indices, "<i4"),
            (features.data, "<f8"),
            (self.labels, "<f8"),
        ):
            digest.update(np.ascontiguousarray(part, dtype=dtype).data)
        return digest.hexdigest()
