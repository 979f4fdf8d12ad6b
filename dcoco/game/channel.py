"""`Channel`, the only way from one learner to another. It compresses messages, and counts their bits."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dcoco.game.ledger import Ledger
from dcoco.game.links import ChangingLinks, Rows, StaticLinks
from dcoco.game.state import as_state, changeable, per_run
from dcoco.kernels.rows import mix
from dcoco.problem.compressors import VALUE_BITS, Bits, Compressor, as_contraction, rounded, value_bits_of
from dcoco.problem.network import Network
from dcoco.support.arrays import Floats
from dcoco.support.errors import InputError
from dcoco.support.randomness import generator


class _Exchange(NamedTuple):
    """The vectors that were given to `exchange`, what arrived of them, and over which links."""

    given: Floats
    arrived: Floats
    pull: Rows


class Channel:
    r"""Carries vectors between neighbouring learners, and counts the bits that are sent.

    A method finds its channel at `game.channel`. `exchange` and `average` send uncompressed vectors. `send`
    and `track` pass them through the compressor $Q$, and `pull` then mixes what has arrived. All arrays have
    the shape (runs, learners, length), and the length need not be that of a decision.

    Each call of `exchange`, `average`, `send` or `track` sends one vector from each learner. Call them after
    `Game.play`. They count toward the rounds that it has just played, in order, with at most the method's
    `vectors_per_round` calls in each round. A round that has such a call is a *communication round*.

    Below, $A$ is the gossip matrix. If the graph changes, it is that of the latest communication round.

    Args:
        network: The graph and its gossip matrix.
        compressor: The $Q$ of `send` and `track`.
        shape: The shape of a state, (runs, learners, d).
        seed: The seed of the compressor's noise, and of links that change at random.
        vectors_per_round: How many vectors a learner may send in a round.
        log_rounds: For how many rounds to keep each round's counts. The totals are always kept.
        ceiling: A run counts as diverged if it sends a value that is larger than this in size.
        unbiased_messages: Whether to use an unbiased compressor unchanged, as `Method` describes.

    Examples:
        Only learner 0 of a ring speaks, so each round has two messages.

        >>> import dcoco, networkx as nx, numpy as np
        >>> class OneSpeaker(dcoco.Method):
        ...     def play(self, game, p):
        ...         x, public = game.zeros(), game.zeros()
        ...         for _ in game.rounds():
        ...             x -= 0.1 * game.play(x)
        ...             game.channel.track(x, public, where=np.arange(5) == 0)
        ...             game.channel.pull(x, public, 0.05)
        >>> data = dcoco.synthetic(rows=100)
        >>> problem = dcoco.Problem(data, nx.cycle_graph(5), compressor=dcoco.Identity(), T=10)
        >>> int(dcoco.simulate(problem, OneSpeaker())["bits"].iloc[-1]) == 10 * 2 * 64 * data.d
        True
    """

    def __init__(
        self,
        network: Network,
        compressor: Compressor,
        shape: tuple[int, int, int],
        seed: int,
        *,
        vectors_per_round: int = 1,
        log_rounds: int = 0,
        ceiling: Floats | float = np.inf,
        unbiased_messages: bool = False,
    ) -> None:
        self.shape = shape
        self._compressor = compressor if unbiased_messages else as_contraction(compressor)
        self._rng = generator(seed, "compression")
        self._value_bits = value_bits_of(compressor)
        self._links: StaticLinks | ChangingLinks
        if network.changes:
            self._links = ChangingLinks(network, shape[0], generator(seed, "links"))
        else:
            self._links = StaticLinks(network)
        # Rounding or an absent link can keep part of an exchanged vector from a neighbour. `pull` must then
        # use what arrived, so the channel keeps the latest exchange for each value of `Ledger.place`.
        self._exchanges_are_lossy = network.changes or self._value_bits < VALUE_BITS
        self._exchanges: dict[int, _Exchange] = {}
        # Gossip passes the same arrays in every step, so the ones that were checked last are not rechecked.
        self._checked_z = self._checked_public = self._checked_gamma = np.empty(0)
        self._ledger = Ledger(shape[0], vectors_per_round, log_rounds, ceiling)
        self.ledger = self._ledger  # A released name. dcoco's own code goes through `ledger_of`.

    def send(self, x: Floats, where: ArrayLike | None = None) -> Floats:
        """Send each learner's compressed vector $Q(x_i)$ to its neighbours.

        Args:
            x: The vectors, of shape (runs, learners, length).
            where: Which learners send, as in `track`. By default all do.

        Returns:
            The messages, in the shape of `x`. It is zero for a learner that does not send.
        """
        message = np.zeros(self._shape_of(x))
        self.track(x, message, where)
        return message

    def track(self, target: Floats, estimate: Floats, where: ArrayLike | None = None) -> None:
        r"""Update the neighbours' copy of each learner's vector, with one compressed message.

        The *public copy* $\hat x_i$ is what the neighbours know of $x_i$. Learner $i$ sends
        $q_i = Q(x_i - \hat x_i)$, and $q_i$ is added to $\hat x_i$ in place. All neighbours receive the same
        messages, so one array holds the copy for all of them.

        Args:
            target: The vectors $x$, of shape (runs, learners, length).
            estimate: Their public copies $\hat x$, in the same shape.
            where: Booleans of shape (runs, learners), or (runs, learners, 1). Where it is false, the learner
                sends no bits, and its public copy does not change. By default all learners send.
        """
        if target is not self._checked_z or estimate is not self._checked_public:
            shape = self._shape_of(estimate)
            self._checked_z, self._checked_public = as_state(target, shape), changeable(estimate, shape)
        target, ledger = self._checked_z, self._ledger
        if where is None:
            sizes = self._compressor.track(target, estimate, self._rng)
        else:
            sizes = self._track_some(target, estimate, senders_of(where, self.shape))
        bits, messages = self._links.carry(sizes, ledger.place, estimate.shape[-1])
        ledger.record(bits, messages, target)
        ledger.compressed = True

    def exchange(self, x: Floats) -> Floats:
        r"""Send each learner's vector to its neighbours uncompressed, and return the weighted averages.

        If the compressor's `value_bits` is 32 or 16, the messages are rounded to such floats. Each sender
        then keeps its own rounding error, so the sum over the learners does not change.

        Args:
            x: The vectors, of shape (runs, learners, length).

        Returns:
            $\sum_j A_{ij} x_j$, in the shape of `x`.
        """
        x = as_state(x, self._shape_of(x))
        place, arrived = self._ledger.place, rounded(x, self._value_bits)
        bits, messages = self._links.carry(self._value_bits * x.shape[2], place, 0)
        self._ledger.record(bits, messages, x)
        if self._exchanges_are_lossy:
            self._exchanges[place] = _Exchange(x.copy(), arrived.copy(), self._links.pull)
        mixed = x.copy()
        mix(mixed, arrived, per_run(1.0, len(x)), *self._links.pull)
        return mixed

    def average(self, x: Floats) -> Floats:
        """Average the learners' vectors through a server, which takes $2n$ uncompressed messages.

        Args:
            x: The vectors, of shape (runs, learners, length).

        Returns:
            The mean, for each learner, in the shape of `x`.
        """
        x, value_bits = as_state(x, self._shape_of(x)), self._value_bits
        _, n, length = x.shape
        # The server uses no link. But a graph that changes must still advance by one communication round.
        bits, messages = self._links.carry(0, self._ledger.place, 0)
        self._ledger.record(bits + 2 * n * value_bits * length, messages + 2 * n, x)
        mean = rounded(x, value_bits).mean(axis=1, keepdims=True)
        return rounded(mean, value_bits).repeat(n, axis=1)

    def pull(self, z: Floats, public: Floats, gamma: Floats | float) -> None:
        r"""Move each learner's vector toward its neighbours' public copies. This sends nothing.

        It adds $\gamma(\sum_j A_{ij} \hat z_j - \hat z_i)$ to $z_i$, in place.

        Args:
            z: The vectors to move, of shape (runs, learners, length).
            public: The public copies $\hat z$, in the same shape. The neighbours must be able to compute
                them from messages that were sent, as they can the `estimate` of `track`.
            gamma: The step size $\gamma$: a number, or one for each run, of shape (runs, 1, 1).
        """
        if z is not self._checked_z or public is not self._checked_public:
            shape = self._shape_of(z)
            self._checked_z, self._checked_public = changeable(z, shape), as_state(public, shape)
        if gamma is not self._checked_gamma:
            self._checked_gamma = per_run(gamma, self.shape[0])
        public, rows = self._checked_public, self._links.pull
        if self._exchanges:
            public, rows = self._as_heard(public)
        mix(z, public, self._checked_gamma, *rows)

    def _track_some(self, target: Floats, estimate: Floats, sends: np.ndarray) -> Bits:
        """Compress for all and undo it for the silent, so that the noise does not depend on who sends."""
        silent = ~sends
        unchanged = estimate[silent]
        sizes = self._compressor.track(target, estimate, self._rng)
        estimate[silent] = unchanged
        return np.where(sends, sizes, 0)

    def _as_heard(self, public: Floats) -> tuple[Floats, Rows]:
        """The vectors and the matrix A - I that `pull` should use.

        If `public` was sent by a lossy `exchange`, they are the rounded vectors and the links of that round.
        """
        for exchange in self._exchanges.values():
            if np.array_equal(public, exchange.given):
                return exchange.arrived, exchange.pull
        return public, self._links.pull

    def _shape_of(self, x: Floats) -> tuple[int, ...]:
        """The shape of x if it is (runs, learners, any length), and otherwise that of a state."""
        shape: tuple[int, ...] = getattr(x, "shape", ())
        if shape == self.shape:
            return shape
        has_own_length = shape[:-1] == self.shape[:2] and shape[2] > 0
        return shape if has_own_length else self.shape


def senders_of(where: ArrayLike, shape: tuple[int, ...]) -> np.ndarray:
    """The argument `where` as booleans of shape (runs, learners), for states of this `shape`."""
    given = np.asarray(where)
    sends = given[..., 0] if given.ndim == 3 and given.shape[2] == 1 else given
    runs, n = shape[:2]
    if sends.dtype != bool or sends.shape not in ((runs, n), (1, n), (n,), (runs, 1), (1, 1), ()):
        raise InputError(
            f"where= takes booleans of shape (runs, learners) = {(runs, n)}, and the method gave "
            f"{given.dtype} of shape {given.shape}. Parameters have shape (runs, 1, 1), so compare them "
            "with a sum or norm that is taken with axis=-1 and keepdims=True."
        )
    return sends if sends.shape == (runs, n) else np.broadcast_to(sends, (runs, n))


def ledger_of(channel: Channel) -> Ledger:
    """The channel's counts, which are not for methods to read."""
    return channel._ledger
