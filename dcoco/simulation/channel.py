"""The only way from one learner to another. It compresses, and it counts."""

import numpy as np

from dcoco.arrays import Floats
from dcoco.compressors import VALUE_BITS, Bits, Compressor
from dcoco.errors import InputError
from dcoco.kernels.rows import mix
from dcoco.network.network import Network
from dcoco.randomness import generator
from dcoco.simulation.state import as_state, changeable, per_run

_WATCH_EVERY = 32


class Channel:
    """Messages between neighbours, for arrays of shape (runs, learners, d).

    Each of `send`, `track`, `exchange` and `average` sends one vector. Vectors are booked, in order, to the
    rounds of the last `Game.play`, `vectors_per_round` to each. A round with any is a communication round.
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
        self._degrees, self._messages = network.degrees, 2 * network.edges
        pull = network.pull
        self._pull = pull.indptr.astype(np.int64), pull.indices.astype(np.int64), pull.data
        self._ceiling = ceiling
        self._slots_per_round = vectors_per_round
        self._slot = self._open_until = 0
        self._comm_rounds = 0
        self._bits: Bits = 0
        self._talked = np.zeros(log_rounds, dtype=bool)
        self._bits_log = np.zeros((log_rounds, shape[0]), dtype=np.int64)
        self._blown_up = np.zeros(shape[0], dtype=bool)

    def send(self, x: Floats) -> Floats:
        """Each learner sends Q(x_i) to its neighbours. Returns the messages."""
        message = np.zeros(self.shape)
        self.track(x, message)
        return message

    def track(self, target: Floats, estimate: Floats) -> None:
        """Each learner sends q_i = Q(target_i - estimate_i), and estimate_i += q_i in place.

        As every neighbour hears every q_i, `estimate` stands for the neighbours' copies too.
        """
        target = as_state(target, self.shape)
        bits = self._compressor.track(target, changeable(estimate, self.shape), self._rng)
        if isinstance(bits, int):
            self._book(bits * self._messages, target)
        else:
            self._book((np.ceil(bits).astype(np.int64) * self._degrees).sum(axis=-1), target)

    def exchange(self, x: Floats) -> Floats:
        """Each learner sends x_i uncompressed. Returns Σ_j A_ij x_j."""
        x = as_state(x, self.shape)
        self._book(VALUE_BITS * self.shape[2] * self._messages, x)
        mixed = x.copy()
        self.pull(mixed, x, 1.0)
        return mixed

    def average(self, x: Floats) -> Floats:
        """Each learner sends x_i to a server, and gets the mean back: 2n uncompressed vectors."""
        _, n, d = self.shape
        x = as_state(x, self.shape)
        self._book(VALUE_BITS * d * 2 * n, x)
        return x.mean(axis=1, keepdims=True).repeat(n, axis=1)

    def pull(self, z: Floats, public: Floats, gamma: Floats | float) -> None:
        """z_i += γ(Σ_j A_ij public_j - public_i), in place. It is free, so `public` must have been sent."""
        shape = self.shape
        mix(changeable(z, shape), as_state(public, shape), per_run(gamma, shape[0]), *self._pull)

    def _open(self, start: int, stop: int) -> None:
        self._slot, self._open_until = start * self._slots_per_round, stop * self._slots_per_round

    def _book(self, bits: Bits, sent: Floats) -> None:
        if self._slot >= self._open_until:
            raise InputError(
                f"The method sends more than its vectors_per_round = {self._slots_per_round}. Send after "
                "game.play, and at most that many for each round played, or raise that class attribute."
            )
        t, earlier = divmod(self._slot, self._slots_per_round)
        if len(self._talked):
            self._talked[t] = True
            self._bits_log[t] += bits
        self._slot += 1
        self._comm_rounds += not earlier
        self._bits = self._bits + bits
        # Projection can hide exploding gossip from the losses, so look at what is sent.
        if self._comm_rounds % _WATCH_EVERY == 0:
            self._blown_up |= ~(np.abs(sent).max(axis=(1, 2)) <= self._ceiling)
