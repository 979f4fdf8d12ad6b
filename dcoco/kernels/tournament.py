"""The few largest magnitudes of four rows at once, by a sorting network with one row in each lane.

It has no branch that depends on the data, so ties and near ties cost it nothing.
"""

from collections.abc import Iterator
from typing import Any

from numba import types
from numba.core import cgutils

from dcoco.kernels import llvm
from dcoco.kernels.llvm import INT64, SQUARE, intrinsic

MOST_KEPT = 16
Pairs = Iterator[tuple[int, int]]


def _sorting_pairs(count: int) -> Pairs:
    """Batcher's merge exchange: the places to order, in turn, to sort any list."""
    top = 1 << (count - 1).bit_length() - 1
    p = top
    while p:
        q, remainder, distance = top, 0, p
        while distance:
            yield from ((i, i + distance) for i in range(count - distance) if i & p == remainder)
            q, remainder, distance = q // 2, p, q - p
        p //= 2


def _merging_pairs(count: int) -> Pairs:
    """A bitonic merge: the same for a list that first falls and then rises."""
    distance = 1 << (count - 1).bit_length()
    while distance := distance // 2:
        yield from ((i, i + distance) for i in range(count - distance) if not i & distance)


def _ordered(builder: Any, vectors: list[Any], pairs: Pairs) -> list[Any]:
    for i, j in pairs:
        a, b = vectors[i], vectors[j]
        # Two comparisons, not one, so that they become the processor's min and max.
        vectors[i], vectors[j] = llvm.if_less(builder, a, b, a, b), llvm.if_less(builder, b, a, a, b)
    return vectors


def _emit(builder: Any, rows: Any, stride: Any, d: Any, best: Any, kept: int) -> None:
    def sorted_group(start: Any) -> list[Any]:
        squares = (
            llvm.read_columns(builder, rows, builder.add(start, INT64(j)), stride)
            for j in range(0, kept, SQUARE)
        )
        sizes = [
            llvm.call(builder, f"fabs.v{SQUARE}f64", column.type, column)
            for square in squares
            for column in square
        ]
        return _ordered(builder, sizes, _sorting_pairs(kept))

    def keep(rising: list[Any]) -> None:
        for place, vector in enumerate(reversed(rising)):
            llvm.write(builder, best, INT64(place * SQUARE), vector)

    keep(sorted_group(INT64(0)))
    with cgutils.for_range_slice(builder, INT64(kept), d, INT64(kept)) as (start, _):
        rising = sorted_group(start)
        falling = [
            llvm.read(builder, best, INT64(place * SQUARE), llvm.doubles(SQUARE)) for place in range(kept)
        ]
        winners = [llvm.if_less(builder, b, a, a, b) for a, b in zip(rising, falling, strict=True)]
        keep(_ordered(builder, winners, _merging_pairs(kept)))


@intrinsic
def rank_largest(typer: Any, rows: Any, stride: Any, d: Any, k: Any, best: Any) -> Any:
    """best[place, row] gets the largest magnitudes of four rows, in falling order, for places below k.

    k is at most MOST_KEPT, and each row of d entries is followed by MOST_KEPT zeros.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        data, out = (
            llvm.pointer(context, builder, rows, values[0]),
            llvm.pointer(context, builder, best, values[4]),
        )
        squares = builder.udiv(builder.add(values[3], INT64(SQUARE - 1)), INT64(SQUARE))
        for kept in range(SQUARE, MOST_KEPT + 1, SQUARE):
            with builder.if_then(builder.icmp_signed("==", squares, INT64(kept // SQUARE))):
                _emit(builder, data, values[1], values[2], out, kept)

    return types.void(rows, types.int64, types.int64, types.int64, best), generate
