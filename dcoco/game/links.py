"""The links of the present communication round, and what it costs to send over them."""

from collections import defaultdict

import numpy as np
from numpy.random import Generator

from dcoco.game.ledger import Count
from dcoco.kernels.links import carry, catch_up, fill_pull
from dcoco.problem.compressors import VALUE_BITS, Bits
from dcoco.problem.network import Network
from dcoco.support.arrays import Floats, Ints

Rows = tuple[Ints, Ints, Floats]
"""A matrix in CSR form: where each row starts, the columns, and the values."""

Cost = tuple[Count, Count]
"""The bits and the number of messages, over all links. A message of no bits is not sent, and not counted."""


class StaticLinks:
    """Links that are present in every round. An *arc* is one direction of a link.

    Attributes:
        pull: A - I.
    """

    def __init__(self, network: Network) -> None:
        pull = network.pull
        self.pull: Rows = pull.indptr.astype(np.int64), pull.indices.astype(np.int64), pull.data
        self._degrees, self._arcs = network.degrees, int(network.degrees.sum())

    def carry(self, bits: Bits, place: int, copy_length: int) -> Cost:
        """The cost of one message from each learner to each of its neighbours. See `ChangingLinks.carry`."""
        if type(bits) is int:
            messages = self._arcs if bits else 0
            return bits * self._arcs, messages
        sizes = np.ceil(bits).astype(np.int64)
        return (sizes * self._degrees).sum(axis=-1), ((sizes > 0) * self._degrees).sum(axis=-1)


class ChangingLinks:
    """Links that come and go by the network's schedule. Failing links are one such schedule.

    An absent link does not mix. When it returns, it first carries the compressed messages that it missed,
    or the sender's whole public copy if that takes fewer bits. So the two ends of a present link always
    hold the same copies, and one array can stand for the copies of all neighbours.

    Attributes:
        pull: A - I in the present round. Before the first round nothing has arrived, so it is zero.
    """

    def __init__(self, network: Network, runs: int, rng: Generator) -> None:
        self._arcs, self._rounds = network.arcs, network.arc_weights(rng)
        self._runs, self._sizes = runs, np.empty((runs, network.n), np.int64)
        self._weights: Floats = np.zeros(len(self._arcs.senders))
        # For each public copy, the bits that each arc has missed, of shape (runs, arcs). A method may keep
        # several copies. They are told apart by the `place` and the `copy_length` that `carry` gets.
        self._missed: dict[tuple[int, int], Ints] = defaultdict(self._nothing_missed)
        self._lost = self._nothing_missed()  # For missed messages that update no copy. It is never read.
        self.pull: Rows = self._present_pull()

    def carry(self, bits: Bits, place: int, copy_length: int) -> Cost:
        """The cost of one message from each learner on its present links, and of their catching up.

        Args:
            bits: The size of each learner's message.
            place: How many vectors the round already holds. The first one begins a communication round.
            copy_length: The length of the public copy that the messages add to, or 0 if there is none.
                Without a copy, a message that a link misses is lost.
        """
        total, messages = np.zeros(self._runs, np.int64), np.zeros(self._runs, np.int64)
        if place == 0:
            self._begin_round(total, messages)
        self._sizes[...] = bits if type(bits) is int else np.ceil(bits)
        missed = self._missed[place, copy_length] if copy_length else self._lost
        carry(self._weights, self._arcs.senders, self._sizes, missed, total, messages)
        return total, messages

    def _begin_round(self, bits: Ints, messages: Ints) -> None:
        """Move to the schedule's next graph, and add the cost of bringing its links up to date."""
        self._weights = next(self._rounds)
        self.pull = self._present_pull()
        for (_, length), missed in self._missed.items():
            # A copy is a sum of messages, so only 64 bits a value carry it exactly.
            catch_up(self._weights, missed, VALUE_BITS * length, bits, messages)

    def _present_pull(self) -> Rows:
        """A - I for the present round. The arrays are new, because the channel may keep earlier ones."""
        arcs, n = self._arcs, self._sizes.shape[1]
        most = len(arcs.senders) + n
        pull = np.empty(n + 1, np.int64), np.empty(most, np.int64), np.empty(most)
        fill_pull(self._weights, arcs.starts, arcs.senders, np.zeros(n), *pull)
        return pull

    def _nothing_missed(self) -> Ints:
        return np.zeros((self._runs, len(self._arcs.senders)), np.int64)
