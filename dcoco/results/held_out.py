"""How the last decisions do on the test data."""

import math

import numpy as np

from dcoco.problem.examples.dataset import Dataset
from dcoco.problem.losses import Loss
from dcoco.results.metadata import HeldOutScores
from dcoco.results.whole_data import error_rates, mean_losses
from dcoco.support.arrays import Floats


def scores_on(test: Dataset, loss: Loss, decisions: Floats) -> HeldOutScores:
    """Each learner's loss, and its error unless the targets are real."""
    with np.errstate(all="ignore"):
        losses = mean_losses(test, loss, decisions).tolist()
        errors = None if test.target == "real" else error_rates(test, loss, decisions).tolist()
    # JSON has no number that is not finite.
    return HeldOutScores(loss=[value if math.isfinite(value) else None for value in losses], error=errors)
