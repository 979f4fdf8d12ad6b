"""Stacks of small symmetric matrices, without BLAS, so that no result depends on its batch.

Rows are changed in whole vectors, so a triangle is kept with the zeros beside it.
"""

from dcoco.kernels.compiler import bare_kernel, inline
from dcoco.kernels.memory import load_part, store_part
from dcoco.kernels.simd import LANES, absolute, full, multiply_add, total
from dcoco.support.arrays import Floats

_TOGETHER = 8  # Each step of a solution waits for the last, so several matrices take their steps in turn.


@inline
def _add_row(
    target: Floats, at: int, factor: float, source: Floats, row: int, first: int, width: int
) -> None:
    """Add a multiple of a row to another, from the vector that holds column `first` on."""
    for j in range(first - first % LANES, width, LANES):
        summed = multiply_add(
            factor, load_part(source, row + j, width - j), load_part(target, at + j, width - j)
        )
        store_part(target, at + j, width - j, summed)


@bare_kernel
def add_outer(matrices: Floats, vectors: Floats) -> None:
    """M += vvᵀ. Zeros in v cost little."""
    count, width = vectors.shape
    for m in range(count):
        for i in range(width):
            factor, row = vectors[m, i], (m * width + i) * width
            if factor != 0:
                _add_row(matrices, row, factor, vectors, m * width, 0, width)


@bare_kernel
def add_squares(diagonals: Floats, vectors: Floats) -> None:
    """`add_outer` for diagonal matrices. Where a stretch of v is zero, they are not read."""
    for j in range(0, vectors.size, LANES):
        left = vectors.size - j
        entries = load_part(vectors, j, left)
        if total(absolute(entries)) != 0:
            store_part(diagonals, j, left, multiply_add(entries, entries, load_part(diagonals, j, left)))


@bare_kernel
def multiply(matrices: Floats, vectors: Floats, products: Floats) -> None:
    """products = Mv."""
    count, width = vectors.shape
    for m in range(count):
        for j in range(0, width, LANES):
            summed = full(0.0)
            for i in range(width):
                summed = multiply_add(
                    vectors[m, i], load_part(matrices, (m * width + i) * width + j, width - j), summed
                )
            store_part(products, m * width + j, width - j, summed)


@bare_kernel
def factorize(matrices: Floats, pivots: Floats) -> None:
    """Write M + diag(ridge) as UᵀDU, where U is upper triangular with ones on its diagonal.

    M must be positive semidefinite, and is replaced by U - I. `pivots` holds the ridges, and gets 1/D.
    """
    count, width = pivots.shape
    for m in range(count):
        for k in range(width):
            own = (m * width + k) * width
            # What is left of M is semidefinite too, unless rounding has taken it all.
            pivots[m, k] = inverse = 1 / (max(matrices[m, k, k], 0.0) + pivots[m, k])
            for i in range(k + 1, width):
                factor = -matrices[m, k, i] * inverse
                if factor != 0:
                    _add_row(matrices, (m * width + i) * width, factor, matrices, own, i, width)
            for j in range(width):
                matrices[m, k, j] = matrices[m, k, j] * inverse if j > k else 0.0


@bare_kernel
def solve(factors: Floats, pivots: Floats, vectors: Floats) -> None:
    """Replace each v by (UᵀDU)⁻¹v, from what `factorize` left."""
    count, width = vectors.shape
    for first in range(0, count, _TOGETHER):
        last = min(first + _TOGETHER, count)
        for i in range(width):
            for m in range(first, last):
                _add_row(vectors, m * width, -vectors[m, i], factors, (m * width + i) * width, i, width)
        for i in range(width - 1, -1, -1):
            for m in range(first, last):
                later = full(0.0)
                for j in range(i - i % LANES, width, LANES):
                    row = load_part(factors, (m * width + i) * width + j, width - j)
                    later = multiply_add(row, load_part(vectors, m * width + j, width - j), later)
                vectors[m, i] = vectors[m, i] * pivots[m, i] - total(later)
