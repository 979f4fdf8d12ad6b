"""Selection of the k largest magnitudes in each row, without sorting.

The top 32 bits of a magnitude are an integer key that grows with it, and a vector instruction compares
many keys with a threshold at once. A few such counts, starting from the threshold of the row before,
leave a handful of entries in doubt. Only these are ranked, by their full values.
"""

from typing import Any

import numpy as np

from dcoco.arrays import Floats
from dcoco.kernels.compiler import bare_kernel, inline, kernel
from dcoco.kernels.simd import (
    LANES,
    MASK_BITS,
    absolute,
    count_above,
    count_bits,
    full,
    least,
    load,
    load_part,
    mask_above,
    pick,
    store,
    store_keys,
    store_part,
    total,
    where_less,
)

_TOP_KEY = 2**31 - 1
_FIRST_STRIDE = 2**18  # A quarter of a doubling.
_NEAR = 2**13  # Keys this close are near ties, which bisection is slow to part.
_FEW = 3 * LANES  # Up to so many entries, comparing all pairs is the quickest way to rank them.


@inline
def _bits(size: float) -> Any:
    return np.float64(size).view(np.int64)


@inline
def _from_bits(bits: int) -> Any:
    return np.int64(bits).view(np.float64)


@inline
def _bracket(keys: Any, k: int, nonzero: int, probe: int) -> tuple[int, int, int, int]:
    """Keys low < high, and how many keys exceed each: at least k, and fewer than k."""
    low, high, above_low, above_high = 0, _TOP_KEY, nonzero, 0
    stride = _FIRST_STRIDE
    while True:
        above = count_above(keys, probe)
        enough = above >= k
        low, above_low = pick(enough, probe, low), pick(enough, above, above_low)
        high, above_high = pick(enough, high, probe), pick(enough, above_high, above)
        if (above == k) | (above_low - above_high <= LANES) | (high - low <= _NEAR):
            return low, high, above_low, above_high
        step = min(stride, (high - low) >> 1)
        probe = pick(enough, low + step, high - step)
        stride = min(4 * stride, _TOP_KEY)


@inline
def _nth_largest(sizes: Floats, count: int, nth: int) -> tuple[float, bool]:
    """The nth largest of sizes[:count], and whether more than nth sizes may reach it."""
    if count > _FEW:
        low = high = _bits(sizes[0])
        for j in range(count):
            low, high = min(low, _bits(sizes[j])), max(high, _bits(sizes[j]))
        while low < high:
            middle = high - (high - low) // 2
            reaching = 0
            for j in range(count):
                reaching += _bits(sizes[j]) >= middle
            low, high = (middle, high) if reaching >= nth else (low, middle - 1)
        return _from_bits(low), True
    store(sizes, count, full(-1.0))
    cuts, reached = full(np.inf), full(0.0)
    for start in range(0, count, LANES):
        these, larger = load(sizes, start), full(0.0)
        for j in range(count):
            larger = larger + where_less(these, sizes[j], 1.0, 0.0)
        cuts = where_less(larger, nth, where_less(these, cuts, these, cuts), cuts)
        reached = reached + where_less(larger, nth, 1.0, 0.0)
    return least(cuts), total(reached) > nth


@inline
def _settle(gaps: Floats, keys: Any, low: int, high: int, wanted: int, sizes: Floats, places: Any) -> float:
    """The size that `wanted` of the entries with keys in (low, high] reach. Surplus ties are zeroed."""
    count = 0
    for start in range(0, len(keys), MASK_BITS):
        mask = mask_above(keys, start, low) & ~mask_above(keys, start, high)
        while mask:
            place = np.uint64(start + count_bits((mask & -mask) - 1))
            sizes[np.uint64(count)], places[np.uint64(count)] = abs(gaps[place]), place
            count += 1
            mask &= mask - 1
    cut, tied = _nth_largest(sizes, count, wanted)
    if tied:
        for j in range(count):
            wanted -= sizes[j] > cut
        for j in range(count):
            wanted -= sizes[j] == cut
            gaps[places[j]] = 0.0 if (sizes[j] == cut) & (wanted < 0) else gaps[places[j]]
    return cut


@bare_kernel
def _track_rows(
    target: Floats, estimate: Floats, k: int, gaps: Floats, sizes: Floats, keys: Any, places: Any
) -> None:
    d = target.shape[-1]
    guess = _TOP_KEY >> 1
    for row in range(0, target.size, d):
        for j in range(0, d, LANES):
            gap = load_part(target, row + j, d - j) - load_part(estimate, row + j, d - j)
            store(gaps, j, gap)
            store_keys(keys, j, absolute(gap))
        nonzero = count_above(keys, 0)
        if nonzero == 0:
            continue
        low, high, above_low, above_high = 0, 0, k, 0
        if nonzero > k:
            low, high, above_low, above_high = _bracket(keys, k, nonzero, guess)
            guess = low or guess
        if above_low == k:
            cut = _from_bits((low + 1) << 32)
        else:
            cut = _settle(gaps, keys, low, high, k - above_high, sizes, places)
        for j in range(0, d, LANES):
            gap = load(gaps, j)
            sent = where_less(absolute(gap), cut, 0.0, gap)
            store_part(estimate, row + j, d - j, load_part(estimate, row + j, d - j) + sent)


@kernel
def track_largest(target: Floats, estimate: Floats, k: int) -> None:
    """estimate += top_k(target - estimate) along the last axis. Ties go to the lower index.

    Gaps below 1e-313, whose keys are zero, count as zero.
    """
    padded = -(-target.shape[-1] // MASK_BITS) * MASK_BITS
    gaps, sizes = np.empty(padded), np.empty(padded + LANES)
    _track_rows(target, estimate, k, gaps, sizes, np.zeros(padded, np.int32), np.empty(padded, np.uint64))
