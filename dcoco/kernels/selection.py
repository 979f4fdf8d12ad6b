"""Top-k without sorting: find the key of a row's k-th largest gap, and send what reaches it."""

from typing import Any

import numpy as np

from dcoco.kernels.compiler import bare_kernel, inline, kernel
from dcoco.kernels.keys import MASK_BITS, bracket, count_bits, lowest_bit, mask_above, store_keys
from dcoco.kernels.memory import load, load_part, store, store_part
from dcoco.kernels.simd import LANES, absolute, full, total, where_less
from dcoco.kernels.tournament import MOST_KEPT, ROWS, rank_largest
from dcoco.support.arrays import Floats, Ints


@inline
def _list_bits(mask: int, first: int, burst: int, places: Any, count: int) -> int:
    """Append `first` + the place of each set bit to places[:count], and return the new count."""
    at, count = count, count + count_bits(mask)
    while mask:
        for _ in range(burst):  # Needed or not: a loop of varying length would be mispredicted.
            places[np.uint64(at)] = first + lowest_bit(mask)
            at, mask = at + 1, mask & (mask - 1)
    return count


@inline
def _send_above(target: Floats, estimate: Floats, first: int, d: int, key: int) -> None:
    bound = np.int64((key << 32) + 1).view(np.float64)
    for j in range(0, d, LANES):
        known = load_part(estimate, first + j, d - j)
        gap = load_part(target, first + j, d - j) - known
        store_part(estimate, first + j, d - j, known + where_less(absolute(gap), bound, 0.0, gap))


@inline
def _kth_largest(sizes: Ints, count: int, k: int, low: int, high: int) -> int:
    """The k-th largest of sizes[:count], which lies from low to high. Each bound moves to an actual size."""
    while low < high:
        middle = high - ((high - low) >> 1)
        reaching, above, below = 0, high, low
        for j in range(np.uint64(count)):
            reaches = sizes[j] >= middle
            reaching += reaches
            above, below = min(above, sizes[j] if reaches else high), max(below, low if reaches else sizes[j])
        low, high = (above, high) if reaching >= k else (low, below)
    return low


@inline
def _keep_largest(
    target: Floats, estimate: Floats, places: Any, count: int, k: int, key: int, sizes: Ints
) -> None:
    """Keep the places of the k largest gaps. The last has at most this key, and the earlier wins a tie."""
    low = 2**63 - 1
    for j in range(np.uint64(count)):
        sizes[j] = np.float64(abs(target[places[j]] - estimate[places[j]])).view(np.int64)
        low = min(low, sizes[j])
    cut, kept, ties = _kth_largest(sizes, count, k, low, key << 32), 0, k
    for j in range(np.uint64(count)):
        ties -= sizes[j] > cut
    for j in range(np.uint64(count)):
        places[np.uint64(kept)] = places[j]
        ties -= sizes[j] == cut
        kept += (sizes[j] > cut) | ((sizes[j] == cut) & (ties >= 0))


@inline
def _send_listed(target: Floats, estimate: Floats, places: Any, count: int) -> None:
    for j in range(np.uint64(count)):
        estimate[places[j]] += target[places[j]] - estimate[places[j]]


@inline
def _send_marked(target: Floats, estimate: Floats, first: int, front: int, back: int, count: int) -> None:
    """Send the `count` gaps that two masks in a row mark."""
    for _ in range(count):
        place = np.uint64(first + (lowest_bit(front) if front else MASK_BITS + lowest_bit(back)))
        estimate[place] += target[place] - estimate[place]
        front, back = front & (front - 1), back if front else back & (back - 1)


@inline
def _send_best(
    target: Floats, estimate: Floats, first: int, front: int, back: int, k: int, places: Any, gaps: Floats
) -> bool:
    """Send the k largest of up to LANES marked gaps, and say so, unless there is an exact tie.

    Near ties are common with binary features. Its loops have a fixed length, so none is mispredicted.
    """
    for j in range(LANES):
        marked = (front | back) != 0
        place = np.uint64(first + marked * (lowest_bit(front) if front else MASK_BITS + lowest_bit(back)))
        gap = target[place] - estimate[place]
        places[j], gaps[j] = place, gap if marked else 0.0
        front, back = front & (front - 1), back if front else back & (back - 1)
    sizes, larger = absolute(load(gaps, 0)), full(0.0)
    for j in range(LANES):
        larger = larger + where_less(sizes, abs(gaps[j]), 1.0, 0.0)
    if total(where_less(larger, k, 1.0, 0.0)) != k:
        return False
    store(gaps, 0, where_less(larger, k, load(gaps, 0), 0.0))
    for j in range(LANES):
        estimate[places[j]] += gaps[j]
    return True


@inline
def _fill_keys(target: Floats, estimate: Floats, first: int, rows: int, d: int, keys: Any) -> bool:
    """The keys of some rows' gaps. Returns whether there is anything to send."""
    mass = full(0.0)
    for row in range(rows):
        for j in range(0, d, LANES):
            at = first + row * d + j
            size = absolute(load_part(target, at, d - j) - load_part(estimate, at, d - j))
            store_keys(keys, row * keys.shape[1] + j, size)
            mass = mass + size
    return total(mass) != 0


@bare_kernel
def _track_few(
    target: Floats,
    estimate: Floats,
    d: int,
    k: int,
    keys: Any,
    best: Any,
    places: Any,
    sizes: Ints,
    gaps: Floats,
) -> None:
    """A sorting network finds the k-th key, and the gaps that reach it are sent one by one."""
    for first in range(0, len(target), ROWS * d):
        rows = min(ROWS, (len(target) - first) // d)
        if not _fill_keys(target, estimate, first, rows, d, keys):
            continue
        rank_largest(keys, keys.shape[1], d, k, best)
        for row in range(rows):
            at, own, cut = first + row * d, row * keys.shape[1], best[k - 1, row]
            below, count = max(cut - 1, 0), 0
            if d <= 2 * MASK_BITS:  # A short row needs no list, unless there is a tie.
                front = mask_above(keys, own, below)
                back = mask_above(keys, own + MASK_BITS, below) if d > MASK_BITS else 0
                marked = count_bits(front) + count_bits(back)
                if marked <= k:
                    if d <= 4 * k:
                        _send_above(target, estimate, at, d, below)
                    else:
                        _send_marked(target, estimate, at, front, back, marked)
                    continue
                if marked <= LANES and _send_best(target, estimate, at, front, back, k, places, gaps):
                    continue
            for j in range(0, d, MASK_BITS):
                count = _list_bits(mask_above(keys, own + j, below), at + j, k, places, count)
            if count > k:
                _keep_largest(target, estimate, places, count, k, cut, sizes)
            _send_listed(target, estimate, places, min(count, k))


@bare_kernel
def _track_many(
    target: Floats, estimate: Floats, d: int, k: int, keys: Any, places: Any, sizes: Ints
) -> None:
    """Bisection brackets the k-th key. Gaps above the bracket go in one pass, and those in it one by one."""
    low = 2**30
    for first in range(0, len(target), d):
        if not _fill_keys(target, estimate, first, 1, d, keys):
            continue
        low, high, certain = bracket(keys, d, k, low)
        count = 0
        for j in range(0, d if low < high else 0, MASK_BITS):
            in_doubt = mask_above(keys, j, low) ^ mask_above(keys, j, high)
            count = _list_bits(in_doubt, first + j, 1, places, count)
        if count > k - certain:
            _keep_largest(target, estimate, places, count, k - certain, high, sizes)
        if certain:
            _send_above(target, estimate, first, d, high)
        _send_listed(target, estimate, places, min(count, k - certain))


@kernel
def track_largest(target: Floats, estimate: Floats, k: int) -> None:
    """estimate += top_k(target - estimate) along the last axis. Ties go to the lower index."""
    d = target.shape[-1]
    padded = -(-d // MASK_BITS) * MASK_BITS + MOST_KEPT
    keys, best = (
        np.zeros((ROWS if k <= MOST_KEPT else 1, padded), np.int32),
        np.empty((MOST_KEPT, ROWS), np.int32),
    )
    places, sizes = np.empty(padded, np.uint64), np.empty(padded, np.int64)
    if k <= MOST_KEPT:
        _track_few(target.reshape(-1), estimate.reshape(-1), d, k, keys, best, places, sizes, np.empty(LANES))
    else:
        _track_many(target.reshape(-1), estimate.reshape(-1), d, k, keys, places, sizes)
