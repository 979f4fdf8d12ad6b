"""The yardstick for speed: DC-DOGD as the field usually writes it, a NumPy loop over learners.

It is written with care (dense rows, `argpartition`, one matrix product to score a round), and it gives
the same AL(t, i) as dcoco.
"""

import numpy as np

from dcoco.arrays import Floats, Ints


def dc_dogd(
    signed: Floats, rows: Ints, A: Floats, k: int, eta: float, c: float, gamma: float, radius: float
) -> Floats:
    """AL(t, i) for the dense examples y·a in `signed`, met in the order of `rows` (T, n)."""
    (T, n), d = rows.shape, signed.shape[1]
    x, public = np.zeros((n, d)), np.zeros((n, d))
    totals, average = np.zeros(n), np.empty((T, n))
    for t in range(T):
        examples = signed[rows[t]]
        step = eta / np.sqrt(t + 1 + c)
        for i in range(n):
            gap = x[i] - public[i]
            largest = np.argpartition(np.abs(gap), d - k)[d - k :]
            public[i, largest] += gap[largest]
        for i in range(n):
            margins = examples @ x[i]
            totals[i] += np.logaddexp(0, -margins).sum()
            gradient = examples[i] * (-1 / (1 + np.exp(margins[i])))
            moved = x[i] + gamma * (A[i] @ public - public[i]) - step * gradient
            norm = np.linalg.norm(moved)
            x[i] = moved if norm <= radius else moved * (radius / norm)
        average[t] = totals / ((t + 1) * n)
    return average
