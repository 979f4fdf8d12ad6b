from dataclasses import dataclass

import numpy as np

import dcoco


@dataclass(frozen=True, kw_only=True)
class Threshold(dcoco.Compressor):
    """Sends the values that are more than `share` of the largest in size, each with its index."""

    share: float = 0.5

    def __post_init__(self):
        if not 0 <= self.share < 1:
            raise dcoco.InputError(f"compressor.share={self.share} must be in [0, 1).")

    def contraction(self, d):
        # At worst one value is sent, and all the others are just too small.
        return 1 / (1 + (d - 1) * self.share**2)

    def compress(self, x, rng):
        size = np.abs(x)  # (runs, learners, d)
        sent = size > self.share * size.max(axis=-1, keepdims=True)
        index_bits = np.ceil(np.log2(x.shape[-1]))
        return np.where(sent, x, 0.0), sent.sum(axis=-1) * (64 + index_bits)
