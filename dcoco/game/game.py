"""What a method sees of the world."""

from collections.abc import Iterator

import numpy as np

from dcoco.game.channel import Channel, ledger_of
from dcoco.game.feedback import Gradient
from dcoco.game.rounds import Chunk, chunks
from dcoco.game.scoreboard import Scoreboard
from dcoco.game.state import as_state, changeable, per_run
from dcoco.kernels.descent import descend_in_ball
from dcoco.problem.domains import Ball
from dcoco.problem.problem import Problem
from dcoco.support.arrays import Floats
from dcoco.support.errors import InputError
from dcoco.support.randomness import generator


class Unbuilt:
    """A round's feedback, as `Game.play_lazily` returns it."""

    __slots__ = "_chunk", "_t"

    def __init__(self, chunk: Chunk, t: int) -> None:
        self._chunk, self._t = chunk, t


class Game:
    """T rounds, for a batch of runs that share their examples and their noise.

    States have shape (runs, learners, d).

    Attributes:
        constants: What the theory may know: n, d, T, G, R, α and so on.
        channel: The way to the neighbours.
        rng: For the method's own randomness. Draw for one run, and let all runs share the draw.
    """

    def __init__(
        self, problem: Problem, seed: int, feedback: Gradient, channel: Channel, board: Scoreboard
    ) -> None:
        self.constants = problem.constants
        self.channel = channel
        self.rng = generator(seed, "method")
        self._shape, self._ledger = channel.shape, ledger_of(channel)
        self._domain, self._feedback, self._board = problem.domain, feedback, board
        self._shrink = 1 - feedback.epsilon / self.constants.r
        self._radius = self._shrink * problem.domain.radius
        explores = bool(feedback.epsilon.any())
        self._chunks = chunks(problem, seed, self._shape[0], explores, board.counts_mistakes)
        self._played, self._chunk = 0, next(self._chunks)
        self._x = np.empty(0)  # The last decision, which needs no second check.
        has_one_term = problem.batch == problem.data.outputs == 1 and not problem.loss.alpha
        self._is_lazy = type(self._domain) is Ball and not problem.delay and (explores or has_one_term)

    def zeros(self) -> Floats:
        return np.zeros(self._shape)

    def rounds(self) -> range:
        """The rounds t = 1, …, T."""
        return range(1, self.constants.T + 1)

    def blocks(self, L: int) -> Iterator[tuple[int, int]]:
        """The blocks b = 1, 2, … with their lengths: L, or less for the last."""
        T = self.constants.T
        return enumerate((min(L, T - start) for start in range(0, T, L)), start=1)

    def play(self, x: Floats, rounds: int = 1) -> Floats:
        """Play x for some rounds, and return the sum of their gradients, or of their estimates.

        With a delay of D, the sum is over the rounds that lie D before these, at the decisions of that time.
        """
        g = np.zeros(self._shape)
        self._play(x, rounds, g)
        if self.constants.alpha:
            self._feedback.regularize(self._x, rounds, g)
        return g

    def play_lazily(self, x: Floats) -> Floats | Unbuilt:
        """`play` for one round. Its answer is only for `descend`, which is quicker without the array."""
        if not self._is_lazy:
            return self.play(x)
        self._play(x, 1, None)
        return Unbuilt(self._chunk, self._played - 1 - self._chunk.start)

    def _play(self, x: Floats, rounds: int, g: Floats | None) -> None:
        if x is not self._x:
            x = self._x = as_state(x, self._shape)
        t, T, chunk = self._played, self.constants.T, self._chunk
        if not t < (stop := t + rounds) <= T:
            raise InputError("The method plays past round T. Loop over game.rounds() or game.blocks(L).")
        self._ledger.open(t, stop)
        self._board.note_decisions(x, t, stop)
        self._feedback.begin(t / T)
        while t < stop:
            if t == chunk.stop:
                chunk = self._chunk = next(self._chunks)
            first, t = t - chunk.start, stop if stop < chunk.stop else chunk.stop
            self._feedback.observe(chunk, first, t - chunk.start, x)
            if g is not None:
                self._feedback.deliver(chunk, first, t - chunk.start, g)
            if t == chunk.stop:
                self._board.note_mistakes(chunk.mistakes, chunk.labels.shape[1])
                self._board.add(chunk.totals)
        self._played = stop

    def descend(self, x: Floats, eta: Floats | float, g: Floats | Unbuilt) -> None:
        """x = Π(x - ηg), in place and in one pass. η is a number, or one for each run."""
        if x is not self._x:
            changeable(x, self._shape)
        eta = per_run(eta, self._shape[0])
        if isinstance(g, Unbuilt):
            self._feedback.descend(g._chunk, g._t, x, eta, self._radius)
        elif type(self._domain) is Ball:
            descend_in_ball(x, eta, self._radius, as_state(g, self._shape))
        else:
            x[...] = self._domain.project(x - eta * as_state(g, self._shape), self._shrink)

    def leader(self, z: Floats, weight: Floats | float) -> Floats:
        """argmin ⟨z, x⟩ + (weight/2)‖x‖² over the decision set, which is Π(-z/weight).

        The weight is a number, one for each run, or one for each run and learner.
        """
        if np.ndim(weight) == 3 and np.shape(weight)[1] > np.shape(weight)[2] == 1:
            z, weight = z / weight, 1.0
        x = self.zeros()
        self.descend(x, 1 / weight, z)
        return x

    def project(self, x: Floats) -> Floats:
        """Π(x): the nearest point of K, or of (1 - ε/r)K with bandit feedback."""
        return self.leader(x, -1.0)

    def vertex(self, q: Floats) -> Floats:
        """The point v with the least ⟨q, v⟩ in K, or in (1 - ε/r)K with bandit feedback."""
        return self._domain.vertex(as_state(q, self._shape), self._shrink)
