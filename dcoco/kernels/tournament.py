"""The few largest keys of eight rows at once, by a sorting network with one row in each lane.

It has no branch that depends on the data, so ties and near ties cost it nothing.
"""

from collections.abc import Iterator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from dcoco.kernels import llvm
from dcoco.kernels.llvm import INT32, INT64, SQUARE, intrinsic

ROWS = 2 * SQUARE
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
    for power in reversed(range((count - 1).bit_length())):
        distance = 1 << power
        yield from ((i, i + distance) for i in range(count - distance) if not i & distance)


def _extreme(builder: Any, which: str, a: Any, b: Any) -> Any:
    return llvm.call(builder, f"s{which}.v{ROWS}i32", a.type, a, b)


def _ordered(builder: Any, vectors: list[Any], pairs: Pairs) -> list[Any]:
    for i, j in pairs:
        a, b = vectors[i], vectors[j]
        vectors[i], vectors[j] = _extreme(builder, "min", a, b), _extreme(builder, "max", a, b)
    return vectors


def _read_columns(builder: Any, keys: Any, offset: Any, stride: Any) -> list[Any]:
    """Four columns of the ROWS rows that start at offset + stride·i: two squares, transposed side by side."""

    def pick(first: Any, second: Any, lanes: list[int]) -> Any:
        return llvm.shuffle(builder, first, second, lanes + [lane + SQUARE for lane in lanes])

    starts = (builder.add(offset, builder.mul(stride, INT64(i))) for i in range(ROWS))
    rows = [llvm.read(builder, keys, at, ir.VectorType(INT32, SQUARE)) for at in starts]
    a, b, c, d = (llvm.shuffle(builder, rows[i], rows[i + SQUARE], range(ROWS)) for i in range(SQUARE))
    pairs = [(pick(a, b, lanes), pick(c, d, lanes)) for lanes in ([0, 8, 1, 9], [2, 10, 3, 11])]
    return [pick(top, bottom, lanes) for top, bottom in pairs for lanes in ([0, 1, 8, 9], [2, 3, 10, 11])]


def _emit(builder: Any, keys: Any, stride: Any, d: Any, best: Any, kept: int) -> None:
    def sorted_group(start: Any) -> list[Any]:
        starts = (builder.add(start, INT64(j)) for j in range(0, kept, SQUARE))
        columns = [column for at in starts for column in _read_columns(builder, keys, at, stride)]
        return _ordered(builder, columns, _sorting_pairs(kept))

    def keep(rising: list[Any]) -> None:
        for place, vector in enumerate(reversed(rising)):
            llvm.write(builder, best, INT64(place * ROWS), vector)

    keep(sorted_group(INT64(0)))
    with cgutils.for_range_slice(builder, INT64(kept), d, INT64(kept)) as (start, _):
        rising = sorted_group(start)
        falling = [llvm.read(builder, best, INT64(place * ROWS), rising[0].type) for place in range(kept)]
        winners = [_extreme(builder, "max", a, b) for a, b in zip(rising, falling, strict=True)]
        keep(_ordered(builder, winners, _merging_pairs(kept)))


def ranking(kept: int) -> Any:
    """The function `rank_largest` for kernels. `kept` is a multiple of 4, and at most MOST_KEPT."""

    @intrinsic
    def rank_largest(typer: Any, keys: Any, stride: Any, d: Any, best: Any) -> Any:
        """best[place, row] gets the `kept` largest keys of ROWS rows, in falling order.

        Each row of d entries is followed by MOST_KEPT zeros.
        """

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
            data = llvm.pointer(context, builder, keys, values[0])
            _emit(builder, data, values[1], values[2], llvm.pointer(context, builder, best, values[3]), kept)

        return types.void(keys, types.int64, types.int64, best), generate

    return rank_largest
