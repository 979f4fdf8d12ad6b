"""What happens to a decision: it is scored on all losses, and its learner observes its own."""

import numpy as np

from dcoco.arrays import Floats
from dcoco.kernels.scoring import add_directions, add_examples, all_margins, score_logistic, subtract_running_mean
from dcoco.problem.losses import Logistic, Loss
from dcoco.simulation.rounds import CHUNK_BYTES, Chunk


def score(
    loss: Loss, chunk: Chunk, first: int, last: int, x: Floats, epsilon: Floats, totals: Floats
) -> Floats:
    """Write the global loss at x + εu into totals[first:last], and return what the learners observe.

    That is ℓ′ of their own margin with full information, and their own f(x + εu) as bandits.
    """
    if type(loss) is Logistic:
        observed = score_logistic(x, first, last, *chunk.csr, epsilon, chunk.shifts, totals)
    else:
        observed = _score_any(loss, chunk, first, last, x, epsilon, totals)
    if loss.alpha:
        squares = np.einsum("rij,rij->ri", x, x)
        if len(chunk.directions):
            along = np.einsum("rij,tij->tri", x, chunk.directions[first:last])
            squares = squares + epsilon[:, 0] * (2 * along + epsilon[:, 0])
            observed += loss.alpha / 2 * squares
        totals[first:last] += x.shape[1] * loss.alpha / 2 * squares
    return observed


def _score_any(
    loss: Loss, chunk: Chunk, first: int, last: int, x: Floats, epsilon: Floats, totals: Floats
) -> Floats:
    """`score_logistic` for a loss in plain NumPy."""
    runs, n, _ = x.shape
    bandit = len(chunk.directions) > 0
    observed = np.empty((last - first, runs, n))
    stride = max(1, CHUNK_BYTES // (32 * runs * n * n))
    for start in range(first, last, stride):
        stop = min(start + stride, last)
        margins = all_margins(x, start, stop, *chunk.csr)
        if bandit:
            margins += epsilon[:, 0] * chunk.shifts[start:stop, :, None, :n]
        totals[start:stop] = loss.value(margins).sum(axis=1)
        own = np.ascontiguousarray(margins.diagonal(axis1=1, axis2=3))
        observed[start - first : stop - first] = loss.value(own) if bandit else loss.slope(own)
    return observed


class Gradient:
    """Full information: g = ∇f(x)."""

    def __init__(self, loss: Loss, epsilon: Floats) -> None:
        self.loss, self.epsilon = loss, epsilon

    def observe(self, chunk: Chunk, first: int, last: int, x: Floats, totals: Floats, g: Floats) -> None:
        """Play x in the chunk's rounds first to last - 1, and add each round's feedback to g."""
        slopes = score(self.loss, chunk, first, last, x, self.epsilon, totals)
        add_examples(g, slopes, first, *chunk.csr)

    def finish(self, x: Floats, rounds: int, g: Floats) -> None:
        """Add what does not depend on the examples, once, so that chunks leave no trace in rounding."""
        if self.loss.alpha:
            g += (rounds * self.loss.alpha) * x


class OnePoint(Gradient):
    """g = (d/ε)·f(x + εu)·u."""

    def observe(self, chunk: Chunk, first: int, last: int, x: Floats, totals: Floats, g: Floats) -> None:
        add_directions(g, self.signal(chunk, first, last, x, totals), first, chunk.directions, self.epsilon)

    def signal(self, chunk: Chunk, first: int, last: int, x: Floats, totals: Floats) -> Floats:
        """The factor of (d/ε)·u in each round's estimate."""
        return score(self.loss, chunk, first, last, x, self.epsilon, totals)

    def finish(self, x: Floats, rounds: int, g: Floats) -> None:
        """The observed values already hold the regularizer."""


class CenteredOnePoint(OnePoint):
    """g = (d/ε)·(f(x + εu) - b)·u, where b is the mean of the learner's past losses.

    b is fixed before u is drawn and E[u] = 0, so the estimate stays unbiased.
    """

    _seen: Floats | None = None

    def signal(self, chunk: Chunk, first: int, last: int, x: Floats, totals: Floats) -> Floats:
        values = super().signal(chunk, first, last, x, totals)
        if self._seen is None:
            self._seen = np.zeros(x.shape[:2])
        return subtract_running_mean(values, self._seen, chunk.start + first)


class TwoPoint(OnePoint):
    """g = (d/2ε)·(f(x + εu) - f(x - εu))·u. The learner pays the mean of both points' losses."""

    def signal(self, chunk: Chunk, first: int, last: int, x: Floats, totals: Floats) -> Floats:
        ahead = score(self.loss, chunk, first, last, x, self.epsilon, totals)
        paid = totals[first:last].copy()
        behind = score(self.loss, chunk, first, last, x, -self.epsilon, totals)
        totals[first:last] = (totals[first:last] + paid) / 2
        return (ahead - behind) / 2
