"""F, the mean loss over a whole data set with the penalties, at many points at once."""

from collections.abc import Iterator

import numpy as np

from dcoco.problem.examples.dataset import Dataset
from dcoco.problem.losses import Loss, l1_weight, penalties
from dcoco.support.arrays import Floats

_POINTS_AT_ONCE = 16


def objective(data: Dataset, loss: Loss, points: Floats) -> Floats:
    """F at each point: from shape (k, d) to (k,)."""
    means = [
        loss.values_at(scores, data.labels).mean()
        for group in _groups(data, points)
        for scores in _scores(data, group)
    ]
    return np.array(means[: len(points)]) + penalties(loss, points)


def objective_gradient(data: Dataset, loss: Loss, points: Floats) -> Floats:
    """∇F at each point, with sign(0) = 0 for the ℓ1 term: from shape (k, d) to (k, d)."""
    sums: list[Floats] = [np.empty((0, points.shape[1]))]
    for group in _groups(data, points):
        slopes = np.column_stack([loss.slopes_at(scores, data.labels) for scores in _scores(data, group)])
        sums.append(data.weighted_sum(slopes).T.reshape(group.shape))
    means = np.concatenate(sums)[: len(points)] / data.size
    return means + loss.alpha * points + l1_weight(loss) * np.sign(points)


def _groups(data: Dataset, points: Floats) -> Iterator[Floats]:
    """A few points at a time, which share one pass over the data.

    BLAS rounds differently for each shape, and a point's result must not depend on how many others there
    are. So for dense rows the last group is filled up with zeros.
    """
    size = max(1, _POINTS_AT_ONCE // data.outputs)
    for start in range(0, len(points), size):
        group = points[start : start + size]
        yield np.pad(group, ((0, size - len(group)), (0, 0))) if data.is_dense else group


def _scores(data: Dataset, group: Floats) -> Floats:
    return np.ascontiguousarray(data.scores(group))
