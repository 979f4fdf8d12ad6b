"""How a stack of points, of shape (k, d), does on a whole data set.

Sparse data with a built-in loss of one score has a kernel, which is several times quicker than NumPy.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dcoco.game.scoring import FORMULAS
from dcoco.kernels.memory import aligned_zeros
from dcoco.kernels.simd import LANES
from dcoco.kernels.whole_data import ROWS_AT_ONCE, totals_kernel
from dcoco.problem.examples.dataset import Dataset
from dcoco.problem.losses import Loss, l1_weight, penalties
from dcoco.problem.objective import objective, objective_gradient
from dcoco.support.arrays import Floats

_SCORES_AT_ONCE = 2**21


def mean_losses(data: Dataset, loss: Loss, points: Floats) -> Floats:
    """F at each point: the mean loss, with the penalties."""
    if not _has_kernel(data, loss):
        return objective(data, loss, points)
    totals = [group.losses for group in _totals(data, loss, points, losses=True)]
    return np.concatenate(totals) / data.size + penalties(loss, points)


def gradient_norms(data: Dataset, loss: Loss, points: Floats) -> Floats:
    """‖∇F‖₂ at each point, with sign(0) = 0 for the ℓ1 term."""
    if not _has_kernel(data, loss):
        return np.linalg.norm(objective_gradient(data, loss, points), axis=1)
    totals = [group.gradients for group in _totals(data, loss, points, gradients=True)]
    gradients = np.concatenate(totals) / data.size + loss.alpha * points + l1_weight(loss) * np.sign(points)
    return np.linalg.norm(gradients, axis=1)


def error_rates(data: Dataset, loss: Loss, points: Floats) -> Floats:
    """Each point's share of wrong predictions. A tie is wrong."""
    if _has_kernel(data, loss):
        mistakes = [group.mistakes for group in _totals(data, loss, points)]
    else:
        stride = max(1, _SCORES_AT_ONCE // (data.size * data.outputs))
        mistakes = [
            _mistakes(data, points[start : start + stride]) for start in range(0, len(points), stride)
        ]
    return np.concatenate(mistakes) / data.size


def _mistakes(data: Dataset, points: Floats) -> np.ndarray:
    scores = data.scores(points)
    if data.target == "binary":
        is_right = data.labels * scores > 0
    else:
        of_right_class = scores[:, np.arange(data.size), data.labels.astype(int)]
        is_right = (scores < of_right_class[..., None]).sum(axis=2) == data.outputs - 1
    return data.size - is_right.sum(axis=1)


def _has_kernel(data: Dataset, loss: Loss) -> bool:
    return type(loss) in FORMULAS and not data.is_dense


class _Totals(NamedTuple):
    """Some points' sums over the examples, without the penalties. What was not asked for is empty."""

    losses: Floats
    mistakes: Floats
    gradients: Floats


def _totals(
    data: Dataset, loss: Loss, points: Floats, *, losses: bool = False, gradients: bool = False
) -> Iterator[_Totals]:
    """Runs the kernel on LANES points at a time.

    It reads them from `tile`, which has each coordinate of all those points side by side.
    """
    kernel, rows = totals_kernel(FORMULAS[type(loss)]), data.features
    examples = rows.indptr, rows.indices, rows.data, np.ascontiguousarray(data.labels, dtype=float)
    tile, scratch = aligned_zeros(LANES * data.d), aligned_zeros(LANES * ROWS_AT_ONCE)
    for start in range(0, len(points), LANES):
        group = points[start : start + LANES]
        tile.reshape(data.d, LANES)[:, : len(group)] = group.T
        totals = _Totals(
            losses=np.empty(LANES if losses else 0),
            mistakes=np.empty(LANES),
            gradients=aligned_zeros(LANES * data.d if gradients else 0),
        )
        kernel(tile, *examples, *totals, scratch)
        used = slice(len(group))
        yield _Totals(totals.losses[used], totals.mistakes[used], totals.gradients.reshape(-1, LANES).T[used])
