"""Whether a loss has kinks, found by looking for a jump in its slope."""

import numpy as np

from dcoco.problem.losses import Loss, PredictionLoss
from dcoco.support.arrays import Floats

_HALVINGS = 36  # An interval then is so short that a smooth slope is the same at both of its ends.


def has_kink(loss: Loss) -> bool:
    """Whether the slope jumps somewhere along a line of scores within ±100.

    If a kink is missed, the optimum may be less accurate, but its certified gap is still true.
    """
    grid = np.sinh(np.linspace(-5.3, 5.3, 1000))  # From -100 to 100, and finest around 0.
    low, high = grid[:-1], grid[1:]
    for _ in range(_HALVINGS):  # Keep the half where the slope rises more: only a jump survives.
        middle = (low + high) / 2
        left = 2 * _slope_along(loss, middle) > _slope_along(loss, low) + _slope_along(loss, high)
        low, high = np.where(left, low, middle), np.where(left, middle, high)
    return not np.allclose(_slope_along(loss, low), _slope_along(loss, high), rtol=1e-7, atol=1e-7)


def _slope_along(loss: Loss, distance: Floats) -> Floats:
    """The loss's slope at these distances along one line of scores, for a fixed label."""
    labels = np.ones(len(distance))
    if not isinstance(loss, PredictionLoss) or loss.target == "real":
        return loss.slopes_at(distance, labels)
    if loss.target == "binary":
        return loss.slopes_at(distance, labels) + loss.slopes_at(distance, -labels)
    # An arbitrary line through the scores of three classes, along which their order changes.
    start, direction = np.array([0.3, 0.1, -0.4]), np.array([-0.5, 1.0, 0.2])
    return loss.slopes_at(start + distance[:, None] * direction, labels) @ direction
