"""x = Π(x - ηg) in a ball, for states of shape (runs, learners, d), with one η and one radius a run.

`descend_in_ball` takes g as an array. The other kernels take one round's examples or directions with their
factors, and never build g. All of them round in the same way.
"""

from typing import Any

import numpy as np

from dcoco.kernels.compiler import bare_kernel, inline
from dcoco.kernels.memory import load_part, store_part
from dcoco.kernels.rows import row_norm
from dcoco.kernels.simd import LANES, full, multiply_add, scalar_multiply_add
from dcoco.support.arrays import Floats


@inline
def _project(x: Floats, row: int, d: int, squares: Any, radius: float) -> None:
    """Scale the row of x that starts at `row` back into the ball. `squares` sums to its squared norm."""
    norm = row_norm(x, row, d, squares)
    if norm > radius:
        for j in range(0, d, LANES):
            store_part(x, row + j, d - j, load_part(x, row + j, d - j) * (radius / norm))


@inline
def _descend(x: Floats, row: int, eta: float, scale: float, g: Floats, at: int, radius: float) -> None:
    """For the row of x that starts at `row`, along `scale` times the row of g that starts at `at`."""
    d, squares = x.shape[2], full(0.0)
    for j in range(0, d, LANES):
        moved = multiply_add(-eta, scale * load_part(g, at + j, d - j), load_part(x, row + j, d - j))
        store_part(x, row + j, d - j, moved)
        squares = multiply_add(moved, moved, squares)
    _project(x, row, d, squares, radius)


@bare_kernel
def descend_in_ball(x: Floats, eta: Floats, radius: Floats, g: Floats) -> None:
    runs, n, d = x.shape
    for run in range(runs):
        for row in range(run * n * d, (run + 1) * n * d, d):
            _descend(x, row, eta[run, 0, 0], 1.0, g, row, radius[run, 0, 0])


@bare_kernel
def descend_on_directions(
    x: Floats, eta: Floats, radius: Floats, t: int, losses: Floats, directions: Floats, epsilon: Floats
) -> None:
    """g[run, i] = (d/ε)·losses[t, run, i]·u_i(t)."""
    runs, n, d = x.shape
    for run in range(runs):
        for i in range(n):
            row, scale = (run * n + i) * d, d / epsilon[run, 0, 0] * losses[t, run, i]
            _descend(x, row, eta[run, 0, 0], scale, directions, (t * n + i) * d, radius[run, 0, 0])


@bare_kernel
def descend_on_rows(x: Floats, eta: Floats, radius: Floats, t: int, slopes: Floats, rows: Any) -> None:
    """g[run, i] is learner i's one dense example of round t, times slopes[t, run, i]."""
    runs, n, d = x.shape
    for run in range(runs):
        for i in range(n):
            row = (run * n + i) * d
            _descend(x, row, eta[run, 0, 0], slopes[t, run, i], rows, (t * n + i) * d, radius[run, 0, 0])


@bare_kernel
def descend_on_examples(
    x: Floats, eta: Floats, radius: Floats, t: int, slopes: Floats, starts: Any, columns: Any, values: Floats
) -> None:
    """g[run, i] is learner i's one sparse example of round t, times slopes[t, run, i]."""
    runs, n, d = x.shape
    for run in range(runs):
        back = -eta[run, 0, 0]
        for i in range(n):
            slope, example = slopes[t, run, i], np.uint64(t * n + i)
            for entry in range(np.uint64(starts[example]), np.uint64(starts[example + np.uint64(1)])):
                at = np.uint64(columns[entry])
                x[run, i, at] = scalar_multiply_add(back, slope * values[entry], x[run, i, at])
        # In a loop of its own, since a vector that is read soon after single writes must wait for them.
        for row in range(run * n * d, (run + 1) * n * d, d):
            squares = full(0.0)
            for j in range(0, d, LANES):
                moved = load_part(x, row + j, d - j)
                squares = multiply_add(moved, moved, squares)
            _project(x, row, d, squares, radius[run, 0, 0])
