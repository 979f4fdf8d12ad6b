from dataclasses import dataclass

import numpy as np

import dcoco


@dataclass(frozen=True, kw_only=True)
class Simplex(dcoco.Domain):
    """The decisions whose coordinates are at least 0 and sum to `total`."""

    total: float = 1.0

    def project(self, x):
        # The nearest point is max(x - level, 0), for the level at which that sums to the total.
        descending = -np.sort(-x, axis=-1)
        levels = (descending.cumsum(axis=-1) - self.total) / np.arange(1, x.shape[-1] + 1)
        return np.maximum(x - levels.max(axis=-1, keepdims=True), 0)

    def vertex(self, q):  # Only projection-free methods need this.
        return self.total * (np.arange(q.shape[-1]) == q.argmin(axis=-1, keepdims=True))
