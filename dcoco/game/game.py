"""`Game`, through which a method plays its decisions and gets feedback on them."""

from collections.abc import Iterator
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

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


class LazyFeedback(NDArrayOperatorsMixin):
    """A round's feedback that has not been written out as an array. Only `Game.descend` can use it."""

    __slots__ = "_chunk", "_t"

    def __init__(self, chunk: Chunk, t: int) -> None:
        self._chunk, self._t = chunk, t

    def __array__(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError(
            "This gradient is a placeholder, which only game.descend can use. To compute with it, call "
            "game.play in place of game.play_lazily, and do not set _only_descends in the method's class."
        )

    __array_ufunc__ = __array__  # The mixin sends operators such as * here.


class Game:
    r"""The object through which a method plays its decisions, gets gradients and sends messages.

    You do not create a game yourself: dcoco passes one to `Method.play`. The method loops over `rounds` or
    `blocks`, calls `play` to get feedback, and computes its next decisions with `project`, `descend`,
    `leader`, `prox` or `vertex`.

    One game computes a *batch*: several runs that have the same examples and random numbers, and differ in
    the method's parameters. A *state* is an array of shape (runs, learners, d), with a vector for each
    learner of each run.

    Below, $K$ is the decision set, and $\Pi$ is the Euclidean projection onto it. For a `Bandit` method both
    refer to the smaller set $(1 - \varepsilon/r) K$, so that the points it explores stay inside $K$.

    Attributes:
        constants: The problem's `Constants`, such as the number of learners `n` and of rounds `T`.
        channel: The `Channel` through which learners send vectors to their neighbours.
        rng: A NumPy generator for the method's own random numbers. Draw arrays without the axis of runs,
            such as of shape (learners, d), so that a run gets the same numbers in any batch.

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
        self._checked = np.empty(0)  # The array last played. If it comes again, its shape needs no check.
        # Feedback can stay a `LazyFeedback` where a kernel can descend on it directly: in a ball, and along
        # a single example or a single direction of exploration.
        is_one_example = c.batch == problem.data.outputs == 1 and not feedback.scorer.has_penalties
        self._can_be_lazy = self._radius is not None and not c.delay and (explores or is_one_example)
        self._is_always_lazy = self._can_be_lazy and only_descends

    def zeros(self) -> Floats:
        """Return a new state of zeros, of shape (runs, learners, d)."""
        return zero_state(self._shape)

    def rounds(self) -> range:
        r"""Return the round numbers $t = 1, \dots, T$, for a method to loop over."""
        return range(1, self.constants.T + 1)

    def blocks(self, L: int) -> Iterator[tuple[int, int]]:
        r"""Cut the $T$ rounds into blocks of `L`, for a method that keeps its decision for a whole block.

        It yields each block's number, counted from 1, and its length. For $T = 25$ and `L=10`, that is (1,
        10), (2, 10) and (3, 5). Play a block with `game.play(x, length)`.
        """
        T = self.constants.T
        return enumerate((min(L, T - start) for start in range(0, T, L)), start=1)

    def play(self, x: Floats, rounds: int = 1, *, l1: bool = True) -> Floats:
        r"""Play the decisions `x` in the next round or rounds, and return the learners' feedback.

        Args:
            x: The decisions, as a state. Methods start from zero, so if your own decision set does not
                contain the origin, a learner whose vector is zero plays $\Pi(0)$ instead.
            rounds: For how many consecutive rounds to play `x`.
            l1: Whether the feedback includes the ℓ1 penalty, whose subgradient is
                $\lambda \operatorname{sign}(x)$. A method that calls `prox` sets it to False. The score
                includes the penalty either way.

        Returns:
            A new state with each learner's gradient, summed over these rounds. A `Bandit` method gets
            estimates of the gradients. If feedback is delayed, the sum is of the gradients that arrive in
            these rounds, which belong to earlier decisions.
        """
        if self._is_always_lazy and rounds == 1:
            lazy: Any = self._play_lazily(x, l1)
            return lazy
        x = self._begin(x, rounds, l1)
        g = self._feedback.penalties(x, rounds)
        self._advance(x, rounds, g)
        return g

    def play_lazily(self, x: Floats) -> Floats | LazyFeedback:
        """Play one round as `play` does, but return feedback that only `descend` can use.

        This is faster, because the gradients need not be written out as an array.
        """
        return self._play_lazily(x, True) if self._can_be_lazy else self.play(x)

    def descend(self, x: Floats, eta: Floats | float, g: Floats | LazyFeedback) -> None:
        r"""Take the projected gradient step $x \leftarrow \Pi(x - \eta g)$, changing `x` in place.

        Args:
            x: A state, such as one from `zeros`.
            eta: The step size: a number, or one for each run, of shape (runs, 1, 1).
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
        r"""Compute the decision of follow-the-regularized-leader, $\Pi(-z/w)$.

        This is the $x \in K$ that minimizes $\langle z, x \rangle + \frac{w}{2} \|x\|^2$.

        Args:
            z: A state, usually each learner's sum of past gradients.
            weight: The regularizer's weight $w$: a number, or an array of shape (runs, 1, 1) or
                (runs, learners, 1).

        Returns:
            A new state.
        """
        differs_by_learner = np.ndim(weight) == 3 and np.shape(weight)[1] > 1 and np.shape(weight)[2] == 1
        if differs_by_learner:  # `descend` takes only one step size for each run.
            z, weight = z / weight, 1.0
        x = self.zeros()
        self.descend(x, 1 / weight, z)
        return x

    def project(self, x: Floats) -> Floats:
        r"""Project each vector of the state `x` onto the decision set, and return a new state."""
        return self.leader(x, -1.0)  # `leader` computes Π(-z/weight).

    def prox(self, v: Floats, eta: Floats | float) -> Floats:
        r"""Take a proximal step for the ℓ1 penalty, which can set coordinates to exactly zero.

        The result is the $x \in K$ that minimizes $\eta \lambda \|x\|_1 + \|x - v\|^2 / 2$.

        $\lambda$ is the weight of the ℓ1 penalty. Without one, this is $\Pi(v)$.

        Args:
            v: A state, usually the decisions after a gradient step.
            eta: The step size: a number of at least 0, or an array of shape (runs, 1, 1) or
                (runs, learners, 1).

        Returns:
            A new state.
        """
        if not self.constants.l1:
            return self.project(v)
        threshold = self.constants.l1 * per_learner(eta, self._shape)
        return as_state(self._domain.prox(as_state(v, self._shape), threshold, self._shrink), self._shape)

    def vertex(self, q: Floats) -> Floats:
        r"""Minimize a linear function over the decision set, as a Frank-Wolfe method does.

        For each vector of the state `q`, the new state has the $v \in K$ that minimizes
        $\langle q, v \rangle$.
        """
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
            t = stop if stop < chunk.stop else chunk.stop  # Faster than calling min.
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
