"""The comparators of regret: the best fixed decision, solved once and cached, and a drifting truth."""

import hashlib

import numpy as np
from threadpoolctl import threadpool_limits

from dcoco.problem.hindsight.search import Optimum, best_decision, tolerance
from dcoco.problem.problem import Problem
from dcoco.results.identity import describe
from dcoco.results.provenance import NUMERICS, digest
from dcoco.support.arrays import Floats
from dcoco.support.cache import cached
from dcoco.support.errors import warn

_ROWS_AT_ONCE = 2**20


def optimum(problem: Problem, seed: int) -> Optimum:
    """The best decision over all T rounds. Its value is the least AL(T) that a fixed decision has."""
    data, counts = problem.examples(seed), problem.stream(seed).counts(problem.T)
    stream = data.checksum, hashlib.sha256(counts.data).hexdigest(), *data.classes
    key = digest([stream, describe(problem.loss), describe(problem.domain), NUMERICS])

    def solve() -> dict[str, object]:
        with threadpool_limits(1):  # BLAS rounds differently with more threads.
            return vars(best_decision(data, counts / counts.sum(), problem.loss, problem.domain))

    kept = cached(f"hindsight/{key}", solve)
    best = Optimum(kept["x"], float(kept["value"]), float(kept["gap"]))
    if not best.gap <= tolerance(problem.loss, best.value):
        warn(
            f"The best decision in hindsight is certified only to within {best.gap:.2g} in average loss, so "
            "regret may be understated by n·T times that. Rescaling the features usually helps."
        )
    return best


def comparator_totals(problem: Problem, seed: int, x: Floats) -> Floats:
    """The total global loss of the fixed decision x through each round."""
    loss, data, stream, T = problem.loss, problem.examples(seed), problem.stream(seed), problem.T
    by_row = loss.values_at(data.scores(x), data.labels) + loss.alpha / 2 * np.square(x).sum()
    stride = max(1, _ROWS_AT_ONCE // (problem.network.n * problem.batch))
    by_round = [
        by_row[stream.rows(start, min(start + stride, T))].sum(axis=1) for start in range(0, T, stride)
    ]
    return np.concatenate(by_round).cumsum() / problem.batch


def truth_totals(problem: Problem, seed: int) -> Floats:
    """The total global loss of a drifting stream's true parameter through each round."""
    loss, data, drift = problem.loss, problem.examples(seed), problem.drift
    assert drift
    scores = drift.true_scores(data.features, problem.T, data.target)
    by_row = loss.values_at(scores if data.target == "classes" else scores[:, 0], data.labels)
    by_row += loss.alpha / 2 * drift.norm**2
    return by_row.reshape(problem.T, -1).sum(axis=1).cumsum() / problem.batch
