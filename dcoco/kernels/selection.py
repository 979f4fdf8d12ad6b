"""Top-k without sorting: find the key of a row's k-th largest gap, and send what reaches it.

A *gap* is an entry of target - estimate, and to *send* it is to add it to the estimate. Three kernels give
the same result. Each is quickest for some shapes, and only the one in use is compiled.

The module `keys` defines a gap's *key*. A *mask* is an integer with one bit for each of 64 keys, and
`mask & (mask - 1)` clears its lowest bit. `places` lists offsets of gaps, and `sizes` their exact magnitudes.
"""

from collections.abc import Callable
from functools import cache, lru_cache, partial
from typing import Any

import numpy as np

from dcoco.kernels.compiler import bare_kernel, inline
from dcoco.kernels.keys import (
    MASK_BITS,
    bracket,
    count_bits,
    least_size_above,
    lowest_bit,
    mask_above,
    raise_keys,
    size_bits,
    store_keys,
)
from dcoco.kernels.memory import aligned_zeros, flat, load_part, store_part
from dcoco.kernels.simd import LANES, absolute, full, total, where_less
from dcoco.kernels.tournament import MOST_KEPT, ROWS, ranking
from dcoco.support.arrays import Floats, Ints

_LONG_ROW = 512
_GROUPS_PER_KEPT = 4  # With so many groups for each gap that is sent, few groups hold two of those.
_LEAST_GROUP = 8
_FIRST_GUESS = 2**30  # The key of 2.0.


def track_largest(target: Floats, estimate: Floats, k: int) -> None:
    """estimate += top_k(target - estimate) along the last axis. Ties go to the lower index."""
    _tracker(target.shape[-1], k)(target, estimate)


@lru_cache(maxsize=8)
def _tracker(d: int, k: int) -> Callable[[Floats, Floats], None]:
    """The kernel for this shape, with scratch arrays. Threads can share them, as kernels hold the GIL."""
    padded = _whole_masks(d) + MOST_KEPT  # Zeros follow each row's keys.
    places, sizes = np.empty(padded, np.uint64), np.empty(padded, np.int64)
    if d >= max(_LONG_ROW, _LEAST_GROUP * _GROUPS_PER_KEPT * k):
        maxima = aligned_zeros(_whole_masks(_GROUPS_PER_KEPT * k), np.int32)
        return partial(_track_small_share, d, k, aligned_zeros(padded, np.int32), maxima, places, sizes)
    if k > MOST_KEPT:
        return partial(_track_large_share, d, k, aligned_zeros(padded, np.int32), places, sizes)
    keys = aligned_zeros(ROWS * padded, np.int32).reshape(ROWS, padded)
    best = aligned_zeros(MOST_KEPT * ROWS, np.int32).reshape(MOST_KEPT, ROWS)
    # The first argument is k, rounded up to a multiple of 4.
    kernel = _few_kernel(-(-k // 4) * 4, is_short=d <= 2 * MASK_BITS, sends_much=d <= 4 * k)
    return partial(kernel, d, k, keys, best, places, sizes)


def _whole_masks(count: int) -> int:
    """`count`, rounded up to a multiple of MASK_BITS."""
    return -(-count // MASK_BITS) * MASK_BITS


@cache
def _few_kernel(kept: int, is_short: bool, sends_much: bool) -> Any:
    """For k ≤ `kept` ≤ MOST_KEPT. A sorting network finds the k-th key of several rows at once.

    Args:
        is_short: Whether two masks cover a row. It then needs no list of places, unless there is a tie.
        sends_much: Whether a pass over the row is quicker than sending its gaps one by one.
    """
    rank_largest = ranking(kept)

    def track_few(
        d: int, k: int, keys: Any, best: Any, places: Any, sizes: Ints, targets: Floats, estimates: Floats
    ) -> None:
        target, estimate, stride = flat(targets), flat(estimates), keys.shape[1]
        for first in range(0, len(target), ROWS * d):
            rows, mass = min(ROWS, (len(target) - first) // d), full(0.0)
            for row in range(rows):
                for j in range(0, d, LANES):
                    at = first + row * d + j
                    size = absolute(load_part(target, at, d - j) - load_part(estimate, at, d - j))
                    store_keys(keys, row * stride + j, size)
                    mass = mass + size
            if total(mass) == 0:
                continue
            rank_largest(keys, stride, d, best)
            for row in range(rows):
                at, own, cut = first + row * d, row * stride, best[k - 1, row]
                below = max(cut - 1, 0)
                if is_short:
                    front = mask_above(keys, own, below)
                    back = mask_above(keys, own + MASK_BITS, below) if d > MASK_BITS else 0
                    marked = count_bits(front) + count_bits(back)
                    if marked <= k:
                        if sends_much:
                            _send_above(target, estimate, at, d, below)
                        else:
                            _send_marked(target, estimate, at, front, back, marked)
                        continue
                # Gaps above the k-th key are sent at once. Those that have it are listed.
                missing, count = k, 0
                for j in range(0, d, MASK_BITS):
                    above = mask_above(keys, own + j, cut)
                    tied = mask_above(keys, own + j, below) ^ above
                    missing -= count_bits(above)
                    while above:
                        place = np.uint64(at + j + lowest_bit(above))
                        estimate[place] += target[place] - estimate[place]
                        above &= above - 1
                    while tied:
                        place = np.uint64(at + j + lowest_bit(tied))
                        places[count], sizes[count] = place, size_bits(target[place] - estimate[place])
                        count, tied = count + 1, tied & (tied - 1)
                # Equal keys may hide different sizes, so send the largest of the listed gaps, up to k in all.
                for _ in range(min(missing, count)):
                    winner, top = 0, -1
                    for j in range(count):
                        winner, top = (j, sizes[j]) if sizes[j] > top else (winner, top)
                    place, sizes[winner] = places[winner], -1
                    estimate[place] += target[place] - estimate[place]

    return bare_kernel(track_few, variant=f"{kept}-{is_short:d}{sends_much:d}")


@bare_kernel
def _track_large_share(
    d: int, k: int, keys: Any, places: Any, sizes: Ints, targets: Floats, estimates: Floats
) -> None:
    """Bisection brackets the k-th key. Gaps above the bracket go in one pass, and those in it one by one."""
    target, estimate, low = flat(targets), flat(estimates), _FIRST_GUESS
    for first in range(0, len(target), d):
        mass = full(0.0)
        for j in range(0, d, LANES):
            size = absolute(load_part(target, first + j, d - j) - load_part(estimate, first + j, d - j))
            store_keys(keys, j, size)
            mass = mass + size
        if total(mass) == 0:
            continue
        low, high, certain = bracket(keys, d, k, low)
        count = 0
        for j in range(0, d if low < high else 0, MASK_BITS):
            count = _list_bits(
                mask_above(keys, j, low) ^ mask_above(keys, j, high), first + j, 1, places, count
            )
        if count > k - certain:
            _keep_largest(target, estimate, places, count, k - certain, sizes)
        if certain:
            _send_above(target, estimate, first, d, high)
        _send_listed(target, estimate, places, min(count, k - certain))


@bare_kernel
def _track_small_share(
    d: int, k: int, keys: Any, maxima: Any, places: Any, sizes: Ints, targets: Floats, estimates: Floats
) -> None:
    """For a long row of which few gaps are sent.

    Entry j belongs to group j mod `groups`, and `maxima` gets each group's largest key. Bisection on the
    maxima alone finds a key that k of them exceed. At least k gaps exceed it, and usually few more, so only
    those need to be compared.
    """
    target, estimate, low = flat(targets), flat(estimates), _FIRST_GUESS
    groups = len(maxima)
    for first in range(0, len(target), d):
        for group in range(groups):
            maxima[group] = 0
        for start in range(0, d, groups):
            for j in range(start, min(start + groups, d), LANES):
                size = absolute(load_part(target, first + j, d - j) - load_part(estimate, first + j, d - j))
                store_keys(keys, j, size)
                raise_keys(maxima, j - start, size)
        low, _, _ = bracket(maxima, groups, k, low)
        count = 0
        for j in range(0, d, MASK_BITS):
            count = _list_bits(mask_above(keys, j, low), first + j, 3, places, count)
        if count > k:
            _keep_largest(target, estimate, places, count, k, sizes)
        _send_listed(target, estimate, places, min(count, k))


@inline
def _list_bits(mask: int, first: int, burst: int, places: Any, count: int) -> int:
    """Append `first` + the place of each set bit to places[:count], and return the new count."""
    at, count = count, count + count_bits(mask)
    while True:
        for _ in range(burst):  # Needed or not: a loop of varying length would be mispredicted.
            places[np.uint64(at)] = first + lowest_bit(mask)
            at, mask = at + 1, mask & (mask - 1)
        if not mask:
            return count


@inline
def _keep_largest(target: Floats, estimate: Floats, places: Any, count: int, k: int, sizes: Ints) -> None:
    """Move the places of the k largest gaps to the front of the list. The earlier wins a tie."""
    low, high = 2**63 - 1, 0
    for j in range(np.uint64(count)):
        sizes[j] = size_bits(target[places[j]] - estimate[places[j]])
        low, high = min(low, sizes[j]), max(high, sizes[j])
    # Bisection for the k-th largest size. Each bound moves to an actual size, unless exactly k are found.
    while low < high:
        middle = high - ((high - low) >> 1)
        reaching, above, below = 0, high, low
        for j in range(np.uint64(count)):
            reaches = sizes[j] >= middle
            reaching += reaches
            above, below = min(above, sizes[j] if reaches else high), max(below, low if reaches else sizes[j])
        low, high = (above, above if reaching == k else high) if reaching >= k else (low, below)
    # `low` is now the k-th largest size. Keep all larger gaps, and as many equal ones as there is room for.
    kept, ties = 0, k
    for j in range(np.uint64(count)):
        ties -= sizes[j] > low
    for j in range(np.uint64(count)):
        places[np.uint64(kept)] = places[j]
        ties -= sizes[j] == low
        kept += (sizes[j] > low) | ((sizes[j] == low) & (ties >= 0))


@inline
def _send_above(target: Floats, estimate: Floats, first: int, d: int, key: int) -> None:
    """Send every gap whose key exceeds `key`, in the row that starts at `first`."""
    bound = least_size_above(key)
    for j in range(0, d, LANES):
        known = load_part(estimate, first + j, d - j)
        gap = load_part(target, first + j, d - j) - known
        store_part(estimate, first + j, d - j, known + where_less(absolute(gap), bound, 0.0, gap))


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
