"""What regret is measured against: the best fixed decision, or a drifting stream's true parameter."""

import hashlib

import numpy as np
from threadpoolctl import threadpool_limits

from dcoco.problem.examples.dataset import Dataset
from dcoco.problem.hindsight.sample import Sample
from dcoco.problem.hindsight.search import Optimum, best_decision, gains_from_a_start, tolerance
from dcoco.problem.losses import l1_weight, penalties
from dcoco.problem.problem import Problem
from dcoco.results.hashing import NUMERICS, digest
from dcoco.results.identity import describe
from dcoco.support.arrays import Floats, Ints
from dcoco.support.atomic import locked
from dcoco.support.cache import cached
from dcoco.support.errors import warn
from dcoco.support.paths import cache_dir

_NUMBERS_AT_ONCE = 2**20  # Rounds are summed in chunks of about this many numbers, to save memory.


def optimum(problem: Problem, seed: int) -> Optimum:
    """The best fixed decision over all T rounds, and its average loss.

    Seeds that meet each example equally often share one solution. Where it saves time, the search for another
    seed starts from the solution for seed 0. It never starts from any other, so a result does not depend on
    which seeds were solved before.
    """
    data, counts = problem.examples(seed), problem.stream(seed).counts(problem.T)
    start_counts = None
    if seed and not problem.drift and gains_from_a_start(data, problem.loss):
        first_counts = problem.stream(0).counts(problem.T)
        start_counts = None if np.array_equal(first_counts, counts) else first_counts
    best = _solved_once(problem, data, counts, start_counts)
    _warn_if_inexact(problem, best, "best decision in hindsight", "regret may be understated by n·T times")
    return best


def whole_data_optimum(problem: Problem, seed: int = 0) -> Optimum:
    """The decision with the least `problem.objective`, which is F*. The seed matters only under drift."""
    data = problem.examples(seed)
    best = _solved_once(problem, data, np.ones(data.size, dtype=np.int64))
    _warn_if_inexact(problem, best, "optimum F* of the whole data", "suboptimality may be understated by")
    return best


def _solved_once(problem: Problem, data: Dataset, counts: Ints, start_counts: Ints | None = None) -> Optimum:
    """The optimum for examples that are met `counts` times, started from the one for `start_counts`."""
    streams = [_checksum(each) for each in (counts, start_counts) if each is not None]
    game = [data.checksum, data.classes, describe(problem.loss), describe(problem.domain)]
    name = f"hindsight/{digest([game, streams, NUMERICS])}"

    def solve() -> dict[str, object]:
        start = None if start_counts is None else _solved_once(problem, data, start_counts).x
        with threadpool_limits(1):  # BLAS rounds differently with more threads.
            return vars(best_decision(data, counts / counts.sum(), problem.loss, problem.domain, start))

    with locked(cache_dir() / f"{name}.lock"):  # Of workers that ask at once, one solves and the rest read.
        kept = cached(name, solve)
    return Optimum(kept["x"], float(kept["value"]), float(kept["gap"]))


def _checksum(counts: Ints) -> str:
    """Counts in the same proportions have the same optimum."""
    return hashlib.sha256((counts // np.gcd.reduce(counts)).data).hexdigest()


def _warn_if_inexact(problem: Problem, best: Optimum, what: str, consequence: str) -> None:
    if not best.gap <= tolerance(problem.loss, best.value):
        warn(
            f"The {what} is certified only to within {best.gap:.2g} in average loss, so "
            f"{consequence} that. Rescaling the features usually helps."
        )


def comparator_totals(problem: Problem, seed: int, x: Floats) -> Floats:
    """The total global loss of the fixed decision x through each round."""
    data, stream, T = problem.examples(seed), problem.stream(seed), problem.T
    counts = stream.counts(T)
    sample = Sample(data, counts / counts.sum(), problem.loss)
    by_row = np.zeros(data.size)
    with threadpool_limits(1):
        by_row[counts > 0] = sample.value(sample.scores(x)) + penalties(problem.loss, x)
    stride = max(1, _NUMBERS_AT_ONCE // (problem.network.n * problem.batch))
    by_round = [
        by_row[stream.rows(start, min(start + stride, T))].sum(axis=1) for start in range(0, T, stride)
    ]
    return np.concatenate(by_round).cumsum() / problem.batch


def truth_totals(problem: Problem, seed: int) -> Floats:
    """The total global loss of a drifting stream's true parameter through each round."""
    loss, data, drift = problem.loss, problem.examples(seed), problem.drift
    assert drift
    scores = drift.true_scores(data.rows, problem.T, data.target)
    by_row = loss.values_at(scores if data.target == "classes" else scores[:, 0], data.labels)
    by_round = by_row.reshape(problem.T, -1).sum(axis=1) / problem.batch
    by_round += problem.network.n * loss.alpha / 2 * drift.norm**2
    if l1_weight(loss):
        by_round += problem.network.n * l1_weight(loss) * _true_l1_norms(problem)
    return by_round.cumsum()


def _true_l1_norms(problem: Problem) -> Floats:
    """‖θ_t‖₁ for each round."""
    assert problem.drift
    directions, plane = problem.drift.path(problem.T, problem.data.target)
    axes, stride = plane.reshape(2, -1), max(1, _NUMBERS_AT_ONCE // problem.constants.d)
    parts = [
        np.abs(directions[start : start + stride] @ axes).sum(axis=1) for start in range(0, problem.T, stride)
    ]
    return np.concatenate(parts)
