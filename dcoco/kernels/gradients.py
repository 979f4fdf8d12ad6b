"""Sums of what learners observe, as arrays of shape (runs, learners, d)."""

from typing import Any

import numpy as np

from dcoco.kernels.compiler import bare_kernel
from dcoco.kernels.memory import load_part, store_part
from dcoco.kernels.simd import LANES, multiply_add
from dcoco.support.arrays import Floats, Ints


@bare_kernel
def add_examples(
    g: Floats,
    slopes: Floats,
    first: int,
    last: int,
    starts: Ints,
    columns: Any,
    values: Floats,
    batch: int,
    outputs: int,
) -> None:
    """Add to row c of g[run, i] each of learner i's examples in these rounds, times the slope in score c."""
    runs, n, d = g.shape
    for c in range(outputs):
        skip = c * (d // outputs)
        for run in range(runs):
            for t in range(first, last):
                for place in range(batch):
                    slot = np.uint64((t * batch + place) * outputs + c)
                    for i in range(n):
                        slope, row = slopes[slot, run, i], np.uint64((t * n + i) * batch + place)
                        for entry in range(np.uint64(starts[row]), np.uint64(starts[row + np.uint64(1)])):
                            g[run, i, np.uint64(skip + columns[entry])] += slope * values[entry]


@bare_kernel
def add_directions(
    g: Floats, losses: Floats, first: int, last: int, directions: Floats, epsilon: Floats
) -> None:
    """g[run, i] += Σ_t (d/ε)·losses[t, run, i]·u_i(t): the one-point estimates."""
    runs, n, d = g.shape
    for run in range(runs):
        factor = d / epsilon[run, 0, 0]
        for i in range(n):
            for j in range(0, d, LANES):
                at, left = (run * n + i) * d + j, d - j
                summed = load_part(g, at, left)
                for t in range(np.uint64(first), np.uint64(last)):
                    u = load_part(directions, (np.int64(t) * n + i) * d + j, left)
                    summed = multiply_add(factor * losses[t, run, i], u, summed)
                store_part(g, at, left, summed)


@bare_kernel
def subtract_running_mean(losses: Floats, seen: Floats, earlier: int) -> None:
    """Subtract from each loss the mean of the learner's losses before it, in place.

    `seen`, of shape (runs, learners), sums the losses of the `earlier` rounds. These rounds are added to it.
    """
    rounds, runs, n = losses.shape
    for t in range(rounds):
        for run in range(runs):
            for i in range(n):
                loss = losses[t, run, i]
                losses[t, run, i] -= seen[run, i] / max(earlier + t, 1)
                seen[run, i] += loss
