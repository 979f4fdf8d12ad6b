"""What happens to a decision: it is scored on all losses, and its learner observes its own."""

from collections import deque
from collections.abc import Callable

import numpy as np

from dcoco.game.rounds import CHUNK_BYTES, Chunk
from dcoco.kernels import losses as compiled
from dcoco.kernels.descent import descend_on_directions, descend_on_examples
from dcoco.kernels.scoring import (
    add_directions,
    add_examples,
    all_scores,
    count_mistakes,
    subtract_running_mean,
)
from dcoco.problem.losses import Absolute, Hinge, LeastSquares, Linear, Logistic, Loss, Softmax, Squared
from dcoco.support.arrays import Floats

_COMPILED = {
    Logistic: compiled.LOGISTIC,
    Hinge: compiled.HINGE,
    Squared: compiled.SQUARED,
    Linear: compiled.LINEAR,
    LeastSquares: compiled.LEAST_SQUARES,
    Absolute: compiled.ABSOLUTE,
}


def score(loss: Loss, chunk: Chunk, first: int, last: int, x: Floats, epsilon: Floats) -> None:
    """Fill in the chunk's rounds first to last - 1, for the points x + εu."""
    if (kind := _COMPILED.get(type(loss))) is not None:
        compiled.score_scalar(
            kind, x, first, last, *chunk.csr, chunk.labels, epsilon, chunk.shifts, *chunk.filled
        )
    elif type(loss) is Softmax:
        compiled.score_softmax(
            chunk.outputs, x, first, last, *chunk.csr, chunk.labels, epsilon, chunk.shifts, *chunk.filled
        )
    else:
        _score_any(loss, chunk, first, last, x, epsilon)
    if loss.alpha:
        squares = np.einsum("rij,rij->ri", x, x)
        if chunk.explores:
            along = np.einsum("rij,tij->tri", x, chunk.directions[first:last])
            squares = squares + epsilon[:, 0] * (2 * along + epsilon[:, 0])
            chunk.observed[first:last] += loss.alpha / 2 * squares
        chunk.totals[first:last] += x.shape[1] * loss.alpha / 2 * squares


def _score_any(loss: Loss, chunk: Chunk, first: int, last: int, x: Floats, epsilon: Floats) -> None:
    """What the kernels do, for a loss in plain NumPy."""
    (runs, n, _), batch, outputs = x.shape, chunk.batch, chunk.outputs
    examples, slots = n * batch, batch * outputs
    stride = max(1, CHUNK_BYTES // (32 * runs * n * n * slots))
    for start in range(first, last, stride):
        stop = min(start + stride, last)
        scores = all_scores(x, start * examples, stop * examples, *chunk.csr, outputs)
        if chunk.explores:
            scores += epsilon[:, 0] * chunk.shifts[start * examples : stop * examples, :, None, :n]
        if len(chunk.mistakes):
            mistakes = chunk.mistakes[start:stop].reshape(-1, runs * n)
            count_mistakes(
                scores.reshape(-1, examples, outputs, runs * n), chunk.labels[start:stop], mistakes
            )
        # By round, example, run and learner, and then by class if there are classes.
        if outputs == 1:
            scores = scores.reshape(-1, examples, runs, n)
        else:
            scores = scores.reshape(-1, examples, outputs, runs, n).transpose(0, 1, 3, 4, 2)
        values = loss.values_at(scores, chunk.labels[start:stop, :, None, None])
        totals = np.add.reduce(values, axis=1, out=chunk.totals[start:stop])
        if chunk.explores:
            observed = np.add.reduce(_own(values, n), axis=1, out=chunk.observed[start:stop])
        else:
            slopes = loss.slopes_at(_own(scores, n), chunk.own_labels[start:stop])
            observed = chunk.observed[start * slots : stop * slots]
            observed[:] = (slopes if outputs == 1 else slopes.transpose(0, 1, 4, 2, 3)).reshape(-1, runs, n)
        if batch > 1:
            totals /= batch
            observed /= batch


def _own(table: Floats, n: int) -> Floats:
    """From axes (round, example, run, learner, …), each learner's entries for its own examples."""
    own = table.reshape(len(table), n, -1, *table.shape[2:]).diagonal(axis1=1, axis2=4)
    return own.swapaxes(3, -1).copy()


class Gradient:
    """Full information: g = ∇f(x)."""

    def __init__(self, loss: Loss, epsilon: Floats) -> None:
        self.loss, self.epsilon = loss, epsilon
        self._radius = epsilon

    def begin(self, progress: float) -> None:
        """A `Game.play` starts, after this share of the rounds."""

    def observe(self, chunk: Chunk, first: int, last: int, x: Floats) -> None:
        """Play x in the chunk's rounds first to last - 1."""
        score(self.loss, chunk, first, last, x, self._radius)

    def deliver(self, chunk: Chunk, first: int, last: int, g: Floats) -> None:
        """Add the feedback of these rounds to g."""
        add_examples(g, chunk.observed, first, last, *chunk.csr, chunk.batch, chunk.outputs)

    def descend(self, chunk: Chunk, t: int, x: Floats, eta: Floats, radius: Floats) -> None:
        """x = Π(x - ηg) in a ball, for the feedback of the chunk's round t. `Game` knows where it applies."""
        descend_on_examples(x, eta, radius, t, chunk.observed, *chunk.csr)

    def regularize(self, x: Floats, rounds: int, g: Floats) -> None:
        """Add α's share. It is added once a block, so that chunks leave no trace in the rounding."""
        g += (rounds * self.loss.alpha) * x


class OnePoint(Gradient):
    """g = (d/ε)·f(x + εu)·u."""

    def __init__(self, loss: Loss, epsilon: Floats, share: Callable[[float], float]) -> None:
        super().__init__(loss, epsilon)
        self._share = share

    def begin(self, progress: float) -> None:
        share = self._share(progress)
        self._radius = self.epsilon if share == 1 else min(max(share, 0.0), 1.0) * self.epsilon

    def deliver(self, chunk: Chunk, first: int, last: int, g: Floats) -> None:
        add_directions(g, chunk.observed, first, last, chunk.directions, self.epsilon)

    def descend(self, chunk: Chunk, t: int, x: Floats, eta: Floats, radius: Floats) -> None:
        descend_on_directions(x, eta, radius, t, chunk.observed, chunk.directions, self.epsilon)

    def regularize(self, x: Floats, rounds: int, g: Floats) -> None:
        """The observed values hold α's share already."""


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
        super().observe(chunk, first, last, x)
        totals, observed, mistakes = (array[first:last] for array in chunk.filled)
        totals_ahead, observed_ahead, mistakes_ahead = totals.copy(), observed.copy(), mistakes.copy()
        score(self.loss, chunk, first, last, x, -self._radius)
        totals[:] = (totals_ahead + totals) / 2
        observed[:] = (observed_ahead - observed) / 2
        if len(mistakes):
            mistakes[:] = (mistakes_ahead + mistakes) / 2


class Delayed(Gradient):
    """Any feedback, handed over `delay` rounds late. Until then there is none."""

    def __init__(self, prompt: Gradient, delay: int) -> None:
        super().__init__(prompt.loss, prompt.epsilon)
        self._prompt, self._delay, self._delivered = prompt, delay, 0
        self._chunks: deque[Chunk] = deque()
        # For α's share: the decisions that are still owed it, each with its number of rounds.
        self._decisions: deque[tuple[Floats | None, int]] = deque([(None, delay)])

    def begin(self, progress: float) -> None:
        self._prompt.begin(progress)

    def observe(self, chunk: Chunk, first: int, last: int, x: Floats) -> None:
        self._prompt.observe(chunk, first, last, x)
        if first == 0:
            self._chunks.append(chunk)

    def deliver(self, chunk: Chunk, first: int, last: int, g: Floats) -> None:
        due = chunk.start + last - self._delay
        while self._delivered < due:
            old = self._chunks[0]
            until = min(due - old.start, old.length)
            self._prompt.deliver(old, self._delivered - old.start, until, g)
            self._delivered = old.start + until
            if until == old.length:
                self._chunks.popleft()

    def regularize(self, x: Floats, rounds: int, g: Floats) -> None:
        if isinstance(self._prompt, OnePoint):
            return
        self._decisions.append((x.copy(), rounds))
        while rounds:
            old, owed = self._decisions.popleft()
            if owed > rounds:
                self._decisions.appendleft((old, owed - rounds))
            if old is not None:
                self._prompt.regularize(old, min(owed, rounds), g)
            rounds -= min(owed, rounds)
