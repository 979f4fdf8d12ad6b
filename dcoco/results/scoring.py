"""One number for each run of a batch, which is all that a search needs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dcoco.game.batch import BatchOutcome, play_batch
from dcoco.game.method import Method, Params
from dcoco.game.observers import ScoredDecisions
from dcoco.game.scoreboard import CurveBoard
from dcoco.problem.problem import Problem
from dcoco.results.evaluation import evaluate
from dcoco.results.metric import Metric
from dcoco.results.metrics import is_checkpoint_metric, require_defined
from dcoco.results.regret import comparator_totals, optimum, truth_totals
from dcoco.support.arrays import Floats, Ints


class Score(NamedTuple):
    """A run in its scored round. A diverged run's `metric` and `avg_loss_worst` mean nothing.

    Attributes:
        diverged: Whether its gossip exploded in any round, or its loss or metric is not a finite number.
    """

    metric: float
    avg_loss_worst: float
    bits: int
    comm_rounds: int
    diverged: bool


def scored_round(bits: Ints, at_bits: float | None) -> int:
    """The round in which a run is scored: the last one within the budget `at_bits`, or else round T.

    `bits` has the total sent up to each round. The result is at least round 1, whose decision needs no
    message.
    """
    if at_bits is None:
        return len(bits)
    return max(1, int(np.searchsorted(bits, at_bits, "right")))


def score_batch(
    problem: Problem,
    method: Method,
    points: Sequence[Params],
    seed: int,
    metric: str | Metric = "avg_loss_worst",
    at_bits: float | None = None,
) -> list[Score]:
    """Play `method` at each of the resolved `points`, which share one `structure`, and score each run.

    A metric of the decisions is computed in the scored round itself, so checkpoints play no part.
    """
    require_defined(metric, problem)
    c, runs = problem.constants, len(points)
    if metric == "avg_loss_worst" and at_bits is None:
        outcome = play_batch(problem, method, points, seed)
        return _scores(outcome, outcome.avg_loss_worst, outcome.avg_loss_worst, None)

    needs_decisions = is_checkpoint_metric(metric) or metric == "consensus_error"
    is_regret = metric in ("regret", "dynamic_regret")
    names = {"avg_loss_worst"} if needs_decisions or is_regret else {"avg_loss_worst", str(metric)}
    observers = [ScoredDecisions((runs, c.n, c.d), c.T, at_bits)] if needs_decisions else []
    board = CurveBoard(runs, c.n, c.T, names=names, first=c.T if at_bits is None else 1, observers=observers)
    outcome = play_batch(problem, method, points, seed, board, log=at_bits is not None)

    if at_bits is None:
        rounds = np.full(runs, c.T)
    else:
        rounds = np.array([scored_round(bits, at_bits) for bits in outcome.bits_curve.T])
    worst = board.at("avg_loss_worst", rounds)
    if needs_decisions:
        values = evaluate(metric, problem, seed, rounds, observers[0].at(rounds))
    elif is_regret:
        values = worst * (rounds * c.n) - _comparator(str(metric), problem, seed)[rounds - 1]
    else:
        values = board.at(str(metric), rounds)
    return _scores(outcome, values, worst, None if at_bits is None else rounds)


def _comparator(metric: str, problem: Problem, seed: int) -> Floats:
    """The total loss, through each round, that this kind of regret is measured against."""
    if metric == "dynamic_regret":
        return truth_totals(problem, seed)
    return comparator_totals(problem, seed, optimum(problem, seed).x)


def _scores(outcome: BatchOutcome, values: Floats, worst: Floats, rounds: Ints | None) -> list[Score]:
    """`rounds` are the scored ones, or None if all runs are scored in round T."""
    scores = []
    for run, value in enumerate(values):
        if rounds is None:
            bits, comm_rounds = outcome.bits[run], outcome.comm_rounds
        else:
            row = rounds[run] - 1
            bits, comm_rounds = outcome.bits_curve[row, run], outcome.comm_rounds_curve[row]
        diverged = bool(outcome.diverged[run]) or not np.isfinite(value)
        scores.append(Score(float(value), float(worst[run]), int(bits), int(comm_rounds), diverged))
    return scores
