"""Computes the metrics that are functions of one round's decisions."""

from collections.abc import Sequence
from numbers import Real

import numpy as np

from dcoco.problem.problem import Problem
from dcoco.results.metric import Metric
from dcoco.results.regret import whole_data_optimum
from dcoco.results.whole_data import error_rates, gradient_norms, mean_losses
from dcoco.support.arrays import Floats, Ints
from dcoco.support.errors import InputError


def evaluate(
    metric: str | Metric, problem: Problem, seed: int, rounds: Ints | Sequence[int], x: Floats
) -> Floats:
    """A metric of the decisions, for a stack x of shape (k, learners, d) from these k rounds."""
    with np.errstate(all="ignore"):  # A diverging run is reported once, by its status.
        if isinstance(metric, Metric):
            return np.array(
                [_own_value(metric, problem, seed, int(t), one) for t, one in zip(rounds, x, strict=True)]
            )
        if metric == "suboptimality":
            return mean_losses(problem.data, problem.loss, x.mean(axis=1)) - whole_data_optimum(problem).value
        if metric == "gradient_norm":
            return gradient_norms(problem.data, problem.loss, x.mean(axis=1))
        if metric == "consensus_error":
            return np.square(x - x.mean(axis=1, keepdims=True)).sum(axis=2).mean(axis=1)
        if metric in ("test_loss", "test_error") and problem.data.test:
            on_test = mean_losses if metric == "test_loss" else error_rates
            by_learner = on_test(problem.data.test, problem.loss, x.reshape(-1, x.shape[2]))
            return by_learner.reshape(x.shape[:2]).max(axis=1)
    raise NotImplementedError(f"The metric {metric} has no formula here.")


def _own_value(metric: Metric, problem: Problem, seed: int, t: int, x: Floats) -> float:
    if not np.isfinite(x).all():
        return np.nan  # The run has diverged, and libraries such as scikit-learn would raise.
    value: object = metric.value(t, x.copy(), problem.examples(seed))
    if isinstance(value, np.ndarray | np.generic) and value.size == 1:
        value = value.item()
    if not isinstance(value, Real):
        found = (
            f"an array of shape {value.shape}"
            if isinstance(value, np.ndarray)
            else f"a {type(value).__name__}"
        )
        raise InputError(
            f"{type(metric).__name__}.value returned {found}. Return one number, such as the mean or the "
            "maximum over the learners."
        )
    return float(value)
