"""How decisions do on the test data."""

import math
from collections.abc import Iterator

import numpy as np

from dcoco.problem.examples.dataset import Dataset
from dcoco.problem.losses import Loss, penalties
from dcoco.results.metadata import HeldOutScores
from dcoco.results.record import Json
from dcoco.support.arrays import Floats

_SCORES_AT_ONCE = 2**21


def losses_on(test: Dataset, loss: Loss, points: Floats) -> Floats:
    """The mean loss, with the penalties, of each point of a stack of shape (k, d)."""
    means = [loss.values_at(scores, test.labels).mean(axis=1) for scores in _scores(test, points)]
    return np.concatenate(means) + penalties(loss, points)


def errors_on(test: Dataset, points: Floats) -> Floats:
    """The share of wrong predictions of each point of a stack of shape (k, d). A tie is wrong."""
    return np.concatenate([(~_is_right(test, scores)).mean(axis=1) for scores in _scores(test, points)])


def scores_on(test: Dataset, loss: Loss, decisions: Floats) -> HeldOutScores:
    """Each learner's loss, and its error unless the targets are real."""
    with np.errstate(all="ignore"):
        losses = losses_on(test, loss, decisions).tolist()
        errors = None if test.target == "real" else errors_on(test, decisions).tolist()
    # JSON has no number that is not finite.
    return HeldOutScores(loss=[value if math.isfinite(value) else None for value in losses], error=errors)


def _scores(test: Dataset, points: Floats) -> Iterator[Floats]:
    """The scores of some points at a time, by point and example, and then by class if there are classes."""
    stride = max(1, _SCORES_AT_ONCE // (test.size * test.outputs))
    for start in range(0, len(points), stride):
        yield test.scores(points[start : start + stride])


def _is_right(test: Dataset, scores: Floats) -> np.ndarray:
    if test.target == "binary":
        return test.labels * scores > 0
    of_right_class = scores[:, np.arange(test.size), test.labels.astype(int)]
    beaten = (scores < of_right_class[..., None]).sum(axis=2)
    return beaten == test.outputs - 1


def worst_on_test(metadata: Json) -> dict[str, float]:  # Until comparison/ calls Stored.values_in.
    return HeldOutScores.from_dict(metadata["test"]).worst() if metadata.get("test") else {}
