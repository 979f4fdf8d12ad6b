"""Scores every learner's point on all losses of a round, and finds what the learner observes of its own."""

from functools import partial
from typing import Any

import numpy as np

from dcoco.game.rounds import CHUNK_BYTES, Chunk
from dcoco.kernels import formulas
from dcoco.kernels.losses import Workspace, scalar_kernel, score_softmax
from dcoco.kernels.scoring import add_penalties, all_scores, count_mistakes
from dcoco.problem.losses import Absolute, Hinge, LeastSquares, Linear, Logistic, Loss, Softmax, Squared
from dcoco.problem.problem import Problem
from dcoco.support.arrays import Floats

_NUMPY_BYTES_PER_SCORE = 32  # The score itself, and room for three temporary floats.

FORMULAS: dict[type[Loss], formulas.ScalarLoss] = {
    Logistic: formulas.LOGISTIC,
    Hinge: formulas.HINGE,
    Squared: formulas.SQUARED,
    Linear: formulas.LINEAR,
    LeastSquares: formulas.LEAST_SQUARES,
    Absolute: formulas.ABSOLUTE,
}


class Scorer:
    """Fills in a chunk's arrays for a batch. A built-in loss has a kernel, and any other uses NumPy."""

    def __init__(self, problem: Problem, runs: int) -> None:
        self.loss, outputs = problem.loss, problem.data.outputs
        self._kernel = _kernel_of(self.loss, outputs)
        self._workspace = Workspace(runs, problem.network.n, problem.batch, outputs)
        self.alpha, self.l1 = problem.constants.alpha, problem.constants.l1
        self.has_penalties = self.alpha > 0 or self.l1 > 0

    def score(self, chunk: Chunk, first: int, last: int, x: Floats, epsilon: Floats, l1: bool) -> None:
        """Fill in the chunk's rounds first to last - 1, for the points x + εu.

        Without `l1`, what a bandit observes leaves out the ℓ1 term. The score always has it.
        """
        if self._kernel:
            self._score_compiled(chunk, first, last, x, epsilon)
        else:
            runs, n, _ = x.shape
            scores_per_round = runs * n * n * chunk.batch * chunk.outputs
            stride = max(1, CHUNK_BYTES // (_NUMPY_BYTES_PER_SCORE * scores_per_round))
            for start in range(first, last, stride):
                _score_in_numpy(self.loss, chunk, start, min(start + stride, last), x, epsilon)
        if self.has_penalties:
            weights = self.alpha, self.l1, self.l1 if l1 else 0.0
            filled = chunk.totals, chunk.observed, chunk.own_losses
            add_penalties(x, first, last, *weights, epsilon, chunk.directions, *filled)

    def _score_compiled(self, chunk: Chunk, first: int, last: int, x: Floats, epsilon: Floats) -> None:
        count, workspace = chunk.labels.shape[1], self._workspace
        points, (starts, columns, values) = chunk.examples.reduced(x, first * count, last * count)
        self._kernel(
            points,
            first,
            last,
            starts,
            columns,
            values,
            chunk.labels,
            epsilon,
            chunk.shifts,
            chunk.totals,
            chunk.observed,
            chunk.own_losses,
            chunk.mistakes,
            workspace.players,
            workspace.tile(points.shape[2]),
            workspace.fits,
        )


def _kernel_of(loss: Loss, outputs: int) -> Any:
    """The compiled kernel of a built-in loss. None for a user's loss, even if it extends a built-in one."""
    if type(loss) is Softmax:
        return partial(score_softmax, outputs)
    if type(loss) in FORMULAS:
        return scalar_kernel(FORMULAS[type(loss)])
    return None


def _score_in_numpy(loss: Loss, chunk: Chunk, first: int, last: int, x: Floats, epsilon: Floats) -> None:
    """Fill in the chunk's arrays as the kernels do, for any loss. The caller adds the penalties."""
    (runs, n, _), batch, outputs = x.shape, chunk.batch, chunk.outputs
    examples, labels = n * batch, chunk.labels[first:last]
    points, csr = chunk.examples.reduced(x, first * examples, last * examples)
    scores = all_scores(points, first * examples, last * examples, csr, outputs)
    if chunk.explores:
        scores += epsilon[:, 0] * chunk.shifts[first * examples : last * examples, :, None, :n]
    if len(chunk.mistakes):
        mistakes = chunk.mistakes[first:last].reshape(-1, runs * n)
        count_mistakes(scores.reshape(-1, examples, outputs, runs * n), labels, mistakes)

    # By round, example, run and learner, and then by class if there are classes.
    if outputs == 1:
        scores = scores.reshape(-1, examples, runs, n)
    else:
        scores = scores.reshape(-1, examples, outputs, runs, n).transpose(0, 1, 3, 4, 2)
    values = loss.values_at(scores, labels[:, :, None, None])
    _average_examples(values, batch, out=chunk.totals[first:last])
    if len(chunk.own_losses):
        _average_examples(_own(values, n), batch, out=chunk.own_losses[first:last])
    if chunk.explores:
        _average_examples(_own(values, n), batch, out=chunk.observed[first:last])
        return
    slopes = loss.slopes_at(_own(scores, n), labels.reshape(-1, n, 1, batch).transpose(0, 3, 2, 1))
    if outputs > 1:
        slopes = slopes.transpose(0, 1, 4, 2, 3)
    slots = batch * outputs
    np.divide(slopes.reshape(-1, runs, n), batch, out=chunk.observed[first * slots : last * slots])


def _average_examples(values: Floats, batch: int, out: Floats) -> None:
    """Sum over axis 1, in which each learner's mini-batch counts by its mean."""
    np.add.reduce(values, axis=1, out=out)
    if batch > 1:
        out /= batch


def _own(table: Floats, n: int) -> Floats:
    """From axes (round, example, run, learner, …), each learner's entries for its own examples."""
    # Split the examples' axis into (owner, mini-batch), and keep the entries where owner = learner.
    by_owner = table.reshape(len(table), n, -1, *table.shape[2:])
    own = by_owner.diagonal(axis1=1, axis2=4)  # This puts the learner last, behind the classes if any.
    return own.swapaxes(3, -1).copy()
