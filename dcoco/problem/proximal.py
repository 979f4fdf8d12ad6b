"""The proximal step of an ℓ1 penalty: alone, and within a convex set that is known by its projection."""

from collections.abc import Callable

import numpy as np

from dcoco.support.arrays import Floats
from dcoco.support.errors import warn

MAX_ITERATIONS = 2000
_TOLERANCE = 1e-12  # Of an iteration's move, relative to the largest entry involved.


def soft_threshold(v: Floats, threshold: Floats | float) -> Floats:
    """The x with the least threshold·‖x‖₁ + ‖x - v‖²/2: each entry moves toward 0, and stops there."""
    return v - np.clip(v, -threshold, threshold)


def prox_by_projections(project: Callable[[Floats], Floats], v: Floats, threshold: Floats) -> Floats:
    """For each row of v, the point x of a convex set with the least threshold·‖x‖₁ + ‖x - v‖²/2.

    That point is project(v - z), where z is threshold times a subgradient of ‖x‖₁. This finds z by
    accelerated projected gradient ascent on the dual problem, whose gradient is x itself. The result is
    always a point of the set. Each row stops by itself, so that it does not depend on the others.

    Args:
        project: The projection on the set, for an array of shape (rows, d).
        v: Shape (rows, d).
        threshold: Shape (rows, 1).
    """
    result = np.empty(v.shape)
    unfinished = np.arange(len(v))
    z = ahead = np.clip(v, -threshold, threshold)
    steps_since_restart = np.zeros((len(v), 1))
    for _ in range(MAX_ITERATIONS):
        x = result[unfinished] = project(v - ahead)
        next_z = np.clip(ahead + x, -threshold, threshold)
        move = next_z - ahead
        size = np.maximum(np.abs(v), np.abs(x)).max(axis=1)
        moving = np.abs(move).max(axis=1) > _TOLERANCE * size
        if not moving.any():
            return result

        overshot = (move * (next_z - z)).sum(axis=1, keepdims=True) < 0
        steps_since_restart = np.where(overshot, 0, steps_since_restart + 1)
        momentum = steps_since_restart / (steps_since_restart + 3)
        z, ahead = next_z, next_z + momentum * (next_z - z)
        unfinished, v, threshold = unfinished[moving], v[moving], threshold[moving]
        z, ahead, steps_since_restart = z[moving], ahead[moving], steps_since_restart[moving]
    warn(
        f"A proximal step had not converged after {MAX_ITERATIONS:,} projections. Its result is in the "
        "decision set, but is not exact. Use a shorter step, or a smaller loss.l1."
    )
    return result
