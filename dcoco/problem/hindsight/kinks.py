"""Whether a loss has kinks, found by looking for a jump in its slope."""

import numpy as np

from dcoco.problem.losses import Loss, PredictionLoss
from dcoco.support.arrays import Floats


def has_kink(loss: Loss) -> bool:
    """Whether the slope jumps on a line of scores within ±100. A miss costs accuracy, never a bound."""
    grid = np.sinh(np.linspace(-5.3, 5.3, 1000))
    low, high = grid[:-1], grid[1:]
    for _ in range(36):  # Keep the half where the slope rises more: only a jump survives.
        middle = (low + high) / 2
        left = 2 * _slope_along(loss, middle) > _slope_along(loss, low) + _slope_along(loss, high)
        low, high = np.where(left, low, middle), np.where(left, middle, high)
    return not np.allclose(_slope_along(loss, low), _slope_along(loss, high), rtol=1e-7, atol=1e-7)


def _slope_along(loss: Loss, distance: Floats) -> Floats:
    labels = np.ones(len(distance))
    if not isinstance(loss, PredictionLoss) or loss.target == "real":
        return loss.slopes_at(distance, labels)
    if loss.target == "binary":
        return loss.slopes_at(distance, labels) + loss.slopes_at(distance, -labels)
    start, direction = np.array([[0.3, 0.1, -0.4], [-0.5, 1.0, 0.2]])
    return loss.slopes_at(start + distance[:, None] * direction, labels) @ direction
