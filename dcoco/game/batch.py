"""Plays one method at several parameter settings at once. A single run is a batch of one."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

from dcoco.game.channel import Channel, ledger_of
from dcoco.game.delays import ConstantDelay, VaryingDelay
from dcoco.game.feedback import CenteredOnePoint, Gradient, OnePoint, TwoPoint
from dcoco.game.game import Game
from dcoco.game.guard import guarded
from dcoco.game.method import Bandit, Method, Params
from dcoco.game.rounds import bytes_per_round
from dcoco.game.scoreboard import Scoreboard
from dcoco.game.scoring import Scorer
from dcoco.problem.problem import Problem
from dcoco.support.arrays import Floats, Ints
from dcoco.support.errors import InputError, whole_number
from dcoco.support.limits import require_memory

# A batch has as many runs as fit within these three limits.
_STATE_BYTES = 2**21  # The size of one state. A larger one would not stay in the processor's cache.
_STREAM_BYTES = 2**28  # The memory for delayed feedback and for mini-batches.
_MOST_RUNS = 128

# Generous counts for the estimate of a run's memory.
_STATES = 12  # A method's states and temporary arrays.
_OTHER_VECTORS = 16  # Vectors of length d that belong to no learner.
_TABLE_COLUMNS, _TABLE_COPIES = 9, 3  # The run's table, which has a row for each round.

# A run has diverged if it sends a value this many times larger than all its gradients could add up to.
_EXPLOSION = 1e6


@dataclass(frozen=True)
class BatchOutcome:
    """How each run of a batch ended.

    The curves have the totals up to each round. They are empty unless `play_batch` was called with `log`.

    Attributes:
        avg_loss_worst, bits, messages, diverged: The values after round T, of shape (runs,).
        comm_rounds: The number of communication rounds, which is the same for all runs.
        comm_rounds_curve: Of shape (T,).
        bits_curve, messages_curve: Of shape (T, runs).
    """

    avg_loss_worst: Floats
    bits: Ints
    messages: Ints
    comm_rounds: int
    diverged: np.ndarray
    comm_rounds_curve: Ints
    bits_curve: Ints
    messages_curve: Ints


def structure(params: Params) -> Hashable:
    """A key that is equal for two runs if they can share a batch: they differ only in float parameters."""
    return tuple((key, float if isinstance(value, float) else repr(value)) for key, value in params.items())


def batch_size(problem: Problem) -> int:
    """The most runs that should share a batch."""
    c = problem.constants
    runs = min(_STATE_BYTES // (8 * c.n * c.d), _STREAM_BYTES // max(_stream_bytes(problem), 1))
    return int(np.clip(runs, 1, _MOST_RUNS))


def _stream_bytes(problem: Problem) -> int:
    """One run's memory for feedback that is delayed, and for the scores of a mini-batch's other examples."""
    c, outputs = problem.constants, problem.data.outputs
    delayed_per_round = 2 * c.batch * outputs
    if c.alpha or c.l1 or problem.random_delay or problem.delay_checksum:
        delayed_per_round += c.d  # Whole gradients are then stored, and not only the losses' slopes.
    delayed = min(c.delay, c.T) * delayed_per_round
    other_scores = 4 * (c.batch - 1) * outputs * c.n
    return 8 * c.n * (delayed + other_scores)


def require_room(problem: Problem, per_learner: bool = False) -> None:
    """Refuse a run that cannot fit in memory."""
    c, data = problem.constants, problem.data
    states = 8 * c.d * (_STATES * c.n + _OTHER_VECTORS)
    columns = _TABLE_COPIES * 8 * c.T * (_TABLE_COLUMNS + (c.n if per_learner else 0))
    chunks = (min(c.delay, c.T) + 1) * bytes_per_round(problem, 1, explores=True)
    hindsight_scores = 8 * _STATES * data.size * (data.outputs - 1)
    size = states + columns + chunks + hindsight_scores + _stream_bytes(problem)

    what = f"A run with T={c.T:,}, graph.n={c.n:,}"
    if c.batch > 1:
        what += f", batch={c.batch:,}"
    if c.delay:
        what += f", delay={c.delay:,}"
    what += f" and {data.d:,} features"
    if data.outputs > 1:
        what += f" for each of {data.outputs:,} classes"
    require_memory(size, what, "Lower one of them" + (", or set per_learner=false." if per_learner else "."))


def play_batch(
    problem: Problem,
    method: Method,
    points: Sequence[Params],
    seed: int,
    board: Scoreboard | None = None,
    *,
    log: bool = False,
) -> BatchOutcome:
    """Play several runs of `method` at once, all with the same seed.

    Args:
        points: Each run's parameters, from `resolve`. They must all have the same `structure`.
        board: Records the losses. The default one keeps only their totals.
        log: Whether to fill in the outcome's curves.
    """
    c, runs, stacked = problem.constants, len(points), _stacked(points)
    feedback = _feedback(problem, method, stacked, runs, seed)
    G, M = problem.data_bounds
    largest_gradient = c.d * M / feedback.epsilon[:, 0, 0] if isinstance(method, Bandit) else G
    channel = Channel(
        problem.network,
        problem.compressor,
        (runs, c.n, c.d),
        seed,
        vectors_per_round=whole_number(f"{method.title()}.vectors_per_round", method.vectors_per_round),
        log_rounds=c.T if log else 0,
        ceiling=_EXPLOSION * (c.T * largest_gradient + c.R),
        unbiased_messages=method.unbiased_messages,
    )
    board = board or Scoreboard(runs, c.n)
    ledger = ledger_of(channel)
    board.attach(ledger)
    with np.errstate(all="ignore"):  # A diverging run is reported once, by its status.
        game = Game(problem, seed, feedback, channel, board, only_descends=_only_descends(method))
        guarded(method, points[0]).play(game, SimpleNamespace(**stacked))
    if board.rounds < c.T:
        raise InputError(
            f"{method.title()} stopped before round T. Loop over game.rounds() or game.blocks(L)."
        )
    final = board.avg_loss_worst()
    return BatchOutcome(
        avg_loss_worst=final,
        bits=np.broadcast_to(ledger.bits, runs).astype(np.int64),
        messages=np.broadcast_to(ledger.messages, runs).astype(np.int64),
        comm_rounds=ledger.comm_rounds,
        diverged=ledger.blown_up | ~np.isfinite(final),
        comm_rounds_curve=ledger.talked.cumsum(dtype=np.int64),
        bits_curve=ledger.bits_log.cumsum(axis=0),
        messages_curve=ledger.messages_log.cumsum(axis=0),
    )


def _stacked(points: Sequence[Params]) -> Params:
    """One value for each parameter: an array of shape (runs, 1, 1) for a float, or else the common one."""
    stacked = dict(points[0])
    for key, value in points[0].items():
        if isinstance(value, float):
            stacked[key] = np.array([point[key] for point in points]).reshape(-1, 1, 1)
    return stacked


def _feedback(problem: Problem, method: Method, stacked: Params, runs: int, seed: int) -> Gradient:
    c, scorer = problem.constants, Scorer(problem, runs)
    if not isinstance(method, Bandit):
        undelayed = Gradient(scorer, np.zeros((runs, 1, 1)))
    elif method.feedback == "two_point":
        undelayed = TwoPoint(scorer, stacked["epsilon"], method.epsilon_share)
    elif method.center:
        undelayed = CenteredOnePoint(scorer, stacked["epsilon"], method.epsilon_share)
    else:
        undelayed = OnePoint(scorer, stacked["epsilon"], method.epsilon_share)
    if not c.delay:
        return undelayed
    delays = problem.delays(seed)
    if delays is None:
        return ConstantDelay(undelayed, c.delay)
    return VaryingDelay(undelayed, delays, (runs, c.n, c.d))


def _only_descends(method: Method) -> bool:
    """Whether `play` hands its feedback to `game.descend` and to nothing else, so that it needs no array.

    The class that defines `play` says so. A subclass with a `play` of its own does not inherit the promise.
    """
    defining_class = next(kind for kind in type(method).__mro__ if "play" in vars(kind))
    return bool(vars(defining_class).get("_only_descends", False))
