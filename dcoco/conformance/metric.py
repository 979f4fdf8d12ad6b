"""The rules for a metric."""

import copy
from dataclasses import replace

import numpy as np
from scipy import sparse

from dcoco.conformance.faults import Fault, Faults, same
from dcoco.conformance.problems import small_data, small_network
from dcoco.problem.examples.dataset import Dataset
from dcoco.problem.problem import Problem
from dcoco.results.evaluation import evaluate
from dcoco.results.metric import Metric
from dcoco.results.metrics import checked_metric

_SAMPLE = 10_000  # How many of the data's values are compared before and after.


def metric_faults(metric: Metric, problem: Problem | None) -> Faults:
    checked_metric("metrics", metric)
    if problem is None:
        data = copy.deepcopy(small_data())  # The metric may spoil it.
        problem = Problem(replace(data, test=data), small_network(), T=100)
    c = problem.constants

    # Every run starts with all learners at one point.
    first = np.tile(problem.start, (c.n, 1))
    later = problem.domain.nearest(np.random.default_rng(0).standard_normal((2, c.n, c.d)) / c.d**0.5)
    rounds, decisions = np.array([1, (c.T + 1) // 2, c.T]), np.array([first, *later])

    data_before = _sample(problem.data)
    forward = evaluate(metric, problem, 0, rounds, decisions)
    backward = evaluate(metric, problem, 0, rounds[::-1], decisions[::-1])[::-1]
    if not np.array_equal(data_before, _sample(problem.data)):
        yield Fault("changes the data", "Work on a copy.")
    elif not same(forward, backward):
        yield Fault(
            "is random, or keeps state",
            "Let value depend on its arguments and the fields alone: a search calls it for many runs.",
        )
    if not np.isfinite(forward[1:]).all():
        yield Fault("is not finite for ordinary decisions", "Look for a division by zero, or an overflow.")


def _sample(data: Dataset) -> np.ndarray:
    """A copy of the first labels and features."""
    features = data.rows.data if sparse.issparse(data.rows) else data.rows.reshape(-1)
    return np.concatenate([data.labels[:_SAMPLE], features[:_SAMPLE]])
