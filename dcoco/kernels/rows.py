"""Fused passes over states of shape (runs, learners, d): mixing and measuring."""

import math
from typing import Any

import numpy as np

from dcoco.kernels.compiler import bare_kernel, inline
from dcoco.kernels.memory import load, load_part, store_part
from dcoco.kernels.simd import LANES, full, multiply_add, total
from dcoco.support.arrays import Floats

_WIDTH = 2 * LANES
_BLOCK = 4096  # So many columns of a learner stay in the processor's cache while its neighbours read them.


@bare_kernel
def mix(z: Floats, public: Floats, gamma: Floats, starts: Any, neighbours: Any, weights: Floats) -> None:
    """z_i += γ Σ_j W_ij public_j, with W in CSR form and one γ a run."""
    runs, n, d = z.shape
    for run in range(runs):
        step, origin = gamma[run, 0, 0], run * n * d
        for block in range(0, d, _BLOCK):
            for i in range(n):
                edges = range(np.uint64(starts[i]), np.uint64(starts[i + 1]))
                for j in range(block, min(block + _BLOCK, d), _WIDTH):
                    at, left = origin + j, d - j
                    front = back = full(0.0)
                    # Whole loads are faster, and lanes past the row's end are never stored. So partial
                    # loads are needed only near the end of the array.
                    if at + (n - 1) * d + _WIDTH <= z.size:
                        for edge in edges:
                            theirs, weight = at + neighbours[edge] * d, weights[edge]
                            front = multiply_add(weight, load(public, theirs), front)
                            back = multiply_add(weight, load(public, theirs + LANES), back)
                    else:
                        for edge in edges:
                            theirs, weight = at + neighbours[edge] * d, weights[edge]
                            front = multiply_add(weight, load_part(public, theirs, left), front)
                            back = multiply_add(weight, load_part(public, theirs + LANES, left - LANES), back)
                    own = at + i * d
                    front = multiply_add(step, front, load_part(z, own, left))
                    back = multiply_add(step, back, load_part(z, own + LANES, left - LANES))
                    store_part(z, own, left, front)
                    store_part(z, own + LANES, left - LANES, back)


@inline
def row_norm(x: Floats, row: int, d: int, squares: Any) -> float:
    """The norm of the row of x that starts at `row`, given a vector `squares` that sums to its square.

    If the squares overflowed or underflowed, it rescales the row and sums them again.
    """
    norm = math.sqrt(total(squares))
    if 1e-150 < norm < 1e150:
        return norm
    unit = 2.0**-600 if norm > 1 else 2.0**600
    squares = full(0.0)
    for j in range(0, d, LANES):
        scaled = load_part(x, row + j, d - j) * unit
        squares = multiply_add(scaled, scaled, squares)
    return math.sqrt(total(squares)) / unit


@bare_kernel
def consensus_errors(x: Floats, errors: Floats, start: int, stop: int) -> None:
    """errors[start:stop, run] = (1/n) Σ_i ‖x_i - x̄‖²."""
    runs, n, d = x.shape
    for run in range(runs):
        squares = full(0.0)
        for j in range(0, d, LANES):
            rows, mean = range(run * n * d + j, (run + 1) * n * d, d), full(0.0)
            for at in rows:
                mean = mean + load_part(x, at, d - j)
            mean = mean / n
            for at in rows:
                apart = load_part(x, at, d - j) - mean
                squares = multiply_add(apart, apart, squares)
        for t in range(start, stop):
            errors[t, run] = total(squares) / n


@bare_kernel
def mark_excess(x: Floats, ceiling: Floats, marks: Any) -> None:
    """Mark each run that has an entry larger in size than its ceiling, or one that is no number."""
    for run in range(len(x)):
        excess, most = 0, ceiling[run]
        for value in x[run].flat:
            excess += not abs(value) <= most
        marks[run] |= excess > 0


@bare_kernel
def fill_dots(a: Floats, b: Floats, dots: Floats) -> None:
    """dots[run, i, 0] = ⟨a[run, i], b[run, i]⟩."""
    runs, n, d = a.shape
    for run in range(runs):
        for i in range(n):
            row, products = (run * n + i) * d, full(0.0)
            for j in range(0, d, LANES):
                products = multiply_add(load_part(a, row + j, d - j), load_part(b, row + j, d - j), products)
            dots[run, i, 0] = total(products)
