"""The built-in metrics. Each has an entry in `BUILT_IN_METRICS`, at the end of this file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dcoco.problem.examples.dataset import Dataset
from dcoco.problem.losses import Loss
from dcoco.problem.problem import Problem
from dcoco.results.regret import whole_data_optimum
from dcoco.results.whole_data import error_rates, gradient_norms, mean_losses
from dcoco.support.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class BuiltInMetric:
    """How a metric is computed, drawn and tuned for.

    Attributes:
        label: What a figure's axis calls it.
        formula: Computes it from the learners' decisions `x` in k rounds, of shape (k, learners, d), and
            returns k numbers. These should be NaN where the decisions are, as after a run has diverged. The
            formula is None for a metric that the game adds up while it scores the decisions.
        is_standard: Whether a run records it without being asked to.
        ideal: The value that a perfect method would reach. Choose "zero" if that is 0, as for suboptimality,
            which also gives the metric a logarithmic axis. Choose "optimum" for any loss on the training
            data, which cannot go much below that of the best fixed decision. Otherwise leave it out. If a
            user tunes by the metric, dcoco minimizes it, and uses this value to estimate what better tuning
            might gain.
        is_nonnegative: Whether it cannot be negative. A comparison then cuts its interval off at 0.
        refusals: Functions that say why a problem does not have this metric, or return None if it does.
            A formula that reads `problem.data` needs `_refuse_drift`, because a drifting stream has no fixed
            data set.
        needs: Any other option that a run needs for it. It completes the message "This metric cannot be
            drawn, because it needs ...".
    """

    label: str
    formula: Callable[[Problem, Floats], Floats] | None = None
    is_standard: bool = False
    ideal: Literal["zero", "optimum"] | None = None
    is_nonnegative: bool = False
    refusals: Sequence[Callable[[str, Problem], str | None]] = ()
    needs: str | None = None

    @property
    def is_at_checkpoints(self) -> bool:
        """Whether it is computed only in some rounds, as a user's `Metric` is."""
        return self.formula is not None and not self.is_standard


# Formulas. `mean_losses`, `gradient_norms` and `error_rates` take points of shape (points, d).


def _consensus_error(problem: Problem, x: Floats) -> Floats:
    squared_distances = np.square(x - x.mean(axis=1, keepdims=True)).sum(axis=2)
    return squared_distances.mean(axis=1)


def _suboptimality(problem: Problem, x: Floats) -> Floats:
    return mean_losses(problem.data, problem.loss, x.mean(axis=1)) - whole_data_optimum(problem).value


def _gradient_norm(problem: Problem, x: Floats) -> Floats:
    return gradient_norms(problem.data, problem.loss, x.mean(axis=1))


def _test_loss(problem: Problem, x: Floats) -> Floats:
    assert problem.data.test
    return _for_each_learner(mean_losses, problem.data.test, problem.loss, x).max(axis=1)


def _test_error(problem: Problem, x: Floats) -> Floats:
    assert problem.data.test
    return _for_each_learner(error_rates, problem.data.test, problem.loss, x).max(axis=1)


def _for_each_learner(
    score: Callable[[Dataset, Loss, Floats], Floats], data: Dataset, loss: Loss, x: Floats
) -> Floats:
    """The score of every learner's decision, in the shape (k, learners)."""
    k, learners, d = x.shape
    return score(data, loss, x.reshape(k * learners, d)).reshape(k, learners)


# Refusals. Each gets the metric's name, for its message.


def _refuse_regression(name: str, problem: Problem) -> str | None:
    if problem.data.target != "real":
        return None
    return (
        f"{name} counts wrong classes, and this loss predicts real numbers. "
        "Use avg_loss_worst, or test_loss for test data."
    )


def _refuse_without_test_data(name: str, problem: Problem) -> str | None:
    if problem.data.test is not None:
        return None
    return (
        f"{name} needs test data, and dataset {problem.data.name} has none. Set dataset.test to a "
        "file, or to true for a public data set's own. In Python, give the Dataset a `test`."
    )


def _refuse_drift(name: str, problem: Problem) -> str | None:
    if not problem.drift:
        return None
    return (
        f"{name} needs one fixed data set, and a drifting stream changes with the round. Use dynamic_regret."
    )


def _refuse_without_drift(name: str, problem: Problem) -> str | None:
    if problem.drift:
        return None
    return f"{name} needs a true parameter that moves. Use dataset=drifting, or regret."


BUILT_IN_METRICS = {
    "avg_loss_worst": BuiltInMetric(label="Average loss (worst learner)", is_standard=True, ideal="optimum"),
    "avg_loss": BuiltInMetric(label="Average loss (mean learner)", is_standard=True, ideal="optimum"),
    "loss": BuiltInMetric(label="Loss of the round", is_standard=True, ideal="optimum"),
    "regret": BuiltInMetric(
        label="Regret (worst learner)",
        is_standard=True,
        ideal="zero",
        needs="regret=true",
    ),
    "dynamic_regret": BuiltInMetric(
        label="Dynamic regret (worst learner)",
        is_standard=True,
        ideal="zero",
        refusals=[_refuse_without_drift],
        needs="dataset=drifting",
    ),
    "error": BuiltInMetric(
        label="Error rate (worst learner)",
        is_standard=True,
        is_nonnegative=True,
        refusals=[_refuse_regression],
        needs="labels that are classes",
    ),
    "consensus_error": BuiltInMetric(
        label="Consensus error",
        formula=_consensus_error,
        is_standard=True,
        ideal="zero",
        is_nonnegative=True,
    ),
    "suboptimality": BuiltInMetric(
        label="Suboptimality of the mean decision",
        formula=_suboptimality,
        ideal="zero",
        is_nonnegative=True,
        refusals=[_refuse_drift],
    ),
    "gradient_norm": BuiltInMetric(
        label="Gradient norm at the mean decision",
        formula=_gradient_norm,
        ideal="zero",
        is_nonnegative=True,
        refusals=[_refuse_drift],
    ),
    "test_loss": BuiltInMetric(
        label="Test loss (worst learner)",
        formula=_test_loss,
        refusals=[_refuse_without_test_data],
        needs="dataset.test",
    ),
    "test_error": BuiltInMetric(
        label="Test error (worst learner)",
        formula=_test_error,
        is_nonnegative=True,
        refusals=[_refuse_regression, _refuse_without_test_data],
        needs="dataset.test",
    ),
    "own_loss": BuiltInMetric(label="Average loss on own examples", ideal="optimum"),
}
