"""Stacks of small symmetric matrices, without BLAS, so that no result depends on its batch.

Inner loops that add one row to another are left to the compiler. It vectorizes them without reordering a
sum, if their indices are unsigned.
"""

import math

import numpy as np

from dcoco.kernels.compiler import bare_kernel
from dcoco.kernels.memory import load_part, store_part
from dcoco.kernels.simd import LANES, absolute, full, multiply_add, total
from dcoco.support.arrays import Floats

_TOGETHER = 8  # Each step of a solution waits for the last, so several matrices take their steps in turn.


@bare_kernel
def add_outer(matrices: Floats, vectors: Floats) -> None:
    """M += vvᵀ. Zeros in v cost little."""
    count, width = vectors.shape
    for m in range(count):
        for i in range(width):
            factor, row = vectors[m, i], (m * width + i) * width
            if factor != 0:
                for j in range(0, width, LANES):
                    entries = load_part(vectors, m * width + j, width - j)
                    summed = multiply_add(factor, entries, load_part(matrices, row + j, width - j))
                    store_part(matrices, row + j, width - j, summed)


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
def factorize(matrices: Floats, ridges: Floats) -> None:
    """Put Cholesky's U, with UᵀU = M + diag(ridge), in each upper triangle. M must be semidefinite."""
    count, width = ridges.shape
    for m in range(count):
        for k in range(width):
            # What is left of M is semidefinite too, unless rounding has taken it all.
            root = math.sqrt(max(matrices[m, k, k], 0.0) + ridges[m, k])
            matrices[m, k, k] = root
            for j in range(np.uint64(k + 1), np.uint64(width)):
                matrices[m, k, j] /= root
            for i in range(k + 1, width):
                factor = matrices[m, k, i]
                if factor != 0:
                    for j in range(np.uint64(i), np.uint64(width)):
                        matrices[m, i, j] -= factor * matrices[m, k, j]


@bare_kernel
def solve(factors: Floats, vectors: Floats) -> None:
    """Replace each v by (UᵀU)⁻¹v."""
    count, width = vectors.shape
    for first in range(0, count, _TOGETHER):
        last = min(first + _TOGETHER, count)
        for i in range(width):
            for m in range(first, last):
                vectors[m, i] = known = vectors[m, i] / factors[m, i, i]
                for j in range(i + 1, width, LANES):
                    row = load_part(factors, (m * width + i) * width + j, width - j)
                    rest = multiply_add(-known, row, load_part(vectors, m * width + j, width - j))
                    store_part(vectors, m * width + j, width - j, rest)
        for i in range(width - 1, -1, -1):
            for m in range(first, last):
                later = full(0.0)
                for j in range(i + 1, width, LANES):
                    row = load_part(factors, (m * width + i) * width + j, width - j)
                    later = multiply_add(row, load_part(vectors, m * width + j, width - j), later)
                vectors[m, i] = (vectors[m, i] - total(later)) / factors[m, i, i]
