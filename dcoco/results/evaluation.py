"""Computes the metrics that are functions of one round's decisions."""

from collections.abc import Sequence
from numbers import Real

import numpy as np

from dcoco.problem.problem import Problem
from dcoco.results.built_in_metrics import BUILT_IN_METRICS
from dcoco.results.metric import Metric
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
        formula = BUILT_IN_METRICS[metric].formula
        assert formula, f"{metric} is not a function of one round's decisions."
        return formula(problem, x)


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
