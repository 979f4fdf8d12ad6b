"""The two halves of a Newton step: its direction and its length."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array

from dcoco.arrays import Floats

DIRECT_FEATURES = 1000  # Up to here the Hessian is formed; beyond, it is only multiplied by.
_BLOCK = 2**17  # Entries of a dense block of rows: it stays in the cache.


def direction(
    rows: csr_array, curvature: Floats, diagonal: Floats, normal: Floats, gradient: Floats
) -> tuple[Floats, int]:
    """-H⁻¹·gradient for H = rowsᵀ·diag(curvature)·rows + diag(diagonal) + normal·normalᵀ.

    Also returns the number of conjugate-gradient iterations that it took.
    """
    curved = curvature > 0
    if not curved.all():
        rows, curvature = rows[curved], curvature[curved]
    scaled = np.repeat(np.sqrt(curvature), np.diff(rows.indptr))
    scaled *= rows.data
    root = csr_array((scaled, rows.indices, rows.indptr), shape=rows.shape)
    if len(gradient) > DIRECT_FEATURES:
        return _conjugate_gradients(root, diagonal, normal, -gradient)
    hessian = _gram(root) + np.outer(normal, normal)
    # The relative ridge keeps dependent features solvable at any scale.
    np.fill_diagonal(hessian, hessian.diagonal() * (1 + 1e-13) + diagonal)
    unit = hessian.diagonal() ** -0.5
    return -unit * np.linalg.solve(unit * hessian * unit[:, None], unit * gradient), 0


def _gram(root: csr_array) -> Floats:
    n, d = root.shape
    if root.nnz < 0.05 * n * d:
        return (root.T @ root).toarray()
    gram, size = np.zeros((d, d)), max(_BLOCK // d, d)
    for start in range(0, n, size):
        block = root[start : start + size].toarray()
        gram += block.T @ block
    return gram


def _conjugate_gradients(
    root: csr_array, diagonal: Floats, normal: Floats, goal: Floats
) -> tuple[Floats, int]:
    transposed = root.T
    scale = np.bincount(root.indices, root.data**2, len(goal)) + diagonal
    x, search, residual = np.zeros_like(goal), goal / scale, goal
    size = first = residual @ search
    count = 0
    while count < 200 and size > 1e-3 * first:
        image = transposed @ (root @ search) + diagonal * search + normal * (normal @ search)
        step = size / (search @ image)
        x, residual = x + step * search, residual - step * image
        previous, size = size, residual @ (residual / scale)
        search = residual / scale + size / previous * search
        count += 1
    return x, count


def step_length(derivative: Callable[[float], float], start: float) -> float:
    """A step near the minimum of a convex function whose derivative at 0 is `start` < 0.

    Derivatives stay accurate where differences of values are lost to rounding.
    """
    low, high, at_low, at_high, step = 0.0, np.inf, start, np.inf, 1.0
    for _ in range(30):
        found = derivative(step)
        if 0.2 * start <= found <= -0.01 * start:
            return step
        if found < 0:
            low, at_low = step, found
        else:
            high, at_high = step, found
        if high == np.inf:
            step *= 2
        else:  # The secant's root, kept off the ends so that the bracket shrinks.
            step = low + (high - low) * min(0.9, max(0.1, at_low / (at_low - at_high)))
    return low
