"""The two halves of a Frank-Wolfe step: the vertex, and the line search toward it."""

from dcoco.kernels.compiler import bare_kernel
from dcoco.kernels.memory import load_part, store_part
from dcoco.kernels.simd import LANES, full, multiply_add, total
from dcoco.support.arrays import Floats


@bare_kernel
def l1_corners(q: Floats, radius: Floats, corners: Floats) -> None:
    """Into each row of `corners`, which is zero, put the ℓ1 ball's vertex for that row of q."""
    for row in range(len(q)):
        steepest, largest = 0, 0.0
        for j in range(q.shape[1]):
            if abs(q[row, j]) > largest:
                steepest, largest = j, abs(q[row, j])
        if largest > 0:
            corners[row, steepest] = -radius[row] if q[row, steepest] > 0 else radius[row]


@bare_kernel
def step_toward(x: Floats, q: Floats, v: Floats, z: Floats, weight: Floats) -> None:
    """x += clip(⟨q, x - v⟩ / (w‖v - x‖²), 0, 1)·(v - x), and then q = z + w·x. Each run has its own w."""
    runs, n, d = x.shape
    for run in range(runs):
        w = weight[run, 0, 0]
        for row in range(run * n * d, (run + 1) * n * d, d):
            slope = squares = full(0.0)
            for j in range(0, d, LANES):
                way = load_part(v, row + j, d - j) - load_part(x, row + j, d - j)
                slope = multiply_add(load_part(q, row + j, d - j), way, slope)
                squares = multiply_add(way, way, squares)
            gain, curvature = -total(slope), w * total(squares)
            share = 0.0 if gain <= 0 else 1.0 if gain >= curvature else gain / curvature
            for j in range(0, d, LANES):
                here = load_part(x, row + j, d - j)
                moved = multiply_add(share, load_part(v, row + j, d - j) - here, here)
                store_part(x, row + j, d - j, moved)
                store_part(q, row + j, d - j, multiply_add(w, moved, load_part(z, row + j, d - j)))
