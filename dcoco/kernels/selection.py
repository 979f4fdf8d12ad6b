"""Selection of the k largest magnitudes in each row, without sorting.

The top 32 bits of a magnitude are an integer key that grows with it, and a vector instruction
compares many keys with a threshold at once. So the threshold is found by bisection, starting from
that of the row before. Only magnitudes whose keys (nearly) tie are then compared in full.
"""

from typing import Any

import numpy as np

from dcoco.arrays import Floats
from dcoco.kernels.compiler import inline, kernel
from dcoco.kernels.simd import MASK_BITS, count_bits, mask_above

_TOP_KEY = 2**31 - 1
_FIRST_STRIDE = 2**18  # A quarter of a doubling.
_FEW = 32  # So many near ties are cheaper to rank than to bisect.


@inline
def _count_above(keys: Any, threshold: int) -> int:
    count = 0
    for start in range(0, len(keys), MASK_BITS):
        count += count_bits(mask_above(keys, start, threshold))
    return count


@inline
def _bracket(keys: Any, d: int, k: int, probe: int) -> tuple[int, int, int, int]:
    """Keys low < high, and how many keys exceed each: at least k, and fewer than k."""
    low, high, above_low, above_high = -1, _TOP_KEY, d, 0
    stride, stalls = _FIRST_STRIDE, 0
    while True:
        above = _count_above(keys, probe)
        stalls = stalls + 1 if (above == above_low) | (above == above_high) else 0
        enough = above >= k
        low, above_low = (probe, above) if enough else (low, above_low)
        high, above_high = (high, above_high) if enough else (probe, above)
        if (above == k) | (high - low == 1) | ((stalls >= 2) & (above_low - above_high <= _FEW)):
            return low, high, above_low, above_high
        step = min(stride, (high - low) >> 1)
        probe = low + step if enough else high - step
        stride = min(2 * stride, _TOP_KEY)


@inline
def _rank_near_ties(
    size: Floats, keys: Any, low: int, high: int, wanted: int, order: Any
) -> tuple[float, int]:
    """The size and index of the wanted-th largest entry with a key in (low, high]."""
    count = 0
    for start in range(0, len(keys), MASK_BITS):
        mask = mask_above(keys, start, low) & ~mask_above(keys, start, high)
        while mask:
            index = start + count_bits((mask & -mask) - 1)
            mask &= mask - 1
            place = count  # An insertion sort that keeps the best only: ties cost it nothing.
            while place > 0 and size[order[place - 1]] < size[index]:
                order[place] = order[place - 1]
                place -= 1
            order[place] = index
            count = min(count + 1, wanted)
    return size[order[wanted - 1]], order[wanted - 1]


@kernel
def track_largest(target: Floats, estimate: Floats, k: int) -> None:
    """estimate += top_k(target - estimate) along the last axis. Ties go to the lower index."""
    runs, n, d = target.shape
    size = np.empty(d)
    size_bits = size.view(np.int64)
    keys = np.full(-(-d // MASK_BITS) * MASK_BITS, -1, np.int32)
    order = np.empty(d + 1, np.int64)
    guess = _TOP_KEY >> 1
    for run in range(runs):
        for i in range(n):
            nonzero = 0
            for j in range(d):
                size[j] = abs(target[run, i, j] - estimate[run, i, j])
                nonzero += size[j] != 0.0
            cut, last_tie = 0.0, d
            if nonzero > k:
                for j in range(d):
                    keys[j] = size_bits[j] >> 32
                low, high, above_low, above_high = _bracket(keys, d, k, guess)
                guess = max(low, 0)
                if above_low == k:
                    cut = np.int64((low + 1) << 32).view(np.float64)
                else:
                    cut, last_tie = _rank_near_ties(size, keys, low, high, k - above_high, order)
            for j in range(d):
                kept = (size[j] > cut) | ((size[j] == cut) & (j <= last_tie))
                estimate[run, i, j] += target[run, i, j] - estimate[run, i, j] if kept else 0.0
