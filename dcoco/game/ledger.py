"""The record of what is sent, and in which round."""

import numpy as np

from dcoco.kernels.rows import mark_excess
from dcoco.support.arrays import Floats, Ints
from dcoco.support.errors import InputError

Count = int | Ints
"""One number for all runs of a batch, or one for each."""

_ROUNDS_BETWEEN_CHECKS = 32


class Ledger:
    """Counts the bits and messages that are sent, and enforces the limit of `vectors_per_round`.

    `Game.play` *opens* the rounds that it plays. The vectors that are sent next fill those rounds in order.

    Attributes:
        bits: The network's total so far.
        messages: How many messages have crossed a link so far.
        comm_rounds: In how many rounds the channel was used, even if every learner stayed silent.
        compressed: Whether any message went through the compressor.
        place: How many vectors each learner has sent in the present round so far.
        bits_log, messages_log: What each of the first `log_rounds` rounds added, of shape (log_rounds, runs).
        talked: For each of those rounds, whether it was a communication round.
        blown_up: For each run, whether it was seen to send a value larger than its `ceiling`.
    """

    def __init__(self, runs: int, vectors_per_round: int, log_rounds: int, ceiling: Floats | float) -> None:
        self.bits: Count = 0
        self.messages: Count = 0
        self.comm_rounds = self.place = 0
        self.compressed = False
        self.talked = np.zeros(log_rounds, dtype=bool)
        self.bits_log = np.zeros((log_rounds, runs), dtype=np.int64)
        self.messages_log = np.zeros((log_rounds, runs), dtype=np.int64)
        self.blown_up = np.zeros(runs, dtype=bool)
        self._ceiling = np.full(runs, ceiling, float)
        self._vectors_per_round = vectors_per_round
        self._round = self._open_until = 0
        self._logs = log_rounds > 0
        # A log is mostly kept for a single run. Its views are then flat, as writing a number is far quicker
        # than writing a row.
        column = 0 if runs == 1 else slice(None)
        self._bits_by_round = self.bits_log[:, column]
        self._messages_by_round = self.messages_log[:, column]
        self._is_single_run = runs == 1

    def open(self, start: int, stop: int) -> None:
        """What is sent from now on travels in rounds start + 1 to stop."""
        self._round, self.place, self._open_until = start, 0, stop

    def record(self, bits: Count, messages: Count, sent: Floats) -> None:
        """Count one vector from each learner, which took these `bits` and `messages` in all."""
        t = self._round
        if t >= self._open_until:
            raise InputError(
                f"The method sends more than its vectors_per_round = {self._vectors_per_round}. Send after "
                "game.play, and at most that many for each round played, or raise that class attribute."
            )
        if self._is_single_run and type(bits) is not int:
            bits, messages = np.asarray(bits).item(), np.asarray(messages).item()
        self.bits = self.bits + bits
        self.messages = self.messages + messages
        if self.place == 0:
            self.comm_rounds += 1
            if self._logs:
                self.talked[t] = True
                self._bits_by_round[t] = bits
                self._messages_by_round[t] = messages
        elif self._logs:
            self._bits_by_round[t] += bits
            self._messages_by_round[t] += messages
        self.place += 1
        if self.place == self._vectors_per_round:
            self._round, self.place = t + 1, 0
        # Projection can hide exploding gossip from the losses, so look at what is sent.
        if self.comm_rounds % _ROUNDS_BETWEEN_CHECKS == 0:
            mark_excess(sent, self._ceiling, self.blown_up)
