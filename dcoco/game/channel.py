"""The only way from one learner to another. It compresses, and it counts."""

import numpy as np

from dcoco.game.ledger import Ledger
from dcoco.game.links import FailingLinks, Rows
from dcoco.game.state import as_state, changeable, per_run
from dcoco.kernels.rows import mix
from dcoco.problem.compressors import VALUE_BITS, Bits, Compressor, rounded, value_bits_of
from dcoco.problem.network import Network
from dcoco.support.arrays import Floats
from dcoco.support.randomness import generator


class Channel:
    """Messages between neighbours, for arrays of shape (runs, learners, length). The length need not be d.

    Each of `send`, `track`, `exchange` and `average` sends one vector. Vectors are booked, in order, to the
    rounds of the last `Game.play`, `vectors_per_round` to each. A round with any is a communication round.
    Where links fail, A stands for the weights of the links that worked in the last such round.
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
    ) -> None:
        self.shape = shape
        self._compressor, self._rng = compressor, generator(seed, "compression")
        self._value_bits = value_bits_of(compressor)
        self._degrees, self._messages = network.degrees, int(network.degrees.sum())
        pull = network.pull
        self._pull: Rows = pull.indptr.astype(np.int64), pull.indices.astype(np.int64), pull.data
        self._links = FailingLinks(network, shape[0], generator(seed, "links")) if network.up < 1 else None
        if self._links:
            self._pull = self._links.pull
        self._exchanged: dict[int, tuple[Floats, Floats, Rows]] = {}
        # What passed the checks last. Gossip hands over the same arrays in every step.
        self._z = self._public = self._gamma = np.empty(0)
        self._ledger = self.ledger = Ledger(shape[0], vectors_per_round, log_rounds, ceiling)

    def send(self, x: Floats) -> Floats:
        """Each learner sends Q(x_i) to its neighbours. Returns the messages."""
        message = np.zeros(self._shape_of(x))
        self.track(x, message)
        return message

    def track(self, target: Floats, estimate: Floats) -> None:
        """Each learner sends q_i = Q(target_i - estimate_i), and estimate_i += q_i in place.

        As every neighbour hears every q_i before it mixes, `estimate` stands for the neighbours' copies too.
        """
        if target is not self._z or estimate is not self._public:
            shape = self._shape_of(estimate)
            self._z, self._public = as_state(target, shape), changeable(estimate, shape)
        self._book(self._compressor.track(self._z, estimate, self._rng), self._z, copied=True)

    def exchange(self, x: Floats) -> Floats:
        """Each learner sends x_i uncompressed. Returns Σ_j A_ij x_j.

        What rounding takes from a message stays with its sender, so the learners' sum is kept.
        """
        x = as_state(x, self._shape_of(x))
        place, message = self._ledger.place, rounded(x, self._value_bits)
        self._book(self._value_bits * x.shape[2], x, copied=False)
        if self._links or self._value_bits < VALUE_BITS:
            self._exchanged[place] = x.copy(), message.copy(), self._pull
        mixed = x.copy()
        mix(mixed, message, per_run(1.0, len(x)), *self._pull)
        return mixed

    def average(self, x: Floats) -> Floats:
        """Each learner sends x_i to a server, and gets the mean back: 2n uncompressed vectors."""
        x, bits = as_state(x, self._shape_of(x)), self._value_bits
        _, n, length = x.shape
        self._ledger.book(self._catch_up() + bits * length * 2 * n, x)
        return rounded(rounded(x, bits).mean(axis=1, keepdims=True), bits).repeat(n, axis=1)

    def pull(self, z: Floats, public: Floats, gamma: Floats | float) -> None:
        """z_i += γ(Σ_j A_ij public_j - public_i), in place. It is free, so `public` must have been sent."""
        if z is not self._z or public is not self._public:
            shape = self._shape_of(z)
            self._z, self._public = changeable(z, shape), as_state(public, shape)
        if gamma is not self._gamma:
            self._gamma = per_run(gamma, self.shape[0])
        public, rows = self._public, self._pull
        # Of a vector that was exchanged, the neighbours have only what arrived, and it is never sent again.
        for given, message, links in self._exchanged.values():
            if np.array_equal(public, given):
                public, rows = message, links
                break
        mix(z, public, self._gamma, *rows)

    def _shape_of(self, x: Floats) -> tuple[int, ...]:
        """x's own shape if it has a vector for each run and learner. Anything else is broadcast to d."""
        shape: tuple[int, ...] = getattr(x, "shape", ())
        return shape if shape == self.shape or (shape[:-1] == self.shape[:2] and shape[2]) else self.shape

    def _book(self, bits: Bits, sent: Floats, copied: bool) -> None:
        """Bill each learner's message once for each neighbour that it reaches."""
        if not (is_one_size := isinstance(bits, int)):
            bits = np.ceil(bits).astype(np.int64)
        if self._links:
            total = self._catch_up()
            total = total + self._links.carry(bits, (self._ledger.place, sent.shape[2]) if copied else None)
        else:
            total = bits * self._messages if is_one_size else (bits * self._degrees).sum(axis=-1)
        self._ledger.book(total, sent)

    def _catch_up(self) -> Bits:
        """With a round's first vector, find out which links work, and bring those up to date."""
        if not self._links or self._ledger.place:
            return 0
        bits = self._links.draw()
        self._pull = self._links.pull
        return bits


def ledger_of(channel: Channel) -> Ledger:
    """The referee's side of a channel, which is not for methods."""
    return channel._ledger
