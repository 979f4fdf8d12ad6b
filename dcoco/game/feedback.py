"""What a learner gets back for its decision: a gradient, or an estimate of one from loss values."""

from collections.abc import Callable

import numpy as np

from dcoco.game.rounds import Chunk
from dcoco.game.scoring import Scorer
from dcoco.kernels.descent import descend_on_directions
from dcoco.kernels.gradients import add_directions, subtract_running_mean
from dcoco.support.arrays import Floats


class Gradient:
    """Full information: g = ∇f(x). It is also the interface of the other kinds of feedback.

    Each `Game.play` calls `begin` and `penalties` once. Then it calls `observe` and `deliver` for each
    `Chunk` that its rounds lie in. All chunks add to one array in the order of the rounds, so the size of a
    chunk does not affect rounding.

    Attributes:
        epsilon: Each run's exploration radius, of shape (runs, 1, 1). It is zero with full information.
    """

    def __init__(self, scorer: Scorer, epsilon: Floats) -> None:
        self.scorer, self.epsilon = scorer, epsilon
        self._radius, self._l1 = epsilon, True

    def begin(self, progress: float, l1: bool) -> None:
        """Prepare for a call of `Game.play` with this `l1`. `progress` is the fraction of rounds played."""
        self._l1 = l1

    def penalties(self, x: Floats, rounds: int) -> Floats:
        """A new array with the penalties' part of the feedback: αx + λ·sign(x) for each round."""
        alpha, l1 = self.scorer.alpha, self.scorer.l1
        g = (rounds * alpha) * x if alpha else np.zeros(x.shape)
        if l1 and self._l1:
            g += (rounds * l1) * np.sign(x)
        return g

    def observe(self, chunk: Chunk, first: int, last: int, x: Floats) -> None:
        """Play x in the chunk's rounds first to last - 1."""
        self.scorer.score(chunk, first, last, x, self._radius, self._l1)

    def deliver(self, chunk: Chunk, first: int, last: int, g: Floats) -> None:
        """Add the feedback of these rounds to g."""
        chunk.examples.add_to(g, chunk.observed, first, last)

    def descend(self, chunk: Chunk, t: int, x: Floats, eta: Floats, radius: Floats) -> None:
        """x = Π(x - ηg) in a ball, where g is what `deliver` gives for the chunk's round t."""
        chunk.examples.descend(x, eta, radius, chunk.observed, t)


class OnePoint(Gradient):
    """Bandit feedback from one loss value: g = (d/ε)·f(x + εu)·u.

    Args:
        share: The method's `epsilon_share`.
    """

    def __init__(self, scorer: Scorer, epsilon: Floats, share: Callable[[float], float]) -> None:
        super().__init__(scorer, epsilon)
        self._share = share

    def begin(self, progress: float, l1: bool) -> None:
        self._l1 = l1
        share = self._share(progress)
        self._radius = self.epsilon if share == 1 else min(max(share, 0.0), 1.0) * self.epsilon

    def penalties(self, x: Floats, rounds: int) -> Floats:
        """Zeros, because the observed loss values include the penalties already."""
        return np.zeros(x.shape)

    def deliver(self, chunk: Chunk, first: int, last: int, g: Floats) -> None:
        add_directions(g, chunk.observed, first, last, chunk.directions, self.epsilon)

    def descend(self, chunk: Chunk, t: int, x: Floats, eta: Floats, radius: Floats) -> None:
        descend_on_directions(x, eta, radius, t, chunk.observed, chunk.directions, self.epsilon)


class CenteredOnePoint(OnePoint):
    """g = (d/ε)·(f(x + εu) - b)·u, where b is the mean of the learner's past losses.

    b is fixed before u is drawn and E[u] = 0, so the estimate stays unbiased.
    """

    def observe(self, chunk: Chunk, first: int, last: int, x: Floats) -> None:
        super().observe(chunk, first, last, x)
        earlier = chunk.start + first
        if earlier == 0:
            self._seen = np.zeros(x.shape[:2])
        subtract_running_mean(chunk.observed[first:last], self._seen, earlier)


class TwoPoint(OnePoint):
    """g = (d/2ε)·(f(x + εu) - f(x - εu))·u. The learner pays the mean of both points' losses."""

    def observe(self, chunk: Chunk, first: int, last: int, x: Floats) -> None:
        # Both calls of `score` write to the same arrays, so the results at x + εu are copied in between.
        observed = chunk.observed[first:last]
        scores = [
            array[first:last] for array in (chunk.totals, chunk.own_losses, chunk.mistakes) if len(array)
        ]
        self.scorer.score(chunk, first, last, x, self._radius, self._l1)
        observed_ahead, scores_ahead = observed.copy(), [array.copy() for array in scores]
        self.scorer.score(chunk, first, last, x, -self._radius, self._l1)
        observed[:] = (observed_ahead - observed) / 2
        for ahead, behind in zip(scores_ahead, scores, strict=True):
            behind[:] = (ahead + behind) / 2
