"""Scores and gradients for wide dense rows of float32 or float64. All sums are in float64.

BLAS would be as quick, but the order of its sums changes with the size of the batch.
"""

from typing import Any

from dcoco.kernels.compiler import bare_kernel
from dcoco.kernels.memory import load_part, store_part
from dcoco.kernels.simd import LANES, full, multiply_add, total
from dcoco.support.arrays import Floats


@bare_kernel
def inner_products(points: Floats, rows: Any, products: Floats) -> None:
    """products[p, k] = ⟨points[p], rows[k]⟩. Three points share each reading of a row."""
    count, d = points.shape
    for p in range(0, count, 3):
        q, r = min(p + 1, count - 1), min(p + 2, count - 1)
        for k in range(len(rows)):
            first = second = third = full(0.0)
            for j in range(0, d, LANES):
                row = load_part(rows, k * d + j, d - j)
                first = multiply_add(row, load_part(points, p * d + j, d - j), first)
                second = multiply_add(row, load_part(points, q * d + j, d - j), second)
                third = multiply_add(row, load_part(points, r * d + j, d - j), third)
            products[p, k], products[q, k], products[r, k] = total(first), total(second), total(third)


@bare_kernel
def add_rows(g: Floats, slopes: Floats, first: int, last: int, rows: Any, batch: int, outputs: int) -> None:
    """Add to row c of g[run, i] each of learner i's examples in these rounds, times the slope in score c."""
    runs, n, _ = g.shape
    features = rows.shape[1]
    for i in range(n):
        for run in range(runs):
            for c in range(outputs):
                own = ((run * n + i) * outputs + c) * features
                for t in range(first, last):
                    for place in range(batch):
                        slope = slopes[(t * batch + place) * outputs + c, run, i]
                        row = ((t * n + i) * batch + place) * features
                        for j in range(0, features, LANES):
                            left = features - j
                            summed = load_part(g, own + j, left) + slope * load_part(rows, row + j, left)
                            store_part(g, own + j, left, summed)
