"""What a method sees of the world."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from dcoco.game.channel import Channel, ledger_of
from dcoco.game.feedback import Gradient
from dcoco.game.rounds import Chunk, chunks
from dcoco.game.scoreboard import Scoreboard
from dcoco.game.state import as_state, changeable, per_learner, per_run, zero_state
from dcoco.kernels.descent import descend_in_ball
from dcoco.problem.domains import Ball, Domain, Unconstrained
from dcoco.problem.problem import Problem
from dcoco.support.arrays import Floats
from dcoco.support.errors import InputError
from dcoco.support.randomness import generator


class LazyFeedback:
    """A round's feedback that has not been written out as an array. Only `Game.descend` can use it."""

    __slots__ = "_chunk", "_t"

    def __init__(self, chunk: Chunk, t: int) -> None:
        self._chunk, self._t = chunk, t


class Game:
    r"""$T$ rounds, for a batch of runs that share their examples and their noise.

    dcoco makes the game, and hands it to `Method.play`. A *state* is an array of shape
    (runs, learners, d), with a vector for each learner of each run. $\Pi$ is the projection onto the
    decision set $K$. With bandit feedback it is onto $(1 - \varepsilon/r) K$, which leaves room to explore.

    Attributes:
        constants: What the theory may know: $n$, $d$, $T$, $G$, $R$, $\alpha$ and so on.
        channel: The way to the neighbours.
        rng: For the method's own randomness. Draw for one run, and let all runs share the draw.

    Examples:
        Decentralized gradient descent with a constant step:

        >>> import dcoco, networkx as nx
        >>> class ConstantStep(dcoco.Method):
        ...     def play(self, game, p):
        ...         x = game.zeros()
        ...         for t in game.rounds():
        ...             g = game.play(x)
        ...             x = game.project(game.channel.exchange(x) - 0.5 * g)
        >>> problem = dcoco.Problem(dcoco.synthetic(rows=500), nx.cycle_graph(5), T=100)
        >>> run = dcoco.simulate(problem, ConstantStep())
        >>> bool(run["avg_loss_worst"].iloc[-1] < problem.zero_loss)
        True
    """

    def __init__(
        self,
        problem: Problem,
        seed: int,
        feedback: Gradient,
        channel: Channel,
        board: Scoreboard,
        only_descends: bool = False,
    ) -> None:
        self.constants = c = problem.constants
        self.channel = channel
        self.rng = generator(seed, "method")
        self._shape, self._ledger = channel.shape, ledger_of(channel)
        self._domain, self._feedback, self._board = problem.domain, feedback, board
        explores = bool(feedback.epsilon.any())
        self._shrink = 1 - feedback.epsilon / c.r if explores else np.ones_like(feedback.epsilon)
        self._radius = _euclidean_radius(problem.domain, self._shrink)
        self._start = problem.start if problem.start.any() else None
        self._chunks = chunks(problem, seed, self._shape[0], explores, board)
        self._played, self._chunk = 0, next(self._chunks)
        self._checked = np.empty(0)  # The last decision, which needs no second check.
        is_one_example = c.batch == problem.data.outputs == 1 and not feedback.scorer.has_penalties
        self._can_be_lazy = self._radius is not None and not c.delay and (explores or is_one_example)
        self._is_always_lazy = self._can_be_lazy and only_descends

    def zeros(self) -> Floats:
        """A new state of zeros."""
        return zero_state(self._shape)

    def rounds(self) -> range:
        r"""The rounds $t = 1, \dots, T$."""
        return range(1, self.constants.T + 1)

    def blocks(self, L: int) -> Iterator[tuple[int, int]]:
        r"""The blocks $b = 1, 2, \dots$, each with its length: `L` rounds, or fewer for the last."""
        T = self.constants.T
        return enumerate((min(L, T - start) for start in range(0, T, L)), start=1)

    def play(self, x: Floats, rounds: int = 1, *, l1: bool = True) -> Floats:
        r"""Play the decisions `x` in the next rounds.

        Args:
            x: A state. If a user's decision set lacks the origin, a learner whose vector is zero, as every
                method's is at first, plays $\Pi(0)$ in its place.
            rounds: In how many rounds.
            l1: Whether the feedback includes the ℓ1 penalty, whose subgradient is
                $\lambda \operatorname{sign}(x)$. A method that calls `prox` sets it to False. The score
                includes the penalty either way.

        Returns:
            A new state: the sum of these rounds' gradients, or of their estimates for a bandit method. With
            delays, it is the sum of what arrives in these rounds, on the decisions of earlier ones.
        """
        if self._is_always_lazy and rounds == 1:
            lazy: Any = self._play_lazily(x, l1)
            return lazy
        x = self._begin(x, rounds, l1)
        g = self._feedback.penalties(x, rounds)
        self._advance(x, rounds, g)
        return g

    def play_lazily(self, x: Floats) -> Floats | LazyFeedback:
        """`play` for one round. What it returns is only for `descend`, which is quicker without an array."""
        return self._play_lazily(x, True) if self._can_be_lazy else self.play(x)

    def descend(self, x: Floats, eta: Floats | float, g: Floats | LazyFeedback) -> None:
        r"""$x \leftarrow \Pi(x - \eta g)$, in place and in one pass.

        Args:
            x: A state, such as one from `zeros`.
            eta: A number, or one for each run, of shape (runs, 1, 1).
            g: A state, or what `play_lazily` returned.
        """
        if x is not self._checked:
            changeable(x, self._shape)
        step = per_run(eta, self._shape[0])
        if isinstance(g, LazyFeedback):
            assert self._radius is not None
            self._feedback.descend(g._chunk, g._t, x, step, self._radius)
        elif self._radius is not None:
            descend_in_ball(x, step, self._radius, as_state(g, self._shape))
        else:
            x[...] = self._domain.nearest(x - step * as_state(g, self._shape), self._shrink)

    def leader(self, z: Floats, weight: Floats | float) -> Floats:
        r"""The $x \in K$ with the least $\langle z, x \rangle + \frac{w}{2} \|x\|^2$, which is $\Pi(-z/w)$.

        Args:
            z: A state.
            weight: $w$: a number, or an array of shape (runs, 1, 1) or (runs, learners, 1).

        Returns:
            A new state.
        """
        if np.ndim(weight) == 3 and np.shape(weight)[1] > np.shape(weight)[2] == 1:
            z, weight = z / weight, 1.0
        x = self.zeros()
        self.descend(x, 1 / weight, z)
        return x

    def project(self, x: Floats) -> Floats:
        r"""$\Pi(x)$ for a state `x`, as a new state."""
        return self.leader(x, -1.0)  # `leader` computes Π(-z/weight).

    def prox(self, v: Floats, eta: Floats | float) -> Floats:
        r"""The $x \in K$ with the least $\eta \lambda \|x\|_1 + \|x - v\|^2 / 2$.

        $\lambda$ is the weight of the ℓ1 penalty. Without one, this is $\Pi(v)$.

        Args:
            v: A state.
            eta: A number of at least 0, or an array of shape (runs, 1, 1) or (runs, learners, 1).

        Returns:
            A new state.
        """
        if not self.constants.l1:
            return self.project(v)
        threshold = self.constants.l1 * per_learner(eta, self._shape)
        return as_state(self._domain.prox(as_state(v, self._shape), threshold, self._shrink), self._shape)

    def vertex(self, q: Floats) -> Floats:
        r"""The $v \in K$ with the least $\langle q, v \rangle$, for a state `q`, as a new state."""
        return self._domain.corner(as_state(q, self._shape), self._shrink)

    def _play_lazily(self, x: Floats, l1: bool) -> LazyFeedback:
        self._advance(self._begin(x, 1, l1), 1, None)
        return LazyFeedback(self._chunk, self._played - 1 - self._chunk.start)

    def _begin(self, x: Floats, rounds: int, l1: bool) -> Floats:
        """Open the next rounds, and return the decisions that are played in them."""
        if x is not self._checked:
            x = self._checked = as_state(x, self._shape)
        if self._start is not None:
            x = np.where(x.any(axis=2, keepdims=True), x, self._start)
        start, stop, T = self._played, self._played + rounds, self.constants.T
        if not start < stop <= T:
            raise InputError("The method plays past round T. Loop over game.rounds() or game.blocks(L).")
        self._ledger.open(start, stop)
        self._board.note_decisions(x, start, stop)
        self._feedback.begin(start / T, l1)
        return x

    def _advance(self, x: Floats, rounds: int, g: Floats | None) -> None:
        """Score x in the next rounds, chunk by chunk, and add their feedback to g if there is one."""
        t, stop, chunk = self._played, self._played + rounds, self._chunk
        while t < stop:
            if t == chunk.stop:
                chunk = self._chunk = next(self._chunks)
            first = t - chunk.start
            t = stop if stop < chunk.stop else chunk.stop
            self._feedback.observe(chunk, first, t - chunk.start, x)
            if g is not None:
                self._feedback.deliver(chunk, first, t - chunk.start, g)
            if t == chunk.stop:
                chunk.report(self._board)
        self._played = stop


def _euclidean_radius(domain: Domain, shrink: Floats) -> Floats | None:
    """Each run's radius, if the kernels for a Euclidean ball apply. The whole space is an infinite ball."""
    if type(domain) is Ball:
        return shrink * domain.radius
    if type(domain) is Unconstrained:
        return shrink * np.inf
    return None
